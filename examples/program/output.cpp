#include "output.hpp"

#include <functional>
#include <random>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/io/write_npy.hpp>
#include <stdexcept>
#include <vector>

#include "report/report.hpp"
#include "summary.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

struct OutputFile {
  std::string name;
  std::function<void(std::ostream&, const Outcome&)> write;
};

void write_factor(std::ostream& out, const Settings& settings, const Eigen::MatrixXd& factor,
                  const Labels& rows, const Labels& columns) {
  const bool labelled = !rows.empty() && !columns.empty();
  const auto write = [&](const auto& values) {
    if (settings.write_npy) return io::write_npy(out, values);
    return labelled ? io::write_csv(out, values, rows, columns) : io::write_csv(out, values);
  };
  settings.single_precision ? write(Eigen::MatrixXf(factor.cast<float>())) : write(factor);
}

std::vector<OutputFile> output_files(const Settings& settings,
                                     const std::vector<ExtraTable>& extras) {
  const std::string extension = settings.write_npy ? ".npy" : ".csv";
  std::vector<OutputFile> files;
  if (settings.command != Command::Transform) {
    files.push_back({"W" + extension, [&](std::ostream& out, const Outcome& o) {
                       write_factor(out, settings, o.fit.W, o.row_labels, o.component_names);
                     }});
  }
  files.push_back({"H" + extension, [&](std::ostream& out, const Outcome& o) {
                     write_factor(out, settings, o.fit.H, o.component_names, o.column_labels);
                   }});
  for (const ExtraTable& extra : extras) {
    files.push_back({extra.name + extension, [&](std::ostream& out, const Outcome& o) {
                       write_factor(out, settings, extra.values, o.row_labels, o.component_names);
                     }});
  }
  if (settings.report) {
    files.push_back({"report.html", [&](std::ostream& out, const Outcome& o) {
                       out << report_page(settings, o);
                     }});
  }
  files.push_back({"summary.json",
                   [&](std::ostream& out, const Outcome& o) { out << summary_json(settings, o); }});
  return files;
}

/// Writes the first `count` files. Each is written inside the write of the next, so that all are
/// on the disk before any takes its name, and a full disk cannot pair a new W with an old H.
void write_nested(const std::filesystem::path& folder, const std::vector<OutputFile>& files,
                  std::size_t count, const Outcome& outcome) {
  if (count == 0) return;
  io::write_file(folder / files[count - 1].name, [&](std::ostream& out) {
    files[count - 1].write(out, outcome);
    if (out.flush()) write_nested(folder, files, count - 1, outcome);
  });
}

}  // namespace

void prepare_folder(const std::string& flag, const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error) {
    const auto probe = folder / join(".somnmf-", std::random_device{}());
    errno = EIO;
    if (!(std::ofstream(probe) << '\n').flush()) error.assign(errno, std::generic_category());
    std::error_code ignored;
    std::filesystem::remove(probe, ignored);
  }
  if (error) {
    throw std::invalid_argument(
        join(flag, ": cannot write in ", folder.string(), ": ", error.message()));
  }
}

void prepare_output(const Settings& settings, const Labels& extra_names) {
  std::vector<ExtraTable> extras;
  for (const std::string& name : extra_names) extras.push_back({name, {}});
  prepare_folder("--out", settings.out);
  for (const OutputFile& file : output_files(settings, extras)) {
    const auto path = std::filesystem::path(settings.out) / file.name;
    const auto refuse = [&](const char* cause) {
      throw std::invalid_argument(join("--out: cannot write ", path.string(), ": ", cause));
    };
    std::error_code absent;
    if (std::filesystem::is_directory(path, absent)) refuse("it is a folder");
    for (const std::string& source : {settings.input, settings.weights, settings.checkpoint}) {
      if (std::filesystem::equivalent(path, source, absent)) refuse("it is an input of this run");
    }
  }
}

std::string write_output(const Settings& settings, const Outcome& outcome,
                         const std::vector<ExtraTable>& extras) {
  const std::vector<OutputFile> files = output_files(settings, extras);
  try {
    write_nested(settings.out, files, files.size(), outcome);
  } catch (const io::Error& error) {
    // Not a fault of the input.
    throw std::runtime_error(error.what());
  }
  std::string names;
  for (const OutputFile& file : files) names += (names.empty() ? "" : ", ") + file.name;
  return names;
}

}  // namespace somnmf::cli
