#include <doctest/doctest.h>
#include <sys/resource.h>

#include <cstddef>
#include <locale>
#include <string>
#include <string_view>

#include "io/reading.hpp"
#include "solveur/core/config.hpp"
#include "solveur/io/write.hpp"

namespace solveur::testing {
namespace {

/// Each byte as a character of UTF-16 or UTF-32.
std::string widened(std::string_view narrow, std::size_t unit, bool big_endian) {
  std::string wide(narrow.size() * unit, '\0');
  for (std::size_t k = 0; k < narrow.size(); ++k) {
    wide[k * unit + (big_endian ? unit - 1 : 0)] = narrow[k];
  }
  return wide;
}

std::string gzipped(std::string_view content) {
  const Scratch scratch;
  detail::OutputFile file(scratch.path("packed.gz"));
  file.write(content);
  file.commit();
  return content_of(scratch.path("packed.gz"));
}

/// A column that holds 1, 2, ..., in more text than one block of the reader.
constexpr int long_count = 40000;
std::string long_column() {
  std::string content = market("array real general", detail::text(long_count, " 1\n"));
  for (int row = 1; row <= long_count; ++row) {
    content += std::to_string(row) + '\n';
  }
  return content;
}

TEST_CASE("files read the same however they were saved") {
  const std::string clean = general("% caf\xe9\n2 2 2\n1 1 1.5\n2 1 -2\n");
  for (const std::string& content :
       {clean, "\xef\xbb\xbf" + clean, "\xff\xfe" + widened(clean, 2, false),
        "\xfe\xff" + widened(clean, 2, true), widened(clean, 2, false), widened(clean, 2, true),
        std::string("\xff\xfe\0\0", 4) + widened(clean, 4, false), replaced(clean, "\n", "\r\n"),
        replaced(clean, "\n", "\r"), replaced(clean, " ", "\t"), replaced(clean, "\n", " \n\n  "),
        "\n% saved by hand\n" + clean, clean.substr(1, clean.size() - 2), clean + "\x1a",
        replaced(clean, "1.5\n", "1.5 % first\n% second\n"),
        replaced(clean, "matrix coordinate", "MATRIX  Coordinate")}) {
    check_reads(content, Dense<double>{{1.5, 0}, {-2, 0}});
  }
}

TEST_CASE("lines are counted rightly across blocks, wherever a CRLF is split") {
  for (std::size_t shift = 0; shift < 7; ++shift) {
    const auto content = std::string(shift, ' ') + replaced(long_column(), "\n", "\r\n") + "0\r\n";
    check_refused(content, {"line 40003:"});
  }
  check_reads("\xff\xfe" + widened(replaced(long_column(), "\n", "\r\n"), 2, false),
              Vector<double>::LinSpaced(long_count, 1, long_count));
}

TEST_CASE("the global locale changes neither reading nor writing") {
  struct Continental : std::numpunct<char> {
    Continental() : std::numpunct<char>(1) {}  // the locale does not own it
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  static Continental punctuation;
  const Scratch scratch;
  const Dense<double> column = Dense<double>::Constant(1200, 1, 1234.5);
  const std::locale before = std::locale::global({std::locale::classic(), &punctuation});
  write_matrix_market(scratch.path("column"), column);
  CHECK(same(read_dense(scratch.path("column")), column));
  std::locale::global(before);
  check_mentions(content_of(scratch.path("column")), {"\n1200 1\n1234.5\n"});
}

TEST_CASE("what is no matrix file is refused") {
  const Scratch scratch;
  check_fails<FileError>([&] { return read_matrix(scratch.path("absent")); },
                         {"absent", "cannot be opened"});
  check_fails<FileError>([&] { return read_matrix(scratch.path()); }, {"directory"});
  check_refused("", {"empty"});
  check_refused("\xef\xbb\xbf \r\n", {"empty"});
  check_refused("\n2 2 1\n1 1 1\n", {"line 2", "'2 2 1'", "add the banner"});
  check_refused("PK\x03\x04\x1b", {"'PK?", "archive"});
  check_refused(general("1\u00a01 0\n"), {"line 2", "no-break space"});
  check_refused(std::string(3'000'000, 'x'), {"line 1", "longer than"});
}

TEST_CASE("a header that needs more than a memory cap leaves is refused" *
          doctest::skip(detail::address_sanitizer)) {
  const Scratch scratch;
  const std::string path = scratch.file(general("900000000 900000000 1\n1 1 1\n"));
  rlimit before{};
  REQUIRE(getrlimit(RLIMIT_DATA, &before) == 0);
  const rlimit cap{.rlim_cur = 4'000'000'000, .rlim_max = before.rlim_max};
  REQUIRE(setrlimit(RLIMIT_DATA, &cap) == 0);
  check_fails<FileError>([&] { return read_matrix(path); }, {"line 2", "21.6 GB of memory"});
  setrlimit(RLIMIT_DATA, &before);
}

TEST_CASE("gzip is found by its content, and checked to its last byte" * doctest::skip(!has_zlib)) {
  const std::string content = long_column();
  const std::string packed = gzipped(content);
  const Dense<double> expected = Vector<double>::LinSpaced(long_count, 1, long_count);
  check_reads(packed, expected);
  check_reads(packed + std::string(100, '\0'), expected);
  check_reads(gzipped(content.substr(0, 999)) + gzipped(content.substr(999)), expected);
  for (const std::size_t size : {std::size_t{2}, packed.size() / 2, packed.size() - 1}) {
    check_refused(packed.substr(0, size), {"line ", "gzip data are truncated"});
  }
  std::string damaged = packed;
  ++damaged[damaged.size() - 6];  // in the checksum
  check_refused(damaged, {"gzip data are damaged"});
  check_refused(gzipped(general("9 9 99999999\n")), {"line 2", "can hold"});
}

TEST_CASE("without zlib a gzip file says what to install" * doctest::skip(has_zlib)) {
  check_refused("\x1f\x8b\x08", {"gunzip", "zlib1g-dev"});
  check_fails<FileError>([] { return gzipped("text"); }, {"drop .gz", "zlib1g-dev"});
}

}  // namespace
}  // namespace solveur::testing
