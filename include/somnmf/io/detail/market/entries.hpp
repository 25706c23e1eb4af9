#pragma once

#include <cstdint>
#include <istream>
#include <optional>
#include <string>
#include <utility>

#include "somnmf/io/detail/market/header.hpp"

namespace somnmf::io::detail {

/// One pass over the entries of a Matrix Market file.
template <class Scalar>
class MarketEntries {
 public:
  MarketEntries(std::istream& in, const ReadOptions& options)
      : options_(options),
        file_bytes_(bytes_left(in)),
        lines_(in),
        header_(read_market_header(lines_, file_bytes_)) {}

  Info info() const {
    Info result;
    result.rows = options_.transpose ? header_.columns : header_.rows;
    result.columns = options_.transpose ? header_.rows : header_.columns;
    result.sparse = header_.coordinate;
    result.entries = !header_.coordinate                     ? header_.rows * header_.columns
                     : header_.symmetry == Symmetry::General ? header_.lines
                                                             : 2 * header_.lines;
    result.description = header_.coordinate ? "sparse Matrix Market" : "dense Matrix Market";
    if (header_.pattern) result.description += ", pattern";
    if (header_.symmetry == Symmetry::Symmetric) result.description += ", symmetric";
    if (header_.symmetry == Symmetry::Skew) result.description += ", skew-symmetric";
    if (header_.vector) result.description += ", 1-dimensional, read as one column";
    if (options_.transpose) result.description += ", transposed";
    return result;
  }

  /// Whether the header's count of entries has been checked against the file's length.
  bool count_is_plausible() const { return file_bytes_.has_value(); }

  /// Calls `visit(row, column, value)` for each entry, mirrored ones too, after any transposition.
  template <class Visit>
  void for_each(Visit visit) {
    // An array goes down each column, from the top or from the diagonal.
    const auto top = [&](Eigen::Index column) -> Eigen::Index {
      if (header_.symmetry == Symmetry::General) return 0;
      return header_.symmetry == Symmetry::Skew ? column + 1 : column;
    };
    Entry entry{top(0), 0, 1};
    for (Eigen::Index done = 0; done < header_.lines; ++done) {
      if (!scan_plain_line(entry)) {
        if (!next_market_line(lines_)) fail_cut_short(done);
        parse_line(entry);
      }
      const auto i = options_.transpose ? entry.column : entry.row;
      const auto j = options_.transpose ? entry.row : entry.column;
      visit(i, j, entry.value);
      if (header_.symmetry != Symmetry::General && i != j) {
        check_triangle(entry);
        visit(j, i, header_.symmetry == Symmetry::Skew ? -entry.value : entry.value);
      }
      if (!header_.coordinate && ++entry.row == header_.rows) entry.row = top(++entry.column);
    }
    if (next_market_line(lines_)) {
      fail_at(lines_.number(), 0,
              "there are more than the " + std::to_string(header_.lines) +
                  " entries that the header claims");
    }
  }

 private:
  struct Entry {
    Eigen::Index row;
    Eigen::Index column;
    Scalar value;
  };

  [[gnu::always_inline]] static bool scan_index(const char*& at, const char* end, Eigen::Index size,
                                                Eigen::Index& index) {
    const char* const first = at;
    std::uint64_t value = 0;
    at = scan_digits(first, end, value);
    const char* const after = at;
    at = skip_blanks(at, end);
    index = static_cast<Eigen::Index>(value - 1);
    // Without the last test, "1 2.5" would pass for row 1, column 2 and the value .5.
    return after - first <= 18 && value - 1 < static_cast<std::uint64_t>(size) && after != end &&
           static_cast<unsigned char>(*after) <= ' ';
  }

  /// The fast path. It leaves every unusual or wrong line unread, for `parse_line`.
  bool scan_plain_line(Entry& entry) {
    const char* const end = lines_.readable_end();
    const char* at = skip_blanks(lines_.unread(), end);
    if (header_.coordinate && (header_.vector || !scan_index(at, end, header_.rows, entry.row) ||
                               !scan_index(at, end, header_.columns, entry.column))) {
      return false;
    }
    if (!header_.pattern) {
      double value = 0;
      at = scan_number(at, end, '.', value);
      if (!at || !fits<Scalar>(value)) return false;
      entry.value = static_cast<Scalar>(value);
    }
    return lines_.accept_line(skip_blanks(at, end));
  }

  [[noreturn]] void fail_cut_short(Eigen::Index done) const {
    throw Error("the file ends on line " + std::to_string(lines_.number()) + ", after " +
                std::to_string(done) + " of the " + std::to_string(header_.lines) +
                " entries that its header claims");
  }

  void parse_line(Entry& entry) const {
    auto rest = lines_.text();
    const auto line = lines_.number();
    std::size_t field = 0;
    const auto take_index = [&](const std::string& what, Eigen::Index size) {
      const Eigen::Index index = parse_whole_number(take_word(rest), what, line, field);
      if (index < 1 || index > size) {
        fail_at(line, field,
                "the " + what + ' ' + std::to_string(index) + " is not between 1 and " +
                    std::to_string(size));
      }
      ++field;
      return index - 1;
    };
    if (header_.coordinate) {
      entry.row = take_index("row index", header_.rows);
      entry.column = header_.vector ? 0 : take_index("column index", header_.columns);
    }
    if (!header_.pattern) {
      const auto word = take_word(rest);
      if (word.empty()) fail_at(line, field, "the line ends before the value");
      // The format has no separators, and "1,234" may have been meant as decimals.
      const auto value = word.find(',') == word.npos ? parse_number(word, '.') : std::nullopt;
      entry.value = checked_entry<Scalar>(value, word, options_.missing, line, field++);
    }
    expect_line_end(rest, line, field);
  }

  /// A file that lists both triangles would have every entry counted twice.
  void check_triangle(const Entry& entry) {
    (entry.row > entry.column ? seen_lower_ : seen_upper_) = true;
    if (seen_lower_ && seen_upper_) {
      fail_at(lines_.number(), 0,
              "a symmetric file lists one triangle, and this one has entries in both; if it lists "
              "the whole matrix, its first line should say \"general\"");
    }
  }

  const ReadOptions& options_;
  std::optional<std::int64_t> file_bytes_;
  Lines lines_;
  MarketHeader header_;
  bool seen_lower_ = false;
  bool seen_upper_ = false;
};

}  // namespace somnmf::io::detail
