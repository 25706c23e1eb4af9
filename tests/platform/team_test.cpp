#include "somnmf/kernel/team.hpp"

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "support/catch.hpp"

namespace {

using somnmf::detail::Index;
using somnmf::detail::Team;

constexpr Index kMuchWork = Index{1} << 40;

int default_count() {
  return Team(0, somnmf::InstructionSet::Best).threads();
}

/// Sets or unsets OMP_NUM_THREADS while it lives.
class ThreadsVariable {
 public:
  explicit ThreadsVariable(const char* value) {
    if (const char* old = std::getenv(kName)) old_ = old;
    set(value);
  }
  ~ThreadsVariable() { set(old_ ? old_->c_str() : nullptr); }

 private:
  static constexpr const char* kName = "OMP_NUM_THREADS";
  static void set(const char* value) {
    value != nullptr ? setenv(kName, value, 1) : unsetenv(kName);
  }

  std::optional<std::string> old_;
};

}  // namespace

TEST_CASE("Each item runs once, on a thread that has no other", "[team]") {
  const int threads = GENERATE(1, 2, 3, 9);
  const Team team(threads, somnmf::InstructionSet::Best);
  std::vector<int> inside(threads);
  std::atomic<int> clashes{0};
  for (int job = 0; job < 2000; ++job) {
    std::vector<int> visits(job * 37 % 500);
    team.for_each(static_cast<Index>(visits.size()), kMuchWork, [&](Index item, int thread) {
      if (inside.at(thread)++ != 0) ++clashes;
      ++visits.at(item);
      --inside.at(thread);
    });
    REQUIRE(visits == std::vector<int>(visits.size(), 1));
    // Long enough for the helpers to fall asleep.
    if (job % 200 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  CHECK(clashes == 0);
}

TEST_CASE("A body may start a job of its own", "[team]") {
  const Team team(3, somnmf::InstructionSet::Best);
  std::vector<int> visits(100 * 100);
  team.for_each(100, kMuchWork, [&](Index outer, int) {
    team.for_each(100, kMuchWork, [&](Index inner, int) { ++visits[100 * outer + inner]; });
  });
  CHECK(visits == std::vector<int>(visits.size(), 1));
}

TEST_CASE("A little work starts no thread", "[team]") {
  const Team team(4, somnmf::InstructionSet::Best);
  std::atomic<int> elsewhere{0};
  team.for_each(20, 2000000, [&](Index, int thread) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    elsewhere += thread;
  });
  CHECK(elsewhere == 0);
}

#ifdef SOMNMF_THREADS
TEST_CASE("Much work gets all the threads at once", "[team]") {
  const Team team(3, somnmf::InstructionSet::Best);
  std::atomic<int> arrived{0};
  std::vector<int> visits(3);
  team.for_each(3, kMuchWork, [&](Index, int thread) {
    ++visits[thread];
    ++arrived;
    for (int waited = 0; arrived < 3 && waited < 60000; ++waited) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  });
  CHECK(visits == std::vector<int>{1, 1, 1});
}

#ifdef CPU_COUNT
TEST_CASE("The default count follows the affinity", "[team]") {
  const ThreadsVariable unset(nullptr);
  int pinned = 0;
  std::thread([&pinned] {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    if (sched_setaffinity(0, sizeof one, &one) == 0) pinned = default_count();
  }).join();
  CHECK(pinned == 1);
}
#endif

#ifdef _OPENMP
TEST_CASE("The default count follows OpenMP's settings", "[team]") {
  const int before = omp_get_max_threads();
  omp_set_num_threads(1);
  CHECK(default_count() == 1);
  CHECK(Team(5, somnmf::InstructionSet::Best).threads() == 5);
  omp_set_num_threads(4000);
  {
    const ThreadsVariable unset(nullptr);
    CHECK(default_count() <= static_cast<int>(std::thread::hardware_concurrency()));
  }
  {
    const ThreadsVariable set_after_loading("1");
    CHECK(default_count() == 1);
  }
  {
    const ThreadsVariable named("4000");
    CHECK(default_count() == 4000);
    int nested = 0;
#pragma omp parallel num_threads(2) reduction(+ : nested)
    nested += default_count();
    CHECK(nested == 2);
  }
  omp_set_num_threads(before);
}
#else
TEST_CASE("Without OpenMP the default count still follows OMP_NUM_THREADS", "[team]") {
  const ThreadsVariable named("7,2");
  CHECK(default_count() == 7);
}
#endif
#endif
