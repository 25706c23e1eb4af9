#include "output/output.hpp"

#include <list>
#include <somnmf/front/components.hpp>
#include <somnmf/io/write_csv.hpp>
#include <somnmf/io/write_npy.hpp>
#include <somnmf/unmix.hpp>
#include <stdexcept>
#include <vector>

#include "output/describe.hpp"
#include "output/folder.hpp"
#include "output/race_files.hpp"
#include "output/summary.hpp"
#include "output/writers.hpp"
#include "report/report.hpp"
#include "text.hpp"

namespace somnmf::cli {
namespace {

void write_factor(std::ostream& out, const Settings& settings, const Eigen::MatrixXd& factor,
                  const Labels& rows, const Labels& columns) {
  const bool labelled = !rows.empty() && !columns.empty();
  const auto write = [&](const auto& values) {
    if (settings.format == OutputFormat::Npy) return io::write_npy(out, values);
    return labelled ? io::write_csv(out, values, rows, columns) : io::write_csv(out, values);
  };
  settings.single_precision ? write(Eigen::MatrixXf(factor.cast<float>())) : write(factor);
}

/// The files keep references to both arguments. `agreed` is null unless it is a consensus.
void add_factor_files(const Settings& settings, const Outcome& o, const ConsensusFit* agreed,
                      const std::string& folder, std::vector<OutputFile>& files) {
  using Extras = std::vector<ExtraTable>;
  Extras extras = agreed ? Extras{{"W_low", agreed->w_low}, {"W_high", agreed->w_high}} : Extras{};
  if (o.assignment && settings.assign.bootstraps > 0) {
    extras.push_back({"H_low", o.assignment->lower, true});
    extras.push_back({"H_high", o.assignment->upper, true});
    extras.push_back({"H_frequency", o.assignment->frequency, true});
  }
  const bool has_batches = !o.batches.names.empty();
  if (settings.format == OutputFormat::H5ad) {
    if (has_batches) extras.push_back({"W_batch", o.batches.W});
    files.push_back({folder + kH5adName,
                     [&, extras](std::ostream& out) { write_h5ad(out, settings, o, extras); }});
    return;
  }
  const auto add = [&](const std::string& name, const Eigen::MatrixXd& factor, const Labels& rows,
                       const Labels& columns) {
    files.push_back(
        {folder + name + (settings.format == OutputFormat::Npy ? ".npy" : ".csv"),
         [&](std::ostream& out) { write_factor(out, settings, factor, rows, columns); }});
  };
  if ((settings.command & front::kFindsBoth) != 0)
    add("W", o.fit.W, o.row_labels, o.component_names);
  add("H", o.fit.H, o.component_names, o.column_labels);
  for (const auto& [name, values, is_like_h] : extras) {
    add(name, values, is_like_h ? o.component_names : o.row_labels,
        is_like_h ? o.column_labels : o.component_names);
  }
  // Always as a table with a header, since a later run pairs the batches by name.
  if (!has_batches) return;
  files.push_back({folder + "W_batch.csv", [&](std::ostream& out) {
                     io::write_csv(out, o.batches.W, o.row_labels, o.batches.names);
                   }});
}

void write_mapping(std::ostream& out, const Outcome& outcome) {
  const Labels& names = outcome.component_names;
  Labels targets = names;
  targets.emplace_back("Unmapped");
  Eigen::MatrixXd runs(names.size(), targets.size());
  for (Eigen::Index r = 0; r < runs.rows(); ++r) {
    const std::vector<int>& counts = outcome.consensus.suggested().mapping[r];
    runs.row(r) = Eigen::RowVectorXi::Map(counts.data(), runs.cols()).cast<double>();
  }
  io::write_csv(out, runs, names, targets);
}

/// All but the summary, and the results of the other ranks.
std::vector<OutputFile> output_files(const Settings& settings, const Outcome& o,
                                     const ConsensusFit* agreed, bool with_maps) {
  std::vector<OutputFile> files;
  if (settings.command == front::kCompare) {
    files.push_back({"curves.csv", [&](std::ostream& out) { write_curves(out, o.race); }});
    with_maps = false;
  } else {
    add_factor_files(settings, o, agreed, "", files);
  }
  if (settings.unmix) {
    files.push_back({settings.format == OutputFormat::Npy ? "abundances.npy" : "abundances.csv",
                     [&](std::ostream& out) {
                       write_factor(out, settings, abundances(o.fit), o.component_names,
                                    o.column_labels);
                     }});
  }
  if (settings.ensemble.resample == Resample::Blocks) {
    files.push_back({"mapping.csv", [&](std::ostream& out) { write_mapping(out, o); }});
  }
  // A few rows are read off W itself.
  constexpr std::size_t kFewRows = 1100;
  const bool are_genes =
      settings.origin.holds_cells ? !settings.reading.transpose : !settings.batch_source.empty();
  if ((settings.command & front::kFindsBoth) != 0 &&
      o.row_labels.size() > (are_genes ? 0 : kFewRows)) {
    const char* const noun = are_genes ? "gene" : "row";
    files.push_back({join("top_", noun, "s.csv"),
                     [&o, noun](std::ostream& out) { write_top_rows(out, o, noun); }});
  }
  if (with_maps) {
    files.push_back(
        {"abundances.img", [&](std::ostream& out) { write_envi_maps(out, settings, o); }});
    files.push_back(
        {"abundances.hdr", [&](std::ostream& out) { write_envi_header(out, settings, o); }});
  }
  if (settings.report) {
    files.push_back({"report.html", [&](std::ostream& out) { out << report_page(settings, o); }});
  }
  return files;
}

Outcome outcome_at(const ConsensusFit& found, const Settings& settings, const Outcome& whole) {
  Outcome at;
  at.fit = found.fit;
  at.shares = explained_shares(at.fit);
  at.stability = found.stability;
  at.component_names = numbered("Component", front::known_names(settings, found.rank), found.rank);
  at.row_labels = whole.row_labels;
  at.column_labels = whole.column_labels;
  return at;
}

/// What no result may replace. A start may be replaced by the fit that goes on from it.
Labels inputs_of(const Settings& settings, bool with_starts) {
  Labels paths{settings.input, settings.weights, settings.uncertainties, settings.checkpoint,
               settings.batch_source};
  for (const auto& [option, path] : settings.matrices) {
    if (with_starts || (option != "w0" && option != "h0" && option != "W" && option != "batch_w"))
      paths.push_back(path);
  }
  return paths;
}

std::string listed(const Labels& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + printable(name);
  return text;
}

}  // namespace

void prepare_output(const Settings& settings) {
  if (settings.format == OutputFormat::H5ad) check_h5ad_support();
  prepare_folder("--out", settings.out);
  Outcome none;
  if (settings.command == front::kAssign) none.assignment.emplace();
  const ConsensusFit agreed;
  std::vector<OutputFile> files =
      output_files(settings, none, settings.command == front::kConsensus ? &agreed : nullptr, true);
  for (const char* name : {"summary.json", "W_batch.csv", "top_genes.csv", "top_rows.csv"})
    files.push_back({name, {}});
  for (const int rank : settings.ranks) {
    if (settings.command == front::kConsensus)
      add_factor_files(settings, none, &agreed, join("rank_", rank, '/'), files);
  }
  for (const OutputFile& file : files) {
    const auto path = std::filesystem::path(settings.out) / file.name;
    const auto refuse = [&](const char* cause) {
      throw std::invalid_argument(join("--out: cannot write ", path.string(), ": ", cause));
    };
    std::error_code absent;
    if (std::filesystem::is_directory(path, absent)) refuse("it is a folder");
    if (is_among(path, inputs_of(settings, false))) refuse("it is an input of this run");
  }
}

std::string write_output(const Settings& settings, const Outcome& outcome) {
  const Consensus& consensus = outcome.consensus;
  std::vector<OutputFile> files =
      output_files(settings, outcome, outcome.is_consensus() ? &consensus.suggested() : nullptr,
                   settings.origin.envi);
  Labels told, names;
  for (const OutputFile& file : files) told.push_back(file.name);
  std::list<Outcome> ranks;
  for (const ConsensusFit& found : consensus.fits) {
    if (settings.ranks.size() == 1) break;
    told.push_back(join("rank_", found.rank, '/'));
    add_factor_files(settings, ranks.emplace_back(outcome_at(found, settings, outcome)), &found,
                     told.back(), files);
  }
  for (const OutputFile& file : files) names.push_back(file.name);
  files.push_back(
      {"summary.json", [&](std::ostream& out) { out << summary_json(settings, outcome, names); }});
  try {
    const Labels left = replace_result(settings.out, files, inputs_of(settings, true));
    return join("Wrote ", listed(told), ", summary.json in ", settings.out,
                left.empty() ? "" : "\nAlso there, and no part of this result: " + listed(left));
  } catch (const io::Error& error) {
    // Not a fault of the input.
    throw std::runtime_error(error.what());
  }
}

}  // namespace somnmf::cli
