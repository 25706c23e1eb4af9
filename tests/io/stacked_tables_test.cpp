// Exports that hold more than a table, and numbers that are set aside.
#include "io/files.hpp"

namespace {

const MatrixXd kFirstTable{{1.5, 7.25, 3}, {8, 2.5, 6}, {4.75, 9, 1}, {3, 5.5, 8.25}};
const std::string kFirstRows = "a,1.5,7.25,3\nb,8,2.5,6\nc,4.75,9,1\nd,3,5.5,8.25\n";

std::string warnings_on(const std::string& text, const io::ReadOptions& options = {}) {
  std::string all;
  for (const std::string& warning : from_text(text, options).warnings) all += warning;
  return all;
}

/// A table whose last column has `before` and `after` around each number.
std::string with_units(const std::string& before, const std::string& after) {
  std::string text = "name,A,B,C\n";
  for (const std::string number : {"7.25", "2.50", "9.75", "5.50"})
    text += "row" + number + ",1,2," + before + number + after + "\n";
  return text;
}

}  // namespace

TEST_CASE("What follows a table is refused with the flag that ends it") {
  const std::string header = GENERATE("Well,A,B,C\n"s, "\"Well\",\"450\",\"520\",\"610\"\n"s);
  const std::string rest =
      GENERATE_COPY(header + kFirstRows, "\n" + header + kFirstRows,
                    "\nFluorescence\n" + header + kFirstRows, "\nWell,A,B\na,1,2\nb,3,4\n"s,
                    "Exported on Monday\n"s, "\nWell,A,B,C,D\na,1,2,3,4\nb,3,4,9,1\n"s);
  const std::string text = header + kFirstRows + rest;
  CAPTURE(text);
  CHECK_THROWS_WITH(from_text(text), ContainsSubstring("pass --last-line 5"));
  const auto table = from_text(text, with(&io::ReadOptions::last_line, 5));
  CHECK(same(values_of(table), kFirstTable));
  CHECK(table.warnings.empty());
}

TEST_CASE("The last line counts from the top of the file") {
  const std::string text = "Well,A,B,C\n" + kFirstRows + "\nWell,A,B,C\n" + kFirstRows + "end\n";
  const auto below = with(&io::ReadOptions::skip_lines, 6);
  CHECK(
      same(values_of(from_text(text, with(&io::ReadOptions::last_line, 11, below))), kFirstTable));
  CHECK_THROWS_WITH(from_text(text, with(&io::ReadOptions::last_line, 6, below)),
                    ContainsSubstring("--last-line must lie below"));
  CHECK(from_text(kFirstRows, with(&io::ReadOptions::last_line, 99)).rows == 4);
}

TEST_CASE("A faulty cell is not blamed on the end of the table") {
  CHECK_THROWS_WITH(from_text("Well,A,B,C\n" + kFirstRows + "e,1,x,3\n"),
                    !ContainsSubstring("--last-line"));
}

TEST_CASE("A narrower table above is not passed over quietly") {
  std::string text = "Well,A,B,C\n" + kFirstRows + "\nWell,A,B,C,D,E,F\n";
  for (const char* label : {"a", "b", "c", "d"}) text += label + ",1.5,8,3,9.25,2,4\n"s;
  CHECK_THAT(warnings_on(text), ContainsSubstring("--last-line 5"));
  CHECK(warnings_on(text, with(&io::ReadOptions::skip_lines, 5)).empty());
}

TEST_CASE("Setting measurements aside is a warning, and setting labels aside is not") {
  using Affixes = std::pair<std::string, std::string>;
  for (const auto& [before, after] : {Affixes{"", " mg"},
                                      {"", "mg/L"},
                                      {"", " \xC2\xB1 0.3"},
                                      {"~", ""},
                                      {"EUR ", ""},
                                      {"", " (0.2)"},
                                      {"\"", "\""}}) {
    CAPTURE(before, after);
    CHECK_THAT(warnings_on(with_units(before, after)), ContainsSubstring("Column 4, \"C\","));
    const auto skipping = with(&io::ReadOptions::skip_columns, Labels{"C"});
    CHECK(warnings_on(with_units(before, after), skipping).empty());
  }
  CHECK(warnings_on(with_units("chr", "")).empty());
  CHECK(warnings_on(with_units("", "_at")).empty());
  CHECK(warnings_on("name,A,day\na,1,2024-03-01\nb,2,2024-03-02\n").empty());
  CHECK(warnings_on("band,A,B\n400 nm,1,2\n410 nm,4,3\n420 nm,2,9\n").empty());
  CHECK_THAT(warnings_on("A,B,C\n4.5 mg,1,2\n1.5 mg,4,3\n2.5 mg,2,9\n"),
             ContainsSubstring("Column 1"));
}

TEST_CASE("A row that is too long is refused by the limit, whatever its delimiter") {
  std::string row;
  for (int k = 0; k < 1 << 21; ++k) row += "1,2,";
  CHECK_THROWS_WITH(from_text(row + "1\n"), ContainsSubstring("limit of 4194304 cells"));
}

TEST_CASE("A quote in a GCT file need not enclose its cell") {
  const auto table = from_text(
      "#1.2\n4\t2\nName\tDescription\tA\tB\n"
      "a\t\"weird\" gene\t1\t2\n\"b\t5\"\t3\t4\nc\t\"open\t5\t6\n\"d, e\"\t\"\"\t7\t8\n");
  CHECK(same(values_of(table), MatrixXd{{1, 2}, {3, 4}, {5, 6}, {7, 8}}));
  CHECK(table.row_labels == Labels{"a", "\"b", "c", "d, e"});
}

TEST_CASE("Points that may group the thousands of counts are not taken for decimals") {
  const std::string text = "name\tA\tB\na\t1.911\t2.040\nb\t870\t12\n";
  CHECK_THROWS_WITH(from_text(text), ContainsSubstring("--decimal"));
  CHECK(same(values_of(from_text(text, with(&io::ReadOptions::decimal, ','))),
             MatrixXd{{1911, 2040}, {870, 12}}));
  CHECK(same(values_of(from_text("name,A,B\na,1.911,870\nb,2.040,12\n")),
             MatrixXd{{1.911, 870}, {2.04, 12}}));
}
