#include "solveur/io/write.hpp"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <limits>
#include <span>
#include <string>
#include <thread>

#include "io/reading.hpp"
#include "solveur/core/config.hpp"

namespace solveur::testing {
namespace {

namespace fs = std::filesystem;

template <Scalar T>
bool same_bits(std::span<const T> left, std::span<const T> right) {
  return std::ranges::equal(std::as_bytes(left), std::as_bytes(right));
}

auto files_in(const Scratch& scratch) {
  return std::distance(fs::directory_iterator(scratch.path()), {});
}

constexpr std::string_view seven = "%%MatrixMarket matrix array real general\n1 1\n7\n";
void write_seven(const fs::path& path) {
  write_matrix_market(path, Vector<double>::Constant(1, 7));
}

TEST_CASE_TEMPLATE("what is written reads back bit for bit", T, float, double, Complex) {
  using Limits = std::numeric_limits<RealOf<T>>;
  Random random(1);
  Dense<T> dense = random.dense<T>(90, 90);
  for (T& value : std::span(dense.data(), dense.size())) {
    value *=
        std::ldexp(RealOf<T>{1}, random.index(2 * Limits::max_exponent) - Limits::max_exponent);
  }
  dense(1, 0) = -T{};
  dense(2, 0) = Limits::denorm_min();
  dense(3, 0) = Limits::lowest();
  Triplets<T> entries(90, 90);
  for (Index i = 0; i < 90; ++i) {
    for (Index j = 0; j < i; j += 2) {
      entries.add(i, j, dense(i, j));
    }
  }

  const Scratch scratch;
  for (const auto& path : {scratch.path("a.mtx"), scratch.path(has_zlib ? "a.mtx.gz" : "b.mtx")}) {
    write_matrix_market(path, dense);
    CHECK(content_of(path).starts_with(path.ends_with(".gz") ? "\x1f\x8b" : "%%"));
    const Dense<T> read = read_dense<T>(path);
    CHECK(same_bits<T>(std::span(read.data(), read.size()), std::span(dense.data(), dense.size())));
    for (const auto& matrix : {Sparse<T>(), Sparse<T>(entries), Sparse<T>(lower(entries)),
                               Sparse<T>(lower(entries, Symmetry::hermitian))}) {
      write_matrix_market(path, matrix);
      const auto back = read_matrix<T>(path);
      CHECK(back.symmetry() == matrix.symmetry());
      CHECK(detail::pattern_of(back) == detail::pattern_of(matrix));
      CHECK(same_bits(back.values(), matrix.values()));
    }
  }
}

TEST_CASE("an Eigen expression is written by columns") {
  const Scratch scratch;
  write_matrix_market(scratch.path("a"), Dense<double>{{1, 2, 3}, {4, 5, 0.1}}.transpose());
  CHECK(content_of(scratch.path("a")) == market("array real general", "3 2\n1\n2\n3\n4\n5\n0.1\n"));
}

TEST_CASE("a file is replaced through its links, and keeps its permissions") {
  const Scratch scratch;
  const std::string path = scratch.file("old");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("input", scratch.path("link"));
  fs::create_symlink("absent", scratch.path("dangling"));
  write_seven(scratch.path("link"));
  write_seven(scratch.path("dangling"));
  CHECK(content_of(path) == seven);
  CHECK(content_of(scratch.path("absent")) == seven);
  CHECK(fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
  CHECK(fs::is_symlink(scratch.path("link")));
  CHECK(files_in(scratch) == 4);
}

TEST_CASE("a pipe is written and read directly") {
  const Scratch scratch;
  const std::string path = scratch.path("pipe");
  REQUIRE(mkfifo(path.c_str(), S_IRWXU) == 0);
  const Dense<double> dense = Random(2).dense<double>(100, 100);
  const std::jthread writer([&] { write_matrix_market(path, dense); });
  CHECK(same(read_dense(path), dense));
  CHECK(fs::is_fifo(path));
}

TEST_CASE("a redirected stream is written from where it stands") {
  const Scratch scratch;
  detail::Descriptor stream;
  REQUIRE(stream.adopt(open(scratch.file("before\n").c_str(), O_WRONLY | O_APPEND)));
  fs::create_symlink(detail::text("/dev/fd/", stream.number()), scratch.path("stdout"));
  write_seven(scratch.path("stdout"));
  CHECK(content_of(scratch.path("input")) == detail::text("before\n", seven));
}

TEST_CASE("a failed write is reported, and leaves the old file and nothing else") {
  const Scratch scratch;
  const std::string path = scratch.file("old");
  const Vector<double> broken{{1, std::numeric_limits<double>::infinity()}};
  check_fails<FileError>([&] { write_matrix_market(path, broken); }, {"row 2", "finite"});
  check_fails<FileError>([&] { write_seven(scratch.path("absent/a")); }, {"cannot be written"});
  check_fails<FileError>([&] { write_seven(scratch.path()); }, {"cannot be written"});

  // A limit on file size stands for a disk that fills half way.
  rlimit before{};
  REQUIRE(getrlimit(RLIMIT_FSIZE, &before) == 0);
  const rlimit cap{.rlim_cur = 100000, .rlim_max = before.rlim_max};
  REQUIRE(setrlimit(RLIMIT_FSIZE, &cap) == 0);
  check_fails<ResourceError>([&] { write_matrix_market(path, Random(3).dense<double>(200, 200)); },
                             {path, "disk is full"});
  setrlimit(RLIMIT_FSIZE, &before);

  CHECK(content_of(path) == "old");
  CHECK(files_in(scratch) == 1);
}

}  // namespace
}  // namespace solveur::testing
