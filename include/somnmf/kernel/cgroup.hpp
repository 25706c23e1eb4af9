#pragma once

// Linux limits a container, a Slurm job or a systemd unit through its control group.

#include <cstdio>
#include <cstdlib>
#include <string>

#include "somnmf/kernel/base.hpp"

namespace somnmf::detail {

/// The text of a small file, or nothing if it cannot be read.
SOMNMF_COLD inline std::string read_small_file(const std::string& path) {
  char text[4096];
  std::FILE* const file = std::fopen(path.c_str(), "r");
  if (file == nullptr) return {};
  const std::size_t size = std::fread(text, 1, sizeof text, file);
  std::fclose(file);
  return {text, size};
}

/// Calls `visit(folder)` for this process's group and each one above it, all of whose limits apply,
/// in version 2 and in version 1's tree for `controller`. A folder need not exist: a container may
/// see its own group as the top. `root` is the root of the file system.
SOMNMF_COLD inline void for_each_cgroup(const char* controller,
                                        FunctionRef<void(const std::string&)> visit,
                                        const char* root = "") {
  const std::string lines = read_small_file(std::string(root).append("/proc/self/cgroup"));
  const std::string wanted = std::string(",").append(controller).append(",");
  // Each line is NUMBER:CONTROLLER,...:PATH, and version 2 names no controller.
  for (std::size_t at = 0, end = 0; (end = lines.find('\n', at)) != lines.npos; at = end + 1) {
    const std::size_t names = lines.find(':', at) + 1;
    const std::size_t path = lines.find(':', names) + 1;
    if (path == 0 || path > end) continue;
    const std::string list = std::string(",").append(lines, names, path - 1 - names).append(",");
    std::string folder = std::string(root).append("/sys/fs/cgroup");
    if (list != ",,") {
      if (list.find(wanted) == list.npos) continue;
      folder.append("/").append(controller);
    }
    const std::size_t top = folder.size();
    folder.append(lines, path, end - path);
    if (folder.back() == '/') folder.pop_back();
    for (visit(folder); folder.size() > top; visit(folder)) folder.erase(folder.rfind('/'));
  }
}

/// `cores`, or fewer if a CPU quota pays for fewer. A part of a core counts as one.
SOMNMF_COLD inline int within_cpu_quota(int cores, const char* root = "") {
  const auto limit = [&cores](const std::string& folder) {
    const auto read = [&](const char* name) {
      return read_small_file(std::string(folder).append(name));
    };
    std::string text = read("/cpu.max");
    if (text.empty()) text = read("/cpu.cfs_quota_us").append(read("/cpu.cfs_period_us"));
    char* rest = nullptr;
    const long long quota = std::strtoll(text.c_str(), &rest, 10);  // None is "max" or -1.
    const long long period = std::strtoll(rest, nullptr, 10);
    if (quota > 0 && period > 0 && (quota - 1) / period < cores) {
      cores = static_cast<int>((quota - 1) / period) + 1;
    }
  };
  for_each_cgroup("cpu", limit, root);
  return cores;
}

}  // namespace somnmf::detail
