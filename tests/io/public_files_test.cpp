// Other projects' test files, against SciPy's and NumPy's reading of each. They are not shipped.
#include <cstdlib>

#include "input/input.hpp"
#include "io/files.hpp"

namespace {

std::filesystem::path formats_folder() {
  const char* shared = std::getenv("SOMNMF_SHARED");
  return std::filesystem::path(shared ? shared : SOMNMF_SOURCE_DIR "/../shared") / "formats";
}

void check_sums(const MatrixXd& values, const std::vector<std::string>& expected) {
  REQUIRE(values.rows() == std::stol(expected.at(2)));
  REQUIRE(values.cols() == std::stol(expected.at(3)));
  const Eigen::VectorXd row_numbers = Eigen::VectorXd::LinSpaced(values.rows(), 1, values.rows());
  const MatrixXd weighted = row_numbers.asDiagonal() * values;
  // The sums are given to 12 digits, and some cancel.
  CHECK(std::abs(values.sum() - std::stod(expected.at(4))) <= 1e-11 * values.lpNorm<1>());
  CHECK(std::abs(weighted.sum() - std::stod(expected.at(5))) <= 1e-11 * weighted.lpNorm<1>());
}

std::vector<std::string> fields_of(const std::string& line) {
  std::vector<std::string> fields;
  std::istringstream cells(line);
  for (std::string cell; std::getline(cells, cell, '\t');) fields.push_back(cell);
  return fields;
}

#if defined(SOMNMF_HAS_LZF) && defined(SOMNMF_HAS_HDF5) && defined(SOMNMF_HAS_MATIO) && \
    defined(SOMNMF_HAS_EXPAT)
constexpr bool kReadsAllContainers = true;
#else
constexpr bool kReadsAllContainers = false;
#endif

/// Against a line of containers.tsv, whose figures leave out missing values.
void check_container(const input::Table<double>& table, const std::vector<std::string>& expected) {
  const MatrixXd read = values_of(table), values = read.array().isNaN().select(0, read);
  REQUIRE(values.rows() == std::stol(expected.at(2)));
  REQUIRE(values.cols() == std::stol(expected.at(3)));
  CHECK((values.array() != 0).count() == std::stol(expected.at(4)));
  // The reference reader of GCT rounds to float.
  const double precision = expected[0].find(".gct") == std::string::npos ? 1e-11 : 1e-7;
  const auto check_sum = [&](const MatrixXd& terms, const std::string& sum) {
    CHECK(std::abs(terms.sum() - std::stod(sum)) <= precision * terms.lpNorm<1>());
  };
  const auto numbers = [](Eigen::Index count) {
    return Eigen::VectorXd::LinSpaced(count, 1, static_cast<double>(count));
  };
  check_sum(values, expected.at(5));
  check_sum(numbers(values.rows()).asDiagonal() * values, expected.at(10));
  check_sum(values * numbers(values.cols()).asDiagonal(), expected.at(11));
  const auto check_label = [](const Labels& labels, const std::string& first) {
    if (first.empty()) return;
    REQUIRE(!labels.empty());
    const auto number = io::detail::parse_plain_number(first, '.');
    CAPTURE(labels[0]);
    CHECK((number ? std::stod(labels[0]) == *number : labels[0] == first));
  };
  check_label(table.row_labels, expected.at(7));
  check_label(table.column_labels, expected.at(8));
}

}  // namespace

TEST_CASE("Every public file has the outcome in expected.tsv", "[.public_files]") {
  std::ifstream list(formats_folder() / "expected.tsv");
  if (!list) SKIP_TEST("for want of " << formats_folder() << "; SOMNMF_SHARED names its parent");
  int files = 0;
  std::string line;
  for (std::getline(list, line); std::getline(list, line); ++files) {
    CAPTURE(line);
    const std::vector<std::string> fields = fields_of(line);
    const auto path = formats_folder() / fields.at(0);
#ifdef SOMNMF_HAS_ZLIB
    const std::string& outcome = fields.at(1);
#else
    const std::string outcome = path.extension() == ".gz" ? "refuse: without zlib" : fields.at(1);
#endif
    const auto read = [&] { return input::to_dense(input::read<double>(path.string())); };
    if (outcome == "read") {
      check_sums(read(), fields);
    } else if (outcome == "3-dimensional") {
      // It holds 0 to 23, in the shape 2 x 3 x 4.
      CHECK(same(read(), Eigen::VectorXd::LinSpaced(24, 0, 23).reshaped(4, 6)));
    } else if (outcome == "1-dimensional") {
      const input::ColumnReader reader(path.string());
      CHECK(reader.info().columns == 1);
      CHECK_THAT(reader.info().description, ContainsSubstring(outcome));
      if (path.filename() == "nans_inf.npy") {
        CHECK_THROWS_WITH(read(), ContainsSubstring("NaN"));
      } else {
        CHECK(read().cols() == 1);
      }
    } else {
      // The cause must be in the message itself, not in the file's name before it.
      const std::string cause = outcome.substr(outcome.find(' ') + 1);
      CHECK_THROWS_WITH(read(), Catch::Matchers::Matches(".*: .*" + cause + ".*"));
    }
  }
  CHECK(files > 0);
}

TEST_CASE("Every public container has the figures in containers.tsv", "[.public_containers]") {
  if (!kReadsAllContainers) SKIP_TEST("in a build that lacks the library of a container");
  std::ifstream list(formats_folder() / "containers.tsv");
  if (!list) SKIP_TEST("for want of " << formats_folder() << "; SOMNMF_SHARED names its parent");
  int matrices = 0;
  for (std::string line; std::getline(list, line);) {
    std::vector<std::string> fields = fields_of(line);
    if (line[0] == '#' || fields.at(0) == "path") continue;
    fields.resize(12);
    DYNAMIC_SECTION(fields[0] << ' ' << fields[1]) {
      const std::string kind = fields[0].substr(0, fields[0].find('/'));
      input::Options options;
      options.missing = options.keep_flagged = true;
      options.transpose = kind == "h5ad" || kind == "10x_h5";
      if (kind != "envi" && fields[1][0] != '(' && fields[1] != "-") options.matrix = fields[1];
      const auto read = [&] {
        return input::read<double>((formats_folder() / fields[0]).string(), options);
      };
      if (fields[9].find("3-D, 2x2x2") != std::string::npos) {
        CHECK(values_of(read()).cols() == 4);
      } else if (fields[4].empty() || fields[9].find("very large") != std::string::npos) {
        CHECK_THROWS_WITH(read(),
                          Catch::Matchers::Matches(".*: .*(complex|empty|no matrix|too large).*"));
      } else {
        check_container(read(), fields);
      }
    }
    ++matrices;
  }
  CHECK(matrices > 0);
}
