#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "io/files.hpp"
#include "somnmf/io/write_csv.hpp"
#include "somnmf/io/write_npy.hpp"

namespace {

template <class Matrix>
std::string as_csv(const Matrix& matrix, const Labels& rows = {}, const Labels& columns = {}) {
  std::ostringstream out;
  io::write_csv(out, matrix, rows, columns);
  return out.str();
}

}  // namespace

TEMPLATE_TEST_CASE("Written numbers read back bit for bit", "", float, double) {
  std::mt19937_64 random(1);
  io::Dense<TestType> matrix(50, 40);
  for (TestType& value : matrix.reshaped()) {
    do {
      const auto bits = random();
      std::memcpy(&value, &bits, sizeof value);
    } while (!std::isfinite(value));
  }
  matrix(0, 0) = 7.038531e-26F;  // Its shortest form, read through a double, is another float.
  matrix(0, 1) = std::numeric_limits<TestType>::max();

  std::stringstream text(as_csv(matrix)), binary;
  io::write_npy(binary, matrix.transpose());
  CHECK(std::get<0>(io::read_delimited<TestType>(text).values) == matrix);
  CHECK(std::get<0>(io::read_npy<TestType>(binary).values) == matrix.transpose());
  CHECK((binary.str().size() - matrix.size() * sizeof(TestType)) % 64 == 0);
}

TEST_CASE("Labels read back unchanged and need no flags") {
  const Labels awkward{"",      " ",      "0",
                       "1",     "2024",   "1,5",
                       "1.234", "NA",     "inf",
                       "id",    "#a",     "%",
                       "=1+1",  "'=1",    "'",
                       "'tis",  "a;=b",   "a,b",
                       "\"",    "a\n",    "\r\n1",
                       "1\t2",  "1 2",    " a ",
                       "total", "\u00E9", "sep=;",
                       "a|1",   "-",      "1,234",
                       "?",     "#N/A",   "\n1\n2\n3\n4\n5\n6\n7\n"};
  std::mt19937 random(1);
  const auto some_labels = [&](Eigen::Index count) {
    Labels labels(random() % 3 == 0 ? 0 : count);
    for (auto& label : labels) label = awkward[random() % awkward.size()];
    return labels;
  };
  for (int trial = 0; trial < 5000; ++trial) {
    MatrixXd matrix(1 + random() % 4, 1 + random() % 4);
    for (double& value : matrix.reshaped()) value = random() % 4 == 0 ? 1.234 : random() % 3;
    const Labels rows = some_labels(matrix.rows()), columns = some_labels(matrix.cols());
    const std::string text = as_csv(matrix, rows, columns);
    CAPTURE(text);
    const auto table = from_text(text);
    REQUIRE(same(values_of(table), matrix));
    REQUIRE(table.row_labels == rows);
    REQUIRE(table.column_labels == columns);
  }
}

TEST_CASE("A label cannot become a spreadsheet formula") {
  CHECK(as_csv(MatrixXd{{-1, 2.5, 0, 0}}, {"=A1"}, {"+b", " @c", "\t-d", "e-f;=g"}) ==
        "\"\",\"'+b\",\"' @c\",\"\t'-d\",\"e-f;'=g\"\n\"'=A1\",-1.0,2.5,0.0,0.0\n");
  CHECK_THROWS_WITH(as_csv(MatrixXd{{1, 2}}, {}, {"a"}), ContainsSubstring("1 labels for 2"));
}

TEST_CASE("A write that fails leaves the old file and nothing else") {
  const TemporaryFolder folder;
  const auto path = folder.path / "W.csv";
  io::write_csv(path, MatrixXd{{1}});
  io::write_csv(path, MatrixXd{{2}});

  SECTION("there is no room") {
    rlimit original{};
    REQUIRE(getrlimit(RLIMIT_FSIZE, &original) == 0);
    const rlimit small{100, original.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &small) == 0);
    // Reported after the limit is lifted, as it also binds the test's own output.
    std::string message;
    try {
      io::write_csv(path, MatrixXd::Ones(GENERATE(10, 300), 30));
    } catch (const io::Error& error) {
      message = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &original);
    std::signal(SIGXFSZ, handler);
    CHECK_THAT(message, ContainsSubstring("W.csv") && ContainsSubstring("too large"));
  }
  SECTION("the writer throws") {
    const auto give_up = [](std::ostream& out) {
      out << "half" << std::flush;
      throw std::logic_error("stop");
    };
    CHECK_THROWS_AS(io::write_file(path, give_up), std::logic_error);
  }
  SECTION("the folder does not exist") {
    CHECK_THROWS_AS(io::write_npy(folder.path / "absent" / "W.npy", MatrixXd{{1}}), io::Error);
  }
  CHECK(contents_of(path) == "2.0\n");
  CHECK(folder.file_count() == 1);
}

TEST_CASE("A file that is written again keeps its mode, its links and its kind") {
  namespace fs = std::filesystem;
  const TemporaryFolder folder;
  const fs::path file = folder.add("W.csv", "old"), link = folder.path / "link";
  const auto private_mode = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(file, private_mode);
  fs::create_symlink("W.csv", link);
  io::write_csv(link, MatrixXd{{1}});
  CHECK(fs::is_symlink(link));
  CHECK(contents_of(file) == "1.0\n");
  CHECK(fs::status(file).permissions() == private_mode);

  const fs::path pipe = folder.path / "pipe";
  REQUIRE(::mkfifo(pipe.c_str(), 0600) == 0);
  const int reading_end = ::open(pipe.c_str(), O_RDONLY | O_NONBLOCK);
  io::write_csv(pipe, MatrixXd{{2}});
  std::string received(4, ' ');
  CHECK(::read(reading_end, received.data(), received.size()) == 4);
  ::close(reading_end);
  CHECK(received == "2.0\n");
  CHECK(fs::is_fifo(pipe));
  CHECK(folder.file_count() == 3);
}
