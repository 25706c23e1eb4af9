#include "output/output.hpp"

#include <functional>
#include <list>
#include <random>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/io/write_npy.hpp>
#include <stdexcept>
#include <vector>

#include "output/summary.hpp"
#include "output/writers.hpp"
#include "report/report.hpp"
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
    if (settings.format == OutputFormat::Npy) return io::write_npy(out, values);
    return labelled ? io::write_csv(out, values, rows, columns) : io::write_csv(out, values);
  };
  settings.single_precision ? write(Eigen::MatrixXf(factor.cast<float>())) : write(factor);
}

std::vector<OutputFile> factor_files(const Settings& settings,
                                     const std::vector<ExtraTable>& extras) {
  if (settings.format == OutputFormat::H5ad) {
    return {{kH5adName,
             [&](std::ostream& out, const Outcome& o) { write_h5ad(out, settings, o, extras); }}};
  }
  const std::string extension = settings.format == OutputFormat::Npy ? ".npy" : ".csv";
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
  return files;
}

std::vector<OutputFile> output_files(const Settings& settings,
                                     const std::vector<ExtraTable>& extras, bool with_maps) {
  std::vector<OutputFile> files = factor_files(settings, extras);
  if (with_maps) {
    files.push_back({"abundances.img", [&](std::ostream& out, const Outcome& o) {
                       write_envi_maps(out, settings, o);
                     }});
    files.push_back({"abundances.hdr", [&](std::ostream& out, const Outcome& o) {
                       write_envi_header(out, settings, o);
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
  if (settings.format == OutputFormat::H5ad) check_h5ad_support();
  prepare_folder("--out", settings.out);
  for (const OutputFile& file : output_files(settings, extras, true)) {
    const auto path = std::filesystem::path(settings.out) / file.name;
    const auto refuse = [&](const char* cause) {
      throw std::invalid_argument(join("--out: cannot write ", path.string(), ": ", cause));
    };
    std::error_code absent;
    if (std::filesystem::is_directory(path, absent)) refuse("it is a folder");
    for (const std::string& source : {settings.input, settings.weights, settings.uncertainties,
                                      settings.reference, settings.checkpoint}) {
      if (std::filesystem::equivalent(path, input::file_of(source), absent))
        refuse("it is an input of this run");
    }
  }
}

std::string write_output(const Settings& settings, const Outcome& outcome,
                         const std::vector<ExtraTable>& extras) {
  const std::vector<OutputFile> files = output_files(settings, extras, settings.origin.envi);
  try {
    // All are on the disk before any takes its name, so a full disk cannot pair a new W with an old
    // H.
    std::list<io::detail::StagedFile> staged;
    for (const OutputFile& file : files) {
      staged.emplace_back(std::filesystem::path(settings.out) / file.name)
          .write([&](std::ostream& out) { file.write(out, outcome); });
    }
    for (io::detail::StagedFile& file : staged) file.commit();
  } catch (const io::Error& error) {
    // Not a fault of the input.
    throw std::runtime_error(error.what());
  }
  std::string names;
  for (const OutputFile& file : files) names += (names.empty() ? "" : ", ") + file.name;
  return names;
}

}  // namespace somnmf::cli
