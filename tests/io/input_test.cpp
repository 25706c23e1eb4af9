#include "input/input.hpp"

#include <iostream>

#ifdef SOMNMF_HAS_ZLIB
#include <zlib.h>
#endif

#include "io/files.hpp"

namespace {

const MatrixXd two_by_three{{1, 0, 3}, {0, 5, 6}};
const std::string as_market =
    "%%MatrixMarket matrix coordinate integer general\n2 3 4\n1 1 1\n2 2 5\n1 3 3\n2 3 6\n";
const std::string as_array = "%%MatrixMarket matrix array real general\n2 3\n1\n0\n0\n5\n3\n6\n";
const std::string as_npy = npy_file("'|u1'", "(2, 3)", "\1\0\3\0\5\6"s);
const std::string as_text = "1,0,3\n0,5,6\n";

MatrixXd opened(const std::string& path, const input::Options& options = {}) {
  return input::to_dense(input::read<double>(path, options));
}

MatrixXd columns_of(const input::ColumnReader& reader, Eigen::Index first, Eigen::Index count) {
  return reader.info().sparse ? MatrixXd(reader.sparse<double>(first, count))
                              : reader.dense<double>(first, count);
}

}  // namespace

TEST_CASE("The format is told from the contents, in a file or on standard input") {
  const std::string bytes = GENERATE(as_market, as_array, as_npy, as_text);
  const TemporaryFolder folder;
  const std::string path = folder.add("data.txt", bytes);
  CHECK(same(opened(path), two_by_three));
  CHECK(same(opened(path, transposed), two_by_three.transpose()));
  CHECK(same(values_of(input::read<float>(path)), two_by_three));

  Pipe pipe(bytes);
  std::streambuf* const original = std::cin.rdbuf(pipe.rdbuf());
  MatrixXd piped;
  CHECK_NOTHROW(piped = opened("-"));
  std::cin.rdbuf(original);
  CHECK(same(piped, two_by_three));
}

TEST_CASE("What cannot be opened is refused with its name") {
  const TemporaryFolder folder;
  const auto check = [&](const std::string& name, const std::string& bytes, const char* cause) {
    CHECK_THROWS_WITH(opened(folder.add(name, bytes)),
                      ContainsSubstring(name + ": ") && ContainsSubstring(cause));
  };
  check("a.csv", "", "empty");
  check("a.xlsx", "PK\3\4", "zip archive");
  check("a.h5", "\x89HDF\r\n", "HDF5");
  check("a.bin", "\1\0\0\0\2\0\0\0"s, "binary data");
  check("no-banner.mtx", "2 3 1\n1 1 1\n", "%%MatrixMarket");
  check("late-banner.txt", "% note\n" + as_market, "%%MatrixMarket");
  check("two.npy", as_npy + as_npy, "more bytes follow");
  check("none.npy", npy_file("'|u1'", "(0, 3)", ""), "empty: 0 x 3");
  CHECK_THROWS_WITH(opened((folder.path / "absent").string()), ContainsSubstring("No such file"));
}

#ifdef SOMNMF_HAS_ZLIB
TEST_CASE("Gzip is read, also in several members, and its damage is noticed") {
  const std::string bytes = GENERATE(as_market, as_npy, as_text);
  const TemporaryFolder folder;
  const std::string path = (folder.path / "data.gz").string();
  for (const std::string& part : {bytes.substr(0, 3), bytes.substr(3)}) {
    gzFile file = gzopen(path.c_str(), "ab");
    gzwrite(file, part.data(), static_cast<unsigned>(part.size()));
    gzclose(file);
  }
  CHECK(same(opened(path), two_by_three));
  if (bytes != as_text) {
    CHECK(same(columns_of(input::ColumnReader(path), 1, 2), two_by_three.rightCols(2)));
  }

  std::string packed = contents_of(path);
  CHECK(same(opened(folder.add("padded.gz", packed + std::string(512, '\0'))), two_by_three));
  CHECK_THROWS_WITH(opened(folder.add("cut.gz", packed.substr(0, packed.size() - 1))),
                    ContainsSubstring("cut short"));
  packed[packed.size() - 6] ^= 1;
  CHECK_THROWS_WITH(opened(folder.add("flipped.gz", packed)), ContainsSubstring("damaged"));
}
#else
TEST_CASE("Without zlib, gzip is refused with the remedy") {
  const TemporaryFolder folder;
  CHECK_THROWS_WITH(opened(folder.add("data.gz", "\x1F\x8B\x08")), ContainsSubstring("gunzip"));
}
#endif

TEST_CASE("A 10x folder gives gene names and barcodes") {
  const std::string prefix = GENERATE(""s, "GSM1_"s);
  const TemporaryFolder folder;
  const std::string path = folder.path.string();
  CHECK_THROWS_WITH(opened(path), ContainsSubstring("matrix.mtx"));
  folder.add(prefix + "matrix.mtx", as_market);
  folder.add(prefix + "barcodes.tsv", "AA-1\nCC-1\nGG-1\n");
  SECTION("version 2") {
    folder.add(prefix + "genes.tsv", "E1\tCD3\nE2\tCD4\n");
  }
  SECTION("version 3") {
    folder.add(prefix + "features.tsv",
               "E1\tCD3\tGene Expression\r\nE2\tCD4\tAntibody Capture\r\n");
    CHECK_THAT(input::read<double>(path).description, ContainsSubstring("2 types"));
  }
  const auto table = input::read<double>(path);
  CHECK(same(values_of(table), two_by_three));
  CHECK(table.row_labels == Labels{"CD3", "CD4"});
  CHECK(table.column_labels == Labels{"AA-1", "CC-1", "GG-1"});
  CHECK(input::ColumnReader(path, transposed).info().row_labels == table.column_labels);

  folder.add(prefix + "barcodes.tsv", "AA-1\nCC-1\n");
  CHECK_THROWS_WITH(opened(path), ContainsSubstring("2 lines, but the matrix has 3 columns"));
}

TEST_CASE("Blocks of columns are the same on every pass") {
  const std::string bytes = GENERATE(as_market, as_array, as_npy);
  const TemporaryFolder folder;
  input::ColumnReader reader(folder.add("data", bytes));
  reader.cache_in(folder.path.string());
  CHECK(reader.info().rows == 2);
  CHECK(reader.info().columns == 3);
  using Counts = std::vector<Eigen::Index>;
  CHECK(reader.entries_per_column() == (bytes == as_market ? Counts{1, 1, 2} : Counts{2, 2, 2}));
  for (int pass = 0; pass < 3; ++pass) {
    CHECK(same(columns_of(reader, 0, 1), two_by_three.leftCols(1)));
    CHECK(same(columns_of(reader, 1, 2), two_by_three.rightCols(2)));
    CHECK(columns_of(reader, 3, 0).rows() == 2);
  }

  folder.add("data", "%%MatrixMarket matrix coordinate real general\n3 3 0\n");
  CHECK_THROWS_WITH(columns_of(reader, 0, 3), ContainsSubstring("has changed"));
  // Text is not parsed again for a block that was read before.
  if (bytes != as_npy) CHECK(same(columns_of(reader, 1, 2), two_by_three.rightCols(2)));
}

TEST_CASE("Only files with a header can be read in blocks") {
  const TemporaryFolder folder;
  CHECK_THROWS_WITH(input::ColumnReader(folder.add("a.csv", as_text)), ContainsSubstring(".npy"));
  CHECK_THROWS_WITH(input::ColumnReader("-"), ContainsSubstring("standard input"));
}

TEST_CASE("The memory limit is the least of the process's control group and those above it") {
  const TemporaryFolder root;
  std::filesystem::create_directories(root.path / "proc/self");
  std::filesystem::create_directories(root.path / "sys/fs/cgroup/slurm/job");
  root.add("proc/self/cgroup", "0::/slurm/job\n");
  root.add("sys/fs/cgroup/slurm/job/memory.max", "max\n");
  root.add("sys/fs/cgroup/slurm/memory.max", "2000000\n");
  CHECK(io::detail::cgroup_memory_limit(root.path.c_str()) == 2e6);
}
