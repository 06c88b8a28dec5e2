#include <doctest/doctest.h>

#include <cstddef>
#include <locale>
#include <string>
#include <string_view>
#include <vector>

#include "io/reading.hpp"
#include "solveur/core/config.hpp"
#include "solveur/io/detail/text_file.hpp"
#include "solveur/io/write.hpp"

namespace solveur::testing {
namespace {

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
  std::vector<std::string> forms = saved_layouts(clean);
  forms.insert(forms.end(), {replaced(clean, " ", "\t"), replaced(clean, "\n", "\n  "),
                             "\n% saved by hand\n" + clean, clean.substr(1),
                             replaced(clean, "1.5\n", "1.5 % first\n% second\n"),
                             replaced(clean, "matrix coordinate", "MATRIX  Coordinate")});
  for (const std::string& content : forms) {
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
  check_refused("\nrows 2 2\n1 1 1\n", {"line 2", "'rows 2 2'", "add the banner"});
  check_refused("PK\x03\x04\x1b", {"'PK?", "archive"});
  check_refused(general("1\u00a01 0\n"), {"line 2", "no-break space"});
  check_refused(std::string(3'000'000, 'x'), {"line 1", "longer than"});
}

TEST_CASE("a line may be 1 MiB long, and no longer") {
  const std::string comment((1U << 20U), '%');
  check_reads(general(comment + "\n1 1 0\n"), Dense<double>::Zero(1, 1));
  check_refused(general(comment + "%\n1 1 0\n"), {"line 2", "longer than 1 MiB"});
}

TEST_CASE("a file cut inside a wide character is refused") {
  const std::string wide = "\xff\xfe" + widened(general("1 1 1\n1 1 25"), 2, false);
  check_refused(wide.substr(0, wide.size() - 1), {"line 3", "truncated", "UTF-16"});
  check_refused(wide + "\x3d\xd8", {"line 3", "truncated", "UTF-16"});
}

TEST_CASE("a small text is read whole, as UTF-8") {
  const Scratch scratch;
  const auto read = [&](std::string_view content) {
    return detail::read_text(scratch.file(content));
  };
  for (const std::string& content : saved_forms("A=1,\t# d\xe9"
                                                "faut\n\n B=2\n")) {
    CHECK(read(content) == "A=1,\t# d\u00e9faut\n\n B=2\n");
  }
  CHECK(read("").empty());
  CHECK(read("\x80 \x93\x9c\x94 \x9f\n\u00e9") == "\u20ac \u201c\u0153\u201d \u0178\n\u00e9");
  CHECK(read("\xff\xfe\x3d\xd8\x01\xde\x01\xde\x3d\xd8\xac\x20") == "\U0001F601\uFFFD\uFFFD\u20AC");
  CHECK(read(std::string(1'000'000, 'x')).size() == 1'000'000);
  check_fails<FileError>([&] { return read(std::string(1'000'001, '\n')); }, {"input", "1 MB"});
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
