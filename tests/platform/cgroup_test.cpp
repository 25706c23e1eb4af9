#include "somnmf/kernel/cgroup.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <string>

#include "support/catch.hpp"

namespace {

/// What a machine of 64 cores comes to, in a mock file system with these groups and files.
int cores_under(const std::string& groups, const std::map<std::string, std::string>& files) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("somnmf-cgroup-" + std::to_string(getpid()));
  const auto write = [](const fs::path& path, const std::string& text) {
    fs::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  };
  write(root / "proc/self/cgroup", groups);
  for (const auto& [name, text] : files) write(root / "sys/fs/cgroup" / name, text);
  const int cores = somnmf::detail::within_cpu_quota(64, root.c_str());
  fs::remove_all(root);
  return cores;
}

}  // namespace

TEST_CASE("A quota of cgroup version 2 limits the cores", "[cgroup]") {
  CHECK(cores_under("0::/", {{"cpu.max", "200000 100000"}}) == 2);
  CHECK(cores_under("0::/", {{"cpu.max", "250000 100000"}}) == 3);
  CHECK(cores_under("0::/", {{"cpu.max", "1000 100000"}}) == 1);
  CHECK(cores_under("0::/", {{"cpu.max", "max 100000"}}) == 64);
  CHECK(cores_under("0::/", {{"cpu.max", "9900000 100000"}}) == 64);
  CHECK(cores_under("0::/slurm/job:1/step", {{"slurm/job:1/step/cpu.max", "max 100000"},
                                             {"slurm/job:1/cpu.max", "400000 100000"},
                                             {"slurm/cpu.max", "800000 100000"},
                                             {"slurm/other/cpu.max", "100000 100000"}}) == 4);
}

TEST_CASE("A quota of cgroup version 1 limits the cores", "[cgroup]") {
  const std::string groups = "5:cpuset:/small\n4:cpu,cpuacct:/docker/a1\n0::/";
  const auto with_quota = [&](const std::string& folder, const char* quota) {
    return cores_under(
        groups, {{folder + "/cpu.cfs_quota_us", quota}, {folder + "/cpu.cfs_period_us", "50000"}});
  };
  CHECK(with_quota("cpu/docker/a1", "150000") == 3);
  CHECK(with_quota("cpu", "150000") == 3);  // As the container itself sees it.
  CHECK(with_quota("cpu/docker/a1", "-1") == 64);
  CHECK(with_quota("cpu/small", "50000") == 64);
}

TEST_CASE("Absent or odd cgroup files limit nothing", "[cgroup]") {
  CHECK(somnmf::detail::within_cpu_quota(64, "/no/such/root") == 64);
  CHECK(cores_under("nonsense\n:\n0::", {{"cpu.max", "5 0"}}) == 64);
}
