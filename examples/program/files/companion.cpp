#include "files/companion.hpp"

#include <exception>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

namespace somnmf::cli {
namespace {

struct Attempt {
  input::Options options;
  /// A guess counts only where the labels pair, or where a table is numbers alone.
  enum { Always, IfLabelsPair, IfBare } counts = Always;
};

input::Options numbers_alone(input::Options options) {
  options.header = options.row_labels = false;
  return options;
}

std::vector<Attempt> attempts_for(const input::Options& flags, bool laid_out_alike) {
  const input::Options plain = flags.without_layout();
  std::vector<Attempt> attempts{
      {flags}, {plain}, {plain, Attempt::IfLabelsPair}, {numbers_alone(plain), Attempt::IfBare}};
  attempts[2].options.row_labels = true;
  if (!laid_out_alike) std::swap(attempts[0], attempts[1]);
  if (!flags.has_layout()) attempts.erase(attempts.begin());
  return attempts;
}

/// Where this program wrote a factor, nothing is left to guess or to skip.
std::optional<input::Options> as_written_here(const std::filesystem::path& path,
                                              const input::Options& plain) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return std::nullopt;
  std::string start(14, '\0');
  std::ifstream(path, std::ios::binary)
      .read(start.data(), static_cast<std::streamsize>(start.size()));
  if (start == "\"\",\"Component ") return plain;
  if ((path.filename() != "W.csv" && path.filename() != "H.csv") ||
      !std::filesystem::exists(path.parent_path() / "summary.json", error)) {
    return std::nullopt;
  }
  return start[0] >= '0' && start[0] <= '9' ? numbers_alone(plain) : plain;
}

auto merit_of(const Companion& file) {
  const bool enough = file.rows.is_enough() && (!file.columns || file.columns->is_enough());
  return std::tuple(enough, file.rows.shared + (file.columns ? file.columns->shared : 0),
                    file.rows.by_label, !file.reader.info().column_labels.empty());
}

Companion open_best(const std::string& path, const std::vector<Attempt>& attempts,
                    const Opening& opening, LabelledAxis rows,
                    const std::optional<LabelledAxis>& columns) {
  const auto open = [&](const input::Options& options) {
    const input::ColumnReader reader = opening.open(path, options);
    const io::Info& info = reader.info();
    Companion file{path, reader, Pairing(rows, rows_of(info)), {}};
    if (columns) file.columns.emplace(*columns, columns_of(info));
    file.is_remarkable = info.description.find("set aside") != std::string::npos;
    return file;
  };
  std::error_code error;
  const bool reopens = path != "-" && !std::filesystem::is_other(path, error);
  std::optional<Companion> best;
  std::exception_ptr failure;
  for (Attempt attempt : attempts) {
    try {
      Companion file = open(attempt.options);
      const Pairing turned(rows, columns_of(file.reader.info()));
      if (reopens && turned.by_label && turned.is_enough() &&
          !(file.rows.by_label && file.rows.is_enough())) {
        attempt.options.transpose = !attempt.options.transpose;
        file = open(attempt.options);
        file.is_remarkable = true;
      }
      const bool counts = attempt.counts == Attempt::Always ||
                          (std::get<0>(merit_of(file)) &&
                           (attempt.counts == Attempt::IfBare || file.rows.by_label));
      if (counts && (!best || merit_of(file) > merit_of(*best))) best = std::move(file);
    } catch (const io::Error&) {
      if (!failure && attempt.counts == Attempt::Always) failure = std::current_exception();
    }
    // Weights are as large as the input, so they are read again only if need be.
    const bool fits =
        best && best->rows.is_complete() && best->columns && best->columns->is_complete();
    if (fits || !reopens || (best && !best->reader.origin().is_text)) break;
  }
  if (!best || (failure && !std::get<0>(merit_of(*best)))) std::rethrow_exception(failure);
  return std::move(*best);
}

}  // namespace

input::ColumnReader Opening::open(const std::string& path, const input::Options& options) const {
  if (shared && path == "-")
    throw std::invalid_argument("several processes cannot share standard input: give a file");
  try {
    if (shared) return input::ColumnReader(path, options);
  } catch (const io::Error&) {
    // It can only be read whole. If it is damaged, reading it whole says so.
  }
  return input::ColumnReader::once(path, options, single_precision);
}

Companion open_table(const std::string& path, const input::Options& flags, const Opening& opening,
                     LabelledAxis rows, LabelledAxis columns) {
  return open_best(path, attempts_for(flags, true), opening, rows, columns);
}

Companion open_factor(const std::string& path, const input::Options& flags, LabelledAxis lines,
                      bool is_h, const char* h5ad_factor) {
  input::Options reading = flags;
  reading.transpose = is_h;
  reading.h5ad_factor = h5ad_factor;
  std::vector<Attempt> attempts = attempts_for(reading, !is_h && !flags.transpose);
  if (const auto own = as_written_here(path, reading.without_layout())) attempts.assign(1, {*own});
  return open_best(path, attempts, {}, lines, {});
}

}  // namespace somnmf::cli
