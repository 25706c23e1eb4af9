// Tables whose data stands among axes, identifiers, remarks and rows of units.
#include <functional>

#include "io/files.hpp"

namespace {

using Grid = std::vector<Labels>;

std::string joined(const Grid& grid, char delimiter) {
  std::string text;
  for (const Labels& row : grid) {
    for (const std::string& cell : row) text += cell + delimiter;
    text.back() = '\n';
  }
  return text;
}

std::string spelled(double value) {
  std::ostringstream text;
  text.precision(12);
  text << value;
  return text.str();
}

Labels sequence(Eigen::Index count, const std::function<std::string(int)>& item) {
  Labels items;
  for (int k = 0; k < count; ++k) items.push_back(item(k));
  return items;
}

Labels numbered(const std::string& prefix, Eigen::Index count) {
  return sequence(count, [&](int k) { return prefix + std::to_string(k + 1); });
}

Labels steps(double first, double step, Eigen::Index count) {
  return sequence(count, [=](int k) { return spelled(first + k * step); });
}

/// Draws by arithmetic of its own, as the standard distributions differ between libraries.
class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}

  int below(int count) { return static_cast<int>(random_() % count); }
  double unit() { return (below(1'000'000) + 0.5) / 1e6; }
  template <class Item>
  Item among(std::initializer_list<Item> items) {
    return items.begin()[below(static_cast<int>(items.size()))];
  }

  /// Counts, measurements, spectra, or species on unlike scales.
  MatrixXd matrix(int rows, int columns, int kind) {
    MatrixXd values(rows, columns);
    const double peak = unit();
    Eigen::VectorXd levels(rows);
    for (double& level : levels) level = std::pow(200, unit());
    for (int j = 0; j < columns; ++j) {
      const double scale = kind == 3 ? std::pow(1000, unit()) : 0.5 + unit();
      for (int i = 0; i < rows; ++i) {
        const double band = std::exp(-std::pow(6 * (i * 1.0 / rows - peak), 2));
        const double value = scale * (kind == 0   ? levels[i] * unit()
                                      : kind == 2 ? band + 0.05 * unit()
                                                  : 0.1 + unit());
        values(i, j) = kind == 0 ? std::floor(value) : std::round(1e5 * value) / 1e5;
      }
    }
    return values;
  }

  Labels identifiers(int count) {
    return sequence(count, [&](int k) { return std::to_string(1000 * (20 + below(900)) + k); });
  }

  Labels axis(int count) {
    switch (below(7)) {
      case 0:
        return steps(below(2), 1, count);
      case 1:
        return steps(400, 1 + below(5), count);
      case 2:
        return steps(3999.6, -1.928, count);
      case 3:
        return steps(0, 0.01, count);
      case 4:
        return sequence(count,
                        [](int k) { return spelled(1e7 / (785 + 0.25 * k * (1 + k / 50.0))); });
      case 5:
        return sequence(count, [](int k) { return spelled(std::pow(1.3, k) / 100); });
      default:
        return identifiers(count);
    }
  }

 private:
  std::mt19937 random_;
};

/// A table that is built outwards from its data.
struct Wrapped {
  explicit Wrapped(const MatrixXd& values, Labels names = {}) : header(std::move(names)) {
    for (const auto& row : values.rowwise()) {
      rows.push_back(sequence(row.size(), [&](int j) { return spelled(row[j]); }));
    }
  }

  Wrapped& put(std::ptrdiff_t place, const std::string& name, const Labels& cells) {
    if (place < 0) place = static_cast<std::ptrdiff_t>(rows[0].size());
    if (!header.empty()) header.insert(header.begin() + place, name);
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i].insert(rows[i].begin() + place, cells[i]);
    return *this;
  }

  std::string text(char delimiter = ',') const {
    return joined(header.empty() ? Grid() : Grid{header}, delimiter) + joined(rows, delimiter);
  }

  Labels header;
  Grid rows;
};

const MatrixXd counts = Dice(1).matrix(30, 6, 0), spectra = Dice(2).matrix(30, 6, 2);
const Labels genes = numbered("G", 30), samples = numbered("S", 6);
const Labels gene_ids = Dice(3).identifiers(30);

/// Returns the description.
std::string check_data(const std::string& text, const MatrixXd& values, const Labels& rows,
                       const Labels& columns, const io::ReadOptions& options = {}) {
  CAPTURE(text);
  const auto table = from_text(text, options);
  CAPTURE(table.description);
  CHECK(same(values_of(table), values));
  CHECK(table.row_labels == rows);
  CHECK(table.column_labels == columns);
  return table.description;
}

Labels header_of(Dice& dice, int columns) {
  const Labels tissues{"liver", "heart", "brain", "lung", "skin", "gut", "bone", "eye", "fat"};
  const int style = dice.below(3);
  if (style == 0) return {};
  return style == 1 ? numbered("S", columns) : Labels(tissues.begin(), tissues.begin() + columns);
}

}  // namespace

TEST_CASE("An axis or an identifier labels the rows, and is no sample") {
  const Labels shift = steps(1200, 1.41, 30), nanometres = steps(400, 1, 30);
  const std::string raman = Wrapped(spectra, samples).put(0, "Raman shift (cm-1)", shift).text();
  CHECK_THAT(check_data(raman, spectra, shift, samples), ContainsSubstring("Raman shift"));
  check_data(raman, spectra.transpose(), samples, shift, transposed);
  check_data(Wrapped(spectra).put(0, "", nanometres).text('\t'), spectra, nanometres, {});
  check_data(Wrapped(counts, samples).put(0, "ENTREZID", gene_ids).text(), counts, gene_ids,
             samples);

  Wrapped two_ids(counts, samples);
  two_ids.put(0, "Hugo_Symbol", genes).put(1, "Entrez_Gene_Id", gene_ids);
  CHECK_THAT(check_data(two_ids.text('\t'), counts, genes, samples),
             ContainsSubstring("set aside: \"Entrez_Gene_Id\""));
}

TEST_CASE("An axis or identifiers in the first row label the columns") {
  const Labels nanometres = steps(400, 2.5, 30),
               numbers{"1023", "877", "4410", "95", "3021", "560"};
  check_data(Wrapped(spectra.transpose(), nanometres).text(), spectra.transpose(), {}, nanometres);
  const std::string biom =
      "# exported\n" + Wrapped(counts, numbers).put(0, "#OTU ID", genes).text('\t');
  check_data(biom, counts, genes, numbers);
  check_data(biom, counts, genes, numbers, with(&io::ReadOptions::header, true));
}

TEST_CASE("The tables of common tools are read with no flag") {
  const auto labelled = [] { return Wrapped(counts, samples).put(0, "name", genes); };
  const auto all = [](const char* text) { return Labels(30, text); };
  SECTION("labels in two columns") {
    const Labels types = sequence(30, [](int k) { return "C>"s + "AGT"[k / 10]; });
    const Labels contexts = sequence(30, [](int k) { return "ACG"s + std::to_string(k % 10); });
    check_data(Wrapped(counts, samples).put(0, "type", types).put(1, "context", contexts).text(),
               counts, sequence(30, [&](int k) { return types[k] + ' ' + contexts[k]; }), samples);
  }
  SECTION("featureCounts") {
    Wrapped table = labelled();
    table.put(1, "Chr", all("1"))
        .put(2, "Start", steps(1, 100, 30))
        .put(3, "End", steps(50, 100, 30));
    table.put(4, "Strand", all("+")).put(5, "Length", all("50"));
    CHECK_THAT(check_data("# Program:featureCounts\n" + table.text('\t'), counts, genes, samples),
               ContainsSubstring(R"("Chr", "Start", "End", "Strand", "Length")"));
  }
  SECTION("a GEO series matrix") {
    check_data(
        "!Series_title\t\"T\"\n!Sample_title\ta\tb\tc\td\te\tf\n!series_matrix_table_begin\n" +
            labelled().text('\t') + "!series_matrix_table_end\n",
        counts, genes, samples);
  }
  SECTION("labels last, and remarks") {
    check_data(Wrapped(counts, samples).put(-1, "name", genes).text(), counts, genes, samples);
    Labels remarks = all("");
    remarks[3] = remarks[20] = "measured twice";
    CHECK_THAT(check_data(labelled().put(-1, "Remarks", remarks).text(), counts, genes, samples),
               ContainsSubstring("set aside: \"Remarks\""));
  }
  SECTION("a row of units") {
    Wrapped table = labelled();
    const std::string unit = GENERATE("-", "mg/L");
    table.rows.insert(table.rows.begin(), {"", unit, unit, unit, unit, unit, unit});
    CHECK_THAT(check_data(table.text('\t'), counts, genes, samples),
               ContainsSubstring("1 further header row"));
  }
  SECTION("GCT") {
    Wrapped table = labelled().put(1, "Description", gene_ids);
    check_data("#1.2\n30\t6\n" + table.text('\t'), counts, genes, samples);
    CHECK_THROWS_WITH(from_text("#1.2\n31\t6\n" + table.text('\t')), ContainsSubstring("31 rows"));
    table.rows.insert(table.rows.begin(), {"dose", "-666", "1", "2", "3", "4", "5", "6"});
    check_data("#1.3\n30\t6\t1\t1\n" + table.text('\t'), counts, genes, samples);
  }
  SECTION("R's write.table, with a quote in a label") {
    check_data("\"a\" \"b\"\n\"5\\\" disk\" 1 2\n", MatrixXd{{1, 2}}, {"5\" disk"}, {"a", "b"});
  }
}

TEST_CASE("A column of numbers with one mistyped cell is an error, never an annotation") {
  const int rows = GENERATE(2, 3, 12, 30), column = GENERATE(1, 3, 6);
  Wrapped table = Wrapped(spectra.topRows(rows), samples).put(0, "name", genes);
  table.rows[GENERATE(0, 1)][column] = "0.4l";
  CHECK_THROWS_WITH(from_text(table.text()), ContainsSubstring("\"0.4l\" is not a number"));
}

TEST_CASE("Columns are named as labels, as skipped or as data") {
  using io::ReadOptions;
  const std::string text =
      Wrapped(counts, samples).put(0, "name", genes).put(1, "id", gene_ids).text();
  check_data(text, counts, gene_ids, samples, with(&ReadOptions::label_columns, Labels{"id"}));
  check_data(text, counts, sequence(30, [](int k) { return genes[k] + ' ' + gene_ids[k]; }),
             samples, with(&ReadOptions::label_columns, Labels{"1:2"}));
  check_data(text, counts.middleCols(1, 3), genes, {"S2", "S3", "S4"},
             with(&ReadOptions::skip_columns, Labels{"S1,7:8"}));
  CHECK(from_text(text, with(&ReadOptions::keep_columns, Labels{"id"})).columns == 7);
  check_data(text, counts.bottomRows(28), {genes.begin() + 2, genes.end()}, samples,
             with(&ReadOptions::header_rows, 3));

  const auto skips = with(&ReadOptions::skip_columns, Labels{"S9"});
  CHECK_THROWS_WITH(from_text(text, skips), ContainsSubstring("no column is named \"S9\""));
  const auto keeps = with(&ReadOptions::keep_columns, Labels{"3"});
  CHECK_THROWS_WITH(from_text(text, with(&ReadOptions::skip_columns, Labels{"S1"}, keeps)),
                    ContainsSubstring("disagree on column 3"));
}

TEST_CASE("A plain matrix is read with no question") {
  Dice dice(4);
  for (int trial = 0; trial < 400; ++trial) {
    const int rows = dice.among({1, 2, 3, 5, 8, 20, 40}), columns = dice.among({2, 3, 5, 9});
    MatrixXd values = dice.matrix(rows, columns, dice.below(4));
    const Labels names = header_of(dice, columns);
    check_data(Wrapped(values, names).text(dice.among({',', '\t', ' '})), values, {}, names);
  }
  // Every column of these is monotone, or evenly spaced.
  const Eigen::VectorXd ramp = Eigen::VectorXd::LinSpaced(12, 1, 12);
  for (const MatrixXd& values :
       {MatrixXd(ramp * ramp.transpose()),
        MatrixXd(ramp.cwiseAbs2().reverse() * Eigen::RowVector3d(3, 1, 2))}) {
    check_data(Wrapped(values).text(), values, {}, {});
  }
}

TEST_CASE("A wrapped matrix comes back, or is refused with a flag, and is never another") {
  Dice dice(5);
  const int trials = 600;
  int read = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const int rows = dice.among({10, 16, 30}), columns = dice.among({4, 6, 9});
    const MatrixXd values = dice.matrix(rows, columns, dice.below(4));
    Wrapped table(values, header_of(dice, columns));
    const bool named = !table.header.empty();
    if (!named && columns == 9 && dice.below(2) == 0) table.header = dice.axis(columns);
    const bool labels_last = dice.below(4) == 0;
    if (dice.below(3) > 0) table.put(0, dice.among({"x", "E / eV", "probe"}), dice.axis(rows));
    if (dice.below(2) == 0) table.put(labels_last ? -1 : 0, "name", numbered("G", rows));
    if (named && dice.below(3) == 0) {
      const auto remark = [&](int) { return dice.among({"ok", "not checked", ""}); };
      table.put(dice.among({-1, 1, 3}), "Note", sequence(rows, remark));
    }
    if (named && dice.below(4) == 0) {
      table.rows.insert(table.rows.begin(), Labels(table.header.size(), "a.u."));
    }
    const std::string text = dice.among({"", "", "# made today\n", "Run 7\n\n"}) +
                             table.text(dice.among({',', '\t', ';'}));
    CAPTURE(trial, text);
    try {
      const auto found = from_text(text);
      CAPTURE(found.description);
      CHECK(same(values_of(found), values));
      ++read;
    } catch (const io::Error& error) {
      CHECK_THAT(error.what(), ContainsSubstring("pass --"));
    }
  }
  CHECK(read > 0.7 * trials);
}
