#include <mpi.h>

#ifdef __linux__
#include <sched.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <numeric>
#include <somnmf/front/run.hpp>
#include <somnmf/mpi.hpp>
#include <stdexcept>
#include <thread>
#include <vector>

#include "running/failure.hpp"
#include "running/processes.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

/// The cores of this machine that the launcher may use, whichever it has bound this process to.
int launchers_cores() {
#ifdef __linux__
  cpu_set_t cores;
  if (sched_getaffinity(getppid(), sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

int processes_on_this_machine() {
  MPI_Comm machine;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int count = 1;
  MPI_Comm_size(machine, &count);
  MPI_Comm_free(&machine);
  return count;
}

class MpiProcesses : public Processes {
 public:
  bool uses_mpi() const override { return true; }
  const detail::Processes& group() const override { return world_; }

  /// The library alone would give each of a machine's processes a thread for every core.
  int default_threads() const override {
    return detail::threads_in_environment() > 0 ? 0 : std::min(fair_share_, allowed_);
  }

  std::string idle_cores_note() const override {
    if (detail::threads_in_environment() > 0 || allowed_ >= fair_share_) return {};
    return join("Each process is bound to ", allowed_, " of the ", fair_share_,
                " cores that it could have; with Open MPI, pass --bind-to none to mpirun.");
  }

  void agree(const std::function<void()>& step) const override {
    // The library tells misuse from other failures by std::invalid_argument.
    const auto classified = [&] {
      try {
        step();
      } catch (const std::exception&) {
        const Failure failure = current_failure();
        if (failure.status == kBadInput) throw std::invalid_argument(failure.what());
        throw std::runtime_error(failure.what());
      }
    };
    try {
      world_.guard(classified);
    } catch (const std::runtime_error& error) {
      throw Failure(error.what(), kFailed, true);
    }
  }

  Eigen::MatrixXd gather(Eigen::MatrixXd own_columns) const override {
    const auto own_count = static_cast<int>(own_columns.cols());
    std::vector<int> counts(count());
    MPI_Gather(&own_count, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, MPI_COMM_WORLD);
    std::vector<int> firsts(count() + 1);
    std::partial_sum(counts.begin(), counts.end(), firsts.begin() + 1);
    Eigen::MatrixXd all;
    agree([&] { all.resize(own_columns.rows(), firsts.back()); });
    // MPI counts in int, so it counts columns rather than entries.
    MPI_Datatype column;
    MPI_Type_contiguous(static_cast<int>(all.rows()), MPI_DOUBLE, &column);
    MPI_Type_commit(&column);
    MPI_Gatherv(own_columns.data(), own_count, column, all.data(), counts.data(), firsts.data(),
                column, 0, MPI_COMM_WORLD);
    MPI_Type_free(&column);
    return all;
  }

  front::Outcome fit(const Dataset& dataset, const front::Request& request) const override {
    return dataset.visit_held([&](const auto& own) {
      return front::fit(request, mpi::distributed(MPI_COMM_WORLD, own));
    });
  }

  void abandon(int status) const override { MPI_Abort(MPI_COMM_WORLD, status); }

 private:
  detail::MpiProcesses world_{MPI_COMM_WORLD};
  int allowed_ = detail::Team(0, InstructionSet::Best).threads();
  int fair_share_ =
      std::max(detail::within_cpu_quota(launchers_cores()) / processes_on_this_machine(), 1);
};

}  // namespace
}  // namespace somnmf::cli

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  const int status = somnmf::cli::run_program(argc, argv, somnmf::cli::MpiProcesses{});
  // mpirun ends every process when one fails, so none leaves before the first has said why.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}
