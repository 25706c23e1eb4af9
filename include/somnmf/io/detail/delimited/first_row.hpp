#pragma once

#include <algorithm>
#include <vector>

#include "somnmf/io/detail/delimited/grid.hpp"
#include "somnmf/io/detail/delimited/label_detection.hpp"

namespace somnmf::io::detail {

/// Whether the first of several rows belongs to the header. Its first cell may be a corner, so the
/// others decide.
class FirstRow {
 public:
  FirstRow(const std::vector<const Record*>& rows, std::size_t margin)
      : rows_(rows), margin_(margin), corner_(rows[0]->cells[margin]) {}

  /// Units, or the like. Text beside a label like the next one is a faulty row instead.
  bool holds_remarks(bool quotes_mark_text, bool missing) const {
    const Cells cells = cells_of(*rows_[0], margin_ + 1);
    if (cells.empty()) return !missing && kind_of(corner_) == Kind::Text && !has_kin_below();
    const Tally kinds = tally(cells, quotes_mark_text);
    const auto is_dash = [](const Cell* cell) { return is_one_of(cell->text, {"", "-", "--"}); };
    if (kinds.texts == 0) {
      return kind_of(corner_) != Kind::Number &&
             (corner_.text.empty() || is_dash(&corner_) ||
              is_one_of(corner_.text, {"unit", "units"})) &&
             std::all_of(cells.begin(), cells.end(), is_dash);
    }
    const auto is_measurement = [](const Cell* cell) {
      return is_qualified_number(cell->text) && kind_of(*cell) == Kind::Text;
    };
    return kinds.texts > 2 * kinds.numbers && kind_of(corner_) != Kind::Number &&
           !has_kin_below() && std::none_of(cells.begin(), cells.end(), is_measurement);
  }

  /// On a row of numbers, which may be an axis or identifiers.
  Verdict verdict(bool below_a_header) const {
    const Cells cells = cells_of(*rows_[0], margin_ + 1);
    if (corner_.quoted && !is_written_whole(cells) && !is_written_whole({&corner_})) {
      if (below_a_header || margin_ >= rows_[1]->cells.size() || rows_[1]->cells[margin_].quoted) {
        return Verdict::Data;
      }
    }
    // A number in the corner may belong to the row, or stand over an axis of the rows.
    const Verdict beside = judge(margin_ + 1, below_a_header);
    if (kind_of(corner_) != Kind::Number || below_a_header) return beside;
    return std::max(beside, judge(margin_, false));
  }

 private:
  bool has_kin_below() const {
    if (margin_ >= rows_[1]->cells.size()) return false;
    const std::string_view family = family_of(corner_.text);
    return !family.empty() && family == family_of(rows_[1]->cells[margin_].text);
  }

  Verdict judge(std::size_t first, bool below_a_header) const {
    constexpr std::size_t most_peers = 24;
    const Cells cells = cells_of(*rows_[0], first);
    std::vector<Series> peers;
    Place place;
    place.peers_written_whole = true;
    const std::size_t step = (rows_.size() + most_peers - 2) / most_peers;
    for (std::size_t i = 1; i < rows_.size(); i += step) {
      const Cells peer = cells_of(*rows_[i], first);
      place.peers_written_whole &= is_written_whole(peer);
      peers.push_back(series_of(peer));
      peers.back().resize(cells.size(), not_a_number<double>());
    }
    place.labelled = below_a_header;
    place.written_whole = is_written_whole(cells);
    if (kind_of(corner_) == Kind::Text) place.name = has_kin_below() ? Name::Kin : Name::Plain;
    const Judge judged(series_of(cells), peers, place);
    const Verdict verdict = below_a_header ? judged.by_order() : judged.verdict();
    // Losing a row in silence takes more than one other row to compare it with.
    return peers.size() > 1 ? verdict : std::min(verdict, Verdict::Doubt);
  }

  const std::vector<const Record*>& rows_;
  std::size_t margin_;
  const Cell& corner_;
};

}  // namespace somnmf::io::detail
