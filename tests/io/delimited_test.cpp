#include "io/files.hpp"

namespace {

const MatrixXd clean{{1.5, 2000.25, 3}, {4, 0, 12345}};

void check_table(const std::string& text, const MatrixXd& values, const Labels& rows = {},
                 const Labels& columns = {}, const io::ReadOptions& options = {}) {
  CAPTURE(text);
  const auto table = from_text(text, options);
  CAPTURE(table.description, values_of(table));
  CHECK(same(values_of(table), values));
  CHECK(table.row_labels == rows);
  CHECK(table.column_labels == columns);
}

void check_refused(const std::string& text, const std::string& place, const std::string& cause,
                   const io::ReadOptions& options = {}) {
  CAPTURE(text);
  CHECK_THROWS_WITH(from_text(text, options), ContainsSubstring(place) && ContainsSubstring(cause));
}

std::string as_utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

}  // namespace

TEST_CASE("A table of numbers is the same however it was saved") {
  for (const char* text : {
           "1.5,2000.25,3\n4,0,12345\n",
           "1.5\t2000.25\t3\n4\t0\t12345",
           "1.5;2000.25;3\r\n4;0;12345\r\n",
           "1.5|2000.25|3\r4|0|12345\r",
           "  1.5  2000.25 3 \n  4 \t 0     12345\n",
           "1.5, 2000.25 , 3\r\n4, 0, 12345\n",
           "1,5;2000,25;3\n4;0;12345\n",
           "1,5\t2000,25\t3\n4\t0\t12345\n",
           "1,5 2000,25 3\n4 0 12345\n",
           "\"1,5\",\"2000,25\",3\n4,0,12345\n",
           "\"1.5\",\"2000.25\",\"3\"\n\"4\",\"0\",\"12345\"\n",
           "1.5,\"2,000.25\",3\n4,0,\"12,345\"\n",
           "1,5;2.000,25;3\n4;0;12.345\n",
           "1,5;2\u00A0000,25;3\n4;0;12\u202F345\n",
           "1.5;2'000.25;3\n4;0;12'345\n",
           "15e-1,+2.00025E3,3.\n.4e1,-0,1.2345D+04\n",
           "\uFEFF1.5,2000.25,3\n4,0,12345\n",
           "# it's \"odd\n% also\n\n1.5,2000.25,3\n \n# 7,8,9\n4,0,12345\n\n\n",
           "1.5,2000.25,3,\n,,,\n4,0,12345,\n,,,\n",
           ",,,\n,1.5,2000.25,3\n,4,0,12345\n",
           "sep=;\n1.5;2000.25;3\n4;0;12345\n",
           "Run 7\n\n1.5,2000.25,3\n4,0,12345\n",
       }) {
    check_table(text, clean);
  }
}

TEST_CASE("Headers and row labels are found as each tool writes them") {
  for (const char* text : {
           "gene,a,b,c\nx,1.5,2000.25,3\ny,4,0,12345\n",
           ",a,b,c\nx,1.5,2000.25,3\ny,4,0,12345\n",
           "\"\",\"a\",\"b\",\"c\"\n\"x\",1.5,2000.25,3\n\"y\",4,0,12345\n",
           "\"a\" \"b\" \"c\"\n\"x\" 1.5 2000.25 3\n\"y\" 4 0 12345\n",
           "a\tb\tc\nx\t1.5\t2000.25\t3\ny\t4\t0\t12345\n",
           "\"\";\"a\";\"b\";\"c\"\n\"x\";1,5;2000,25;3\n\"y\";4;0;12345\n",
           "#OTU ID\ta\tb\tc\nx\t1.5\t2000.25\t3\ny\t4\t0\t12345\n",
           "Counts,,,\n,,,\n,a,b,c\nx,1.5,2000.25,3\ny,4,0,12345\n",
           "Counts, by gene, run 2, raw\n\n,a,b,c\nx,1.5,2000.25,3\ny,4,0,12345\n",
           "Year,2024\nBy,lab\n,a,b,c\nx,1.5,2000.25,3\ny,4,0,12345\n",
           "Counts of run 2\na b c\nx 1.5 2000.25 3\ny 4 0 12345\n",
           ",,a,b,c,\n,x,1.5,2000.25,3,\n,y,4,0,12345,\n",
       }) {
    check_table(text, clean, {"x", "y"}, {"a", "b", "c"});
  }
  const Labels abc{"a", "b", "c"};
  check_table("a,b,c\n1.5,2000.25,3\n4,0,12345\n", clean, {}, abc);
  check_table("# made today\n# a b c\n1.5 2000.25 3\n4 0 12345\n", clean, {}, abc);
  check_table("x,1.5,2000.25,3\ny,4,0,12345\n", clean, {"x", "y"});
  check_table(",0,1,2\n0,1.5,2000.25,3\n1,4,0,12345\n", clean, {"0", "1"}, {"0", "1", "2"});
  check_table(",7,9,8\nx,1.5,2000.25,3\ny,4,0,12345\n", clean, {"x", "y"}, {"7", "9", "8"});
  check_table("a b c\n1 1.5 2000.25 3\n2 4 0 12345\n", clean, {"1", "2"}, abc);
  check_table("\"7\",\"NA\",\"8\"\n1.5,2000.25,3\n4,0,12345\n", clean, {}, {"7", "NA", "8"});
  check_table("\"x,\"\"1\"\"\r\n\",1.5,2000.25,3\n5\" y,4,0,12345\n", clean,
              {"x,\"1\"\r\n", "5\" y"});
}

TEST_CASE("A title, a label or a faulty row does not change the delimiter") {
  check_table("Run 7\nwell 1\t2\t3\nwell 2\t4\t5\n", MatrixXd{{2, 3}, {4, 5}},
              {"well 1", "well 2"});
  check_table(";s,0\nx;0,5\ny;1,5\n", MatrixXd{{0.5}, {1.5}}, {"x", "y"}, {"s,0"});
  check_table("A1BG|1,5\nk;p,6\n", MatrixXd{{5}, {6}}, {"A1BG|1", "k;p"});
  check_table("x;red;1,5\ny;blue;2,5\n", MatrixXd{{1.5}, {2.5}}, {"x", "y"});
  check_refused("1,2\n3\n4\n", "line 2, column 2", "ends after 1 cell");
}

TEST_CASE("A table may have one row or one column") {
  check_table("7", MatrixXd{{7}});
  check_table("1,5\n", MatrixXd{{1, 5}});
  check_table("1.5\n2\n", MatrixXd{{1.5}, {2}});
  check_table("net weight\n1.5\n2\n", MatrixXd{{1.5}, {2}}, {}, {"net weight"});
  check_table("1,5\n2\n", MatrixXd{{1.5}, {2}}, {}, {}, with(&io::ReadOptions::decimal, ','));
}

TEST_CASE("Labels come out as UTF-8") {
  const std::u16string_view wide = u"\uFEFF\tM\u00FCller\r\n\u20AC\U0001F600\t1\r\n";
  for (const bool big_endian : {false, true}) {
    for (const auto text : {wide, wide.substr(1)}) {
      check_table(as_utf16(text, big_endian), MatrixXd{{1}}, {"\u20AC\U0001F600"}, {"M\u00FCller"});
    }
  }
  check_table(";M\xFCller\n\x80\x9F;1\n", MatrixXd{{1}}, {"\u20AC\u0178"}, {"M\u00FCller"});
  check_refused(as_utf16(wide, false) + "1", "UTF-16", "middle of a character");
  check_refused("\xFF\xFE\0\0"s, "UTF-32", "UTF-8");
}

TEST_CASE("The description says what the file was taken to be") {
  CHECK(from_text("1,2\n3,4\n").description == "comma-separated text, no header, no row labels");
  CHECK(from_text("Title\n;a;\xE9\nx;1,5;2\n", transposed).description ==
        "semicolon-separated text, Windows-1252, decimal commas, 1 title line skipped, header on "
        "line 2, row labels, transposed");
}

TEST_CASE("What is ambiguous is refused with the flag that settles it") {
  using io::ReadOptions;
  const auto header = with(&ReadOptions::header, true);
  const auto labels = with(&ReadOptions::row_labels, true);

  check_refused("2021,2022,2023\n5,1,2\n", "line 1", "--no-header");
  check_refused("0,1,2\n0.5,1,2\n", "line 1", "--header");
  check_refused("gene,7,3\nx,1,2\n", "line 1", "--header");
  check_table("7,3\n1,2\n", MatrixXd{{1, 2}}, {}, {"7", "3"}, header);
  check_table("0,1,2\n0.5,1,2\n", MatrixXd{{0, 1, 2}, {0.5, 1, 2}}, {}, {},
              with(&ReadOptions::header, false));

  check_refused("GeneID,a\n653635,1\n79501,2\n", "line 1, column 1", "--row-labels");
  check_refused("n,a\n0,0.5\n1,2\n2,7\n", "line 1, column 1", "--no-row-labels");
  check_table("id,a\n7,1\n", MatrixXd{{1}}, {"7"}, {"a"}, labels);
  check_table("id,a\n7,1\n", MatrixXd{{7, 1}}, {}, {"id", "a"},
              with(&ReadOptions::row_labels, false));

  check_refused("1;2\n3;1,234\n", "line 2, column 2", "--decimal");
  check_refused("1;1.234\n", "line 1, column 2", "--decimal");
  check_table("1;1,234\n", MatrixXd{{1, 1234}}, {}, {}, with(&ReadOptions::decimal, '.'));
  check_table("1;1,234\n", MatrixXd{{1, 1.234}}, {}, {}, with(&ReadOptions::decimal, ','));
  check_table("1;1,234\n2;0,5\n", MatrixXd{{1, 1.234}, {2, 0.5}});

  check_refused("x,1\n#tag,2\n", "line 2, column 1", "--row-labels");
  check_table("x,1\n#tag,2\n", MatrixXd{{1}, {2}}, {"x", "#tag"}, {}, labels);

  check_refused("x,1\ny,2\nTotal,3\n", "line 3", "totals");
  check_refused("t,c,a\nx,p,1\nx,q,2\nx,r,4\nx,s,1\nTotal,,8\n", "line 6", "totals");
  check_refused("a,b,Sum\n1,2,3\n", "column 3", "totals");
  check_table("x,1\ny,2\nTotal,3\n", MatrixXd{{1}, {2}, {3}}, {"x", "y", "Total"}, {}, labels);
  check_table("x,1\ny,2\ntotal,9\n", MatrixXd{{1}, {2}, {9}}, {"x", "y", "total"});

  check_table("a,b\nkg,m\n1,2\n", MatrixXd{{1, 2}}, {}, {"a", "b"});
  check_table("9,9\n1,2\n", MatrixXd{{1, 2}}, {}, {}, with(&ReadOptions::skip_lines, 1));
  check_table("1:2\n", MatrixXd{{1, 2}}, {}, {}, with(&ReadOptions::delimiter, ':'));
}

TEST_CASE("What is wrong is refused with its line and column") {
  check_refused("1,2,3\n4,5\n7,8,9\n", "line 2, column 3", "ends after 2 cells");
  check_refused("1,2\n4,5,6\n7,8,9\n", "line 2, column 3", "line 1 has 2 cells");
  check_refused("x,1\ny,1,2,3\nz,1,2,3\n", "line 2, column 3", "outside the table");
  check_refused("a,b,c\n1,2\n", "line 1, column 3", "the header has 3 cells");
  check_refused("a,b\n1,5,2\n3,5,2\n", "line 1", "the header has 2 cells");
  check_refused("1,2x,3\n4,5,6\n", "line 1, column 2", "\"2x\"");
  check_refused("x,1,2x\ny,5,6\n", "line 1, column 3", "\"2x\"");
  check_refused("x,?,?\ny,5,6\n", "line 1, column 2", "\"?\"");
  check_refused("a b\nx #REF! #REF!\ny 5 6\n", "line 2, column 2", "#REF!");
  check_refused("1,2\n3x,4\n5,6\n", "line 2, column 1", "\"3x\"");
  check_refused("1,2\n#DIV/0!,4\n5,6\n", "line 2, column 1", "#DIV/0!");
  check_refused("1.5;2\n3;4,5\n", "line 2, column 2", "decimal mark is '.'");
  check_refused("1.5;2\n3;12,34,567\n", "line 2, column 2", "not a number");
  check_refused("1,2\n3,inf\n", "line 2, column 2", "not finite", with_gaps);
  check_refused("1,2\n3,1e999\n", "line 2, column 2", "not finite");
  check_refused("1,2\n3,\"4\n5,6\n", "line 2, column 2", "never closed");
  check_refused("1,2\n\"3\"4,5\n", "line 2, column 1", "closing quote");
  check_refused("a,b\n", "line 1", "no rows of numbers");
  check_refused("\n# nothing\n", "", "no table");
  check_refused("1,2\n", "", "decimal mark", with(&io::ReadOptions::decimal, ';'));
  check_refused("1,2\n", "", "delimiter", with(&io::ReadOptions::delimiter, '1'));

  std::istringstream huge("1,1e39\n");
  CHECK_THROWS_WITH(io::read_delimited<float>(huge), ContainsSubstring("too large for float"));
  std::ifstream absent("no such file");
  CHECK_THROWS_WITH(io::read_delimited(absent), ContainsSubstring("not open"));
}

TEST_CASE("Missing cells are read only when asked, and keep their places") {
  for (const std::string cell : {"", "NA", "nan", "N/A", "#N/A", "\"\""}) {
    const std::string text = cell + ",2,3\n4,5," + cell + "\n";
    check_refused(text, "line 1, column 1", "--missing");
    check_table(text, MatrixXd{{gap, 2, 3}, {4, 5, gap}}, {}, {}, with_gaps);
  }
  check_table(",,\n1,2,\n\n,,\n", MatrixXd{{gap, gap, gap}, {1, 2, gap}, {gap, gap, gap}}, {}, {},
              with_gaps);
  check_table("\t1\n\t2\n", MatrixXd{{gap, 1}, {gap, 2}}, {}, {}, with_gaps);
  check_table(",a,b\nx,,\n,,\ny,1,\n", MatrixXd{{gap, gap}, {1, gap}}, {"x", "y"}, {"a", "b"},
              with_gaps);
  check_table("x,,,\ny,1,2,3\n", MatrixXd{{gap, gap, gap}, {1, 2, 3}}, {"x", "y"}, {}, with_gaps);
}

TEST_CASE("Long and wide tables are read across buffers, from files and pipes") {
  const auto shape = GENERATE(std::pair{20000, 3}, std::pair{5, 30000});
  const std::string line_end = GENERATE("\n"s, "\r\n"s, "\r"s);
  std::mt19937 random(1);
  MatrixXd values(shape.first, shape.second);
  std::string text = "Title\nof\nmany\nshort\nlines\n";
  for (Eigen::Index j = 0; j < values.cols(); ++j) text += ";c" + std::to_string(j);
  for (Eigen::Index i = 0; i < values.rows(); ++i) {
    text += line_end + "r" + std::to_string(i);
    for (double& value : values.row(i)) {
      const auto whole = random() % 20;
      // The first decimal mark comes long after the layout was settled.
      const bool half = i + 1 == values.rows();
      value = static_cast<double>(whole) + (half ? 0.5 : 0);
      text += ';' + std::to_string(whole) + (half ? ",5" : "");
    }
  }
  CHECK(same(values_of(from_text(text)), values));
  Pipe pipe(text);
  const auto table = io::read_delimited<float>(pipe, transposed);
  CHECK(same(values_of(table), values.transpose()));
  CHECK(table.column_labels.back() == "r" + std::to_string(values.rows() - 1));
  CHECK_THROWS_WITH(from_text(text + line_end + "r;x"),
                    ContainsSubstring("line " + std::to_string(values.rows() + 7) + ", column 2"));
}
