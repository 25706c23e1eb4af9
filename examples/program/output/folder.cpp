#include "output/folder.hpp"

#include <dirent.h>
#include <sys/file.h>

#include <list>
#include <nlohmann/json.hpp>
#include <set>
#include <somnmf/io/detail/staged_file.hpp>

#include "input/input.hpp"

namespace somnmf::cli {
namespace {

namespace fs = std::filesystem;

/// What the summary in the folder lists as its run's, and has not been changed since.
std::set<fs::path> earlier_result(const fs::path& folder) {
  std::error_code absent;
  const fs::path summary = folder / "summary.json";
  if (!fs::is_regular_file(summary, absent)) return {};
  const auto json = nlohmann::json::parse(std::ifstream(summary), nullptr, false);
  if (!json.contains("format_version") || !json.contains("files")) return {};
  std::set<fs::path> paths;
  for (const auto& name : json["files"]) {
    const fs::path path = folder / (name.is_string() ? name.get<std::string>() : "");
    if (fs::last_write_time(path, absent) <= fs::last_write_time(summary)) paths.insert(path);
  }
  return paths;
}

/// The files in the folder, and in those of its ranks, whose names are such as results have.
std::vector<fs::path> like_results(const fs::path& folder) {
  const std::set<std::string> stems{"W",      "H",      "factors", "abundances",
                                    "report", "curves", "mapping", "top"};
  std::vector<fs::path> paths;
  std::error_code unreadable;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, unreadable)) {
    const std::string name = entry.path().filename().string();
    if (name.rfind("rank_", 0) == 0 && !entry.is_symlink() && entry.is_directory()) {
      for (const fs::path& path : like_results(entry)) paths.push_back(path);
    } else if (stems.count(name.substr(0, name.find_first_of("._"))) > 0) {
      paths.push_back(entry);
    }
  }
  return paths;
}

}  // namespace

void prepare_folder(const std::string& flag, const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (!error) {
    const auto probe = folder / join(".somnmf-", std::random_device{}());
    errno = EIO;
    if (!(std::ofstream(probe) << '\n').flush()) error.assign(errno, std::generic_category());
    std::error_code ignored;
    fs::remove(probe, ignored);
  }
  if (error) {
    throw std::invalid_argument(
        join(flag, ": cannot write in ", folder.string(), ": ", error.message()));
  }
}

bool is_among(const fs::path& path, const Labels& inputs) {
  std::error_code absent;
  return std::any_of(inputs.begin(), inputs.end(), [&](const std::string& source) {
    return fs::equivalent(path, input::file_of(source), absent);
  });
}

Labels replace_result(const fs::path& folder, const std::vector<OutputFile>& files,
                      const Labels& inputs) {
  // The lock ends with the process. Some file systems have none, and the run goes on without.
  const auto close = [](DIR* handle) { closedir(handle); };
  const std::unique_ptr<DIR, decltype(close)> lock(opendir(folder.c_str()), close);
  if (lock) flock(dirfd(lock.get()), LOCK_EX);
  const std::set<fs::path> earlier = earlier_result(folder);
  const std::vector<fs::path> others = like_results(folder);

  // All are on the disk before any takes its name, so a full disk cannot pair a new W with an old
  // H.
  std::list<io::detail::StagedFile> staged;
  std::set<fs::path> written;
  for (const OutputFile& file : files) {
    const fs::path& path = *written.insert(folder / file.name).first;
    fs::create_directories(path.parent_path());
    staged.emplace_back(path).write(file.write);
  }
  for (io::detail::StagedFile& file : staged) file.commit();

  Labels left;
  for (const fs::path& path : others) {
    if (written.count(path) > 0) continue;
    std::error_code kept;
    const bool is_stale = earlier.count(path) > 0 && !is_among(path, inputs);
    if (is_stale && fs::remove(path, kept)) {
      fs::remove(path.parent_path(), kept);  // That of a rank, once it is empty.
    } else {
      left.push_back(path.lexically_relative(folder).string());
    }
  }
  return left;
}

}  // namespace somnmf::cli
