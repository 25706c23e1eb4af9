#include "input/zip/sheet.hpp"

#include <algorithm>
#include <charconv>
#include <ctime>
#include <set>
#include <utility>

#include "input/zip/xml.hpp"
#include "somnmf/io/detail/delimited/record.hpp"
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

/// From 1, of a reference such as "AB12".
Index column_in(std::string_view reference) {
  Index column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c < 'A' || c > 'Z') break;
    column = 26 * column + (c - 'A' + 1);
  }
  return column;
}

bool is_date_format(std::string_view code) {
  for (std::size_t k = 0; k < code.size(); ++k) {
    if (code[k] == '"' || code[k] == '[')
      k = std::min(code.find(code[k] == '"' ? '"' : ']', k + 1), code.size());
    else if (code[k] == '\\' || code[k] == '_' || code[k] == '*')
      ++k;
    else if (std::string_view("dhmsyDHMSY").find(code[k]) != std::string_view::npos)
      return true;
  }
  return false;
}

/// Dates are days since 1900, and would pass for data.
std::string date_text(double days, bool from_1904) {
  const double since_1970 = days - (from_1904 ? 24107 : 25569);
  const auto seconds =
      static_cast<std::time_t>(std::llround(86400 * std::clamp(since_1970, -1e6, 1e7)));
  std::tm parts{};
  ::gmtime_r(&seconds, &parts);
  char text[64];
  const char* const form = days < 1               ? "%H:%M:%S"
                           : seconds % 86400 == 0 ? "%Y-%m-%d"
                                                  : "%Y-%m-%d %H:%M:%S";
  return {text, std::strftime(text, sizeof text, form, &parts)};
}

/// On one line, and quoted only where it must be: quotes would make a label of a number.
std::string as_cell(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  if (text.find('"') == text.npos && !io::detail::is_comment(text)) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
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
  std::set<Index> dates{14, 15, 16, 17, 18, 19, 20, 21, 22, 27, 28, 29, 30, 31, 32, 33,
                        34, 35, 36, 45, 46, 47, 50, 51, 52, 53, 54, 55, 56, 57, 58};
  bool of_cells = false;
  const auto begin = [&](const XmlElement& element) {
    const Index format = whole_number(element["numFmtId"]);
    if (element.name == "numFmt" && is_date_format(element["formatCode"]))
      dates.insert(format);
    else if (element.name == "numFmt")
      dates.erase(format);
    of_cells |= element.name == "cellXfs";
    if (element.name == "xf" && of_cells) is_date.push_back(dates.count(format) > 0);
  };
  parse_xml(xml, {begin, [&](std::string_view name, const std::string&) {
                    of_cells &= name != "cellXfs";
                  }});
}

Sheet::Sheet(std::istream& xml, const SharedParts& shared, const Expansion& expansion)
    : shared_(shared),
      expansion_(expansion),
      column_has_number_(kSheetColumns),
      first_column_(kSheetColumns) {
  RichText value;
  const auto begin = [&](const XmlElement& element) {
    value.begin(element.name);
    if (element.name == "row") {
      row_ = element["r"].empty() ? row_ + 1 : std::min(whole_number(element["r"]), kSheetRows + 1);
      column_ = 0;
    } else if (element.name == "c") {
      column_ = element["r"].empty() ? column_ + 1 : column_in(element["r"]);
      type_ = element["t"];
      style_ = element["s"].empty() ? 0 : whole_number(element["s"]);
      value.text.clear();
    }
  };
  const auto end = [&](std::string_view name, std::string& text) {
    value.end(name, text);
    if (name == "v" && type_ != "inlineStr") value.text.swap(text);
    if (name == "c" && !value.text.empty()) add_cell(value.text);
  };
  parse_xml(xml, {begin, end});
}

std::string Sheet::cell_text(const std::string& value) {
  if (type_ == "b") return value == "0" ? "FALSE" : "TRUE";
  if (type_ == "s") {
    const Index index = whole_number(value);
    if (index < 0 || index >= static_cast<Index>(shared_.strings.size())) {
      throw Error("the workbook is damaged: a cell refers to a text that is not there");
    }
    return as_cell(shared_.strings[index]);
  }
  const bool is_date =
      style_ >= 0 && style_ < static_cast<Index>(shared_.is_date.size()) && shared_.is_date[style_];
  const auto number =
      type_.empty() || type_ == "n" ? io::detail::parse_plain_number(value, '.') : std::nullopt;
  if (!number) return as_cell(value);
  if (is_date) return date_text(*number, shared_.from_1904);
  // Excel writes 400.1 as 400.10000000000002, and it may be a label.
  return value.size() > 16 ? number_text(*number) : value;
}

void Sheet::add_cell(const std::string& value) {
  if (row_ < 1 || row_ > kSheetRows || column_ < 1 || column_ > kSheetColumns) {
    throw Error("a cell lies beyond the limit of a sheet, 1048576 rows by 16384 columns");
  }
  if (static_cast<Index>(lines_.size()) < row_) lines_.resize(row_);
  Line& line = lines_[row_ - 1];
  if (column_ <= line.cells)
    throw Error("the workbook is damaged: the cells of a row are out of order");
  const std::string text = cell_text(value);
  if (io::detail::trim(text).empty()) return;
  const Index tabs = column_ - std::max<Index>(line.cells, 1);
  expansion_.check(bytes_ += static_cast<double>(tabs + text.size()), "the sheet");
  line.text.append(tabs, '\t').append(text);
  line.cells = column_;
  width_ = std::max(width_, column_);
  first_column_ = std::min(first_column_, column_ - 1);
  if (line.has_number && column_has_number_[column_ - 1]) return;
  if (io::detail::parse_plain_number(io::detail::trim(text), '.'))
    line.has_number = column_has_number_[column_ - 1] = true;
}

std::vector<std::int64_t> Sheet::shape() const {
  return {
      std::count_if(lines_.begin(), lines_.end(), [](const Line& line) { return line.has_number; }),
      std::count(column_has_number_.begin(), column_has_number_.end(), true)};
}

std::string Sheet::text() const {
  const auto filled =
      std::count_if(lines_.begin(), lines_.end(), [](const Line& line) { return line.cells > 0; });
  expansion_.check(static_cast<double>(filled * width_) * sizeof(double), "the sheet");
  std::string all;
  for (const Line& line : lines_)
    all.append(line.text).append(line.cells > 0 ? width_ - line.cells : 0, '\t') += '\n';
  return all;
}

}  // namespace input
