#include "input/zip/cells.hpp"

#include <algorithm>
#include <charconv>
#include <map>
#include <utility>

#include "input/zip/times.hpp"
#include "input/zip/xml.hpp"
#include "somnmf/io/detail/number.hpp"

namespace input {
namespace {

constexpr Index kSheetRows = 1 << 20, kSheetColumns = 1 << 14;

/// Negative if it is none.
Index whole_number(std::string_view text) {
  Index number = -1;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

/// Both from 1.
struct Address {
  Index row = 0;
  Index column = 0;
};

/// Of a reference such as "AB12".
Address address_in(std::string_view reference) {
  Index column = 0;
  std::size_t k = 0;
  for (; k < std::min<std::size_t>(reference.size(), 4); ++k) {
    if (reference[k] < 'A' || reference[k] > 'Z') break;
    column = 26 * column + (reference[k] - 'A' + 1);
  }
  return {whole_number(reference.substr(k)), column};
}

/// Undoes escapes such as "_x000D_", which stand for units of UTF-16, and joins the lines.
std::string plain_text(std::string_view escaped) {
  constexpr std::size_t kEscapeLength = 7;
  io::detail::Utf16Decoder decoder(true);
  std::string text;
  for (std::size_t k = 0; k < escaped.size(); ++k) {
    const std::string_view next = escaped.substr(k, kEscapeLength);
    std::uint16_t unit = 0;
    if (next.size() == kEscapeLength && starts_with(next, "_x") && next.back() == '_' &&
        std::from_chars(&next[2], &next.back(), unit, 16).ptr == &next.back()) {
      const char bytes[] = {static_cast<char>(unit >> 8), static_cast<char>(unit & 0xFF)};
      decoder.append(text, {bytes, 2});
      k += kEscapeLength - 1;
    } else {
      text += escaped[k];
    }
  }
  const auto is_crlf = [](char first, char second) { return first == '\r' && second == '\n'; };
  text.erase(std::unique(text.begin(), text.end(), is_crlf), text.end());
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return text;
}

SheetCell text_cell(std::string_view escaped) {
  std::string text = plain_text(escaped);
  const auto is_number = [&](char mark) {
    const auto number = io::detail::parse_number(text, mark);
    return number && io::detail::is_finite(*number);
  };
  const auto type =
      is_number('.') || is_number(',') ? SheetCell::Type::NumberAsText : SheetCell::Type::Text;
  return {std::move(text), 0, type};
}

/// Joins the runs of a rich text, without their phonetic guides.
struct RichText {
  std::string text;
  bool phonetic = false;

  void begin(std::string_view name) { phonetic |= name == "rPh"; }
  void end(std::string_view name, const std::string& run) {
    if (name == "rPh") phonetic = false;
    if (name == "t" && !phonetic) text += run;
  }
};

class CellReader {
 public:
  CellReader(const SharedParts& shared, const Expansion& expansion)
      : shared_(shared), expansion_(expansion) {}

  void begin(const XmlElement& element) {
    value_.begin(element.name);
    if (element.name == "row") {
      at_ = {
          element["r"].empty() ? at_.row + 1 : std::min(whole_number(element["r"]), kSheetRows + 1),
          0};
    } else if (element.name == "c") {
      at_.column = element["r"].empty() ? at_.column + 1 : address_in(element["r"]).column;
      type_ = element["t"];
      style_ = element["s"].empty() ? 0 : whole_number(element["s"]);
      has_formula_ = has_value_ = false;
      value_.text.clear();
    } else if (element.name == "mergeCell") {
      const std::string_view range = element["ref"];
      spread(address_in(range), address_in(range.substr(range.find(':') + 1)));
    }
  }

  void end(std::string_view name, std::string& text) {
    value_.end(name, text);
    has_formula_ |= name == "f";
    if (name == "v" && type_ != "inlineStr") {
      has_value_ = !text.empty() || type_ == "str";
      value_.text.swap(text);
    }
    if (name != "c") return;
    if (has_formula_ && (shared_.asks_for_calculation || !has_value_))
      ++cells.uncalculated_formulas;
    if (!value_.text.empty()) add(cell_of(value_.text));
  }

  SheetCells cells;

 private:
  SheetCell cell_of(const std::string& value) const {
    if (type_ == "b") return {value == "0" ? "0" : "1", 0, SheetCell::Type::Boolean};
    if (type_ == "s") {
      const Index index = whole_number(value);
      if (index < 0 || index >= static_cast<Index>(shared_.strings.size())) {
        throw Error("the workbook is damaged: a cell refers to a text that is not there");
      }
      return text_cell(shared_.strings[index]);
    }
    const auto number =
        type_.empty() || type_ == "n" ? io::detail::parse_plain_number(value, '.') : std::nullopt;
    if (!number) return text_cell(value);
    const bool styled = style_ >= 0 && style_ < static_cast<Index>(shared_.styles.size());
    const NumberStyle style = styled ? shared_.styles[style_] : NumberStyle::Plain;
    if (style == NumberStyle::Date) return {date_text(*number, shared_.from_1904)};
    if (style == NumberStyle::Duration) return {duration_text(*number)};
    // Excel writes 400.1 as 400.10000000000002, and it may be a label.
    return {value.size() > 16 ? number_text(*number) : value, 0, SheetCell::Type::Number};
  }

  void account_for(std::size_t count, std::size_t text_length) {
    bytes_ += static_cast<double>(count) * static_cast<double>(sizeof(SheetCell) + text_length);
    expansion_.check(bytes_, "the sheet");
  }

  void add(SheetCell cell) {
    if (at_.row < 1 || at_.row > kSheetRows || at_.column < 1 || at_.column > kSheetColumns) {
      throw Error("a cell lies beyond the limit of a sheet, 1048576 rows by 16384 columns");
    }
    if (static_cast<Index>(cells.rows.size()) < at_.row) cells.rows.resize(at_.row);
    std::vector<SheetCell>& row = cells.rows[at_.row - 1];
    cell.column = static_cast<int>(at_.column - 1);
    if (!row.empty() && cell.column <= row.back().column)
      throw Error("the workbook is damaged: the cells of a row are out of order");
    if (io::detail::trim(cell.text).empty()) return;
    account_for(1, cell.text.size());
    cells.width = std::max(cells.width, cell.column + 1);
    row.push_back(std::move(cell));
  }

  /// A merged range has its value in its first cell only. The ranges follow all cells in the XML.
  void spread(Address first, Address last) {
    last = {std::min<Index>(last.row, cells.rows.size()),
            std::min<Index>(last.column, cells.width)};
    if (first.row < 1 || first.row > last.row || first.column < 1 || first.column > last.column)
      return;
    const auto at_column = [](std::vector<SheetCell>& row, Index column) {
      return std::partition_point(row.begin(), row.end(),
                                  [&](const SheetCell& cell) { return cell.column + 1 < column; });
    };
    std::vector<SheetCell>& top = cells.rows[first.row - 1];
    const auto corner = at_column(top, first.column);
    if (corner == top.end() || corner->column + 1 != first.column) return;
    // A title or a remark that is centred over the table must not become a row of it.
    if (top.size() == 1 && last.column > first.column) return;
    account_for((last.row - first.row + 1) * (last.column - first.column + 1), corner->text.size());
    std::vector<SheetCell> copies(last.column - first.column + 1, *corner);
    for (std::size_t k = 0; k < copies.size(); ++k) copies[k].column += static_cast<int>(k);
    for (Index i = first.row - 1; i < last.row; ++i) {
      std::vector<SheetCell>& row = cells.rows[i];
      const auto gap = row.erase(at_column(row, first.column), at_column(row, last.column + 1));
      row.insert(gap, copies.begin(), copies.end());
    }
  }

  const SharedParts& shared_;
  const Expansion& expansion_;
  double bytes_ = 0;
  // The cell that is being read.
  Address at_;
  RichText value_;
  std::string type_;
  Index style_ = 0;
  bool has_formula_ = false;
  bool has_value_ = false;
};

}  // namespace

void SharedParts::read_strings(std::istream& xml) {
  RichText rich;
  const auto end = [&](std::string_view name, const std::string& text) {
    rich.end(name, text);
    if (name == "si") strings.push_back(std::exchange(rich.text, {}));
  };
  parse_xml(xml, {[&](const XmlElement& element) { rich.begin(element.name); }, end});
}

void SharedParts::read_styles(std::istream& xml) {
  std::map<Index, NumberStyle> formats{{46, NumberStyle::Duration}};
  for (const auto& [first, last] : {std::pair{14, 22}, {27, 36}, {45, 47}, {50, 58}}) {
    for (int format = first; format <= last; ++format) formats.emplace(format, NumberStyle::Date);
  }
  bool of_cells = false;
  const auto begin = [&](const XmlElement& element) {
    const Index format = whole_number(element["numFmtId"]);
    if (element.name == "numFmt") {
      const std::string_view code = element["formatCode"];
      formats[format] = is_duration_format(code) ? NumberStyle::Duration
                        : is_date_format(code)   ? NumberStyle::Date
                                                 : NumberStyle::Plain;
    }
    of_cells |= element.name == "cellXfs";
    if (element.name == "xf" && of_cells) styles.push_back(formats[format]);
  };
  parse_xml(xml, {begin, [&](std::string_view name, const std::string&) {
                    of_cells &= name != "cellXfs";
                  }});
}

SheetCells read_cells(std::istream& xml, const SharedParts& shared, const Expansion& expansion) {
  CellReader reader(shared, expansion);
  parse_xml(xml, {[&](const XmlElement& element) { reader.begin(element); },
                  [&](std::string_view name, std::string& text) { reader.end(name, text); }});
  return std::move(reader.cells);
}

}  // namespace input
