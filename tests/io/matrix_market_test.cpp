#include <doctest/doctest.h>

#include <limits>
#include <string>
#include <utility>
#include <variant>

#include "io/reading.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("every field and symmetry of the coordinate form reads") {
  check_reads(general("2 3 3\n1 3 1.5\n2 1 -2\n1 3 1\n"), Dense<double>{{0, 0, 2.5}, {-2, 0, 0}});
  check_reads(market("coordinate pattern general", "2 2 1\n2 1\n"), Dense<double>{{0, 0}, {1, 0}});
  for (const std::string entry : {"2 1 7\n", "1 2 7\n"}) {
    check_reads(market("coordinate integer symmetric", "2 2 2\n1 1 3\n" + entry),
                Dense<double>{{3, 7}, {7, 0}}, Symmetry::symmetric);
  }
  check_reads(market("coordinate real skew-symmetric", "2 2 1\n2 1 4\n"),
              Dense<double>{{0, -4}, {4, 0}});
  const Complex z(1, 2);
  check_reads<Complex>(market("coordinate complex hermitian", "2 2 1\n1 2 1 2\n"),
                       Dense<Complex>{{0, z}, {std::conj(z), 0}}, Symmetry::hermitian);
  check_reads<Complex>(market("coordinate complex symmetric", "2 2 1\n2 1 1 2\n"),
                       Dense<Complex>{{0, z}, {z, 0}}, Symmetry::symmetric);
  check_reads("%%MatrixMarket vector coordinate real general\n3 1\n2 5\n",
              Vector<double>{{0, 5, 0}});
  check_reads(general("0 0 0\n"), Dense<double>(0, 0));
}

TEST_CASE("arrays run down the columns, of one triangle if there is a symmetry") {
  check_reads(market("array real general", "2 2\n1\n2\n0\n4\n"), Dense<double>{{1, 0}, {2, 4}});
  check_reads(market("array real symmetric", "2 2\n1\n2\n3\n"), Dense<double>{{1, 2}, {2, 3}},
              Symmetry::symmetric);
  check_reads(market("array real skew-symmetric", "3 3\n1\n2\n3\n"),
              Dense<double>{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}});
  check_reads<Complex>(market("array complex hermitian", "2 2\n1 0\n0 1\n3 0\n"),
                       Dense<Complex>{{1, Complex(0, -1)}, {Complex(0, 1), 3}},
                       Symmetry::hermitian);
  check_reads("%%MatrixMarket vector array real general\n2\n4\n5\n", Vector<double>{{4, 5}});
  check_reads(market("array real general", "3 0\n"), Dense<double>(3, 0));
}

TEST_CASE("a listed zero is stored, and an array's zero is not") {
  const Scratch scratch;
  CHECK(read_matrix(scratch.file(general("1 1 1\n1 1 0\n"))).values().size() == 1);
  CHECK(read_matrix(scratch.file(market("array real general", "1 1\n0\n"))).values().empty());
}

TEST_CASE("the scalar follows the file, or is converted without loss") {
  const Scratch scratch;
  const std::string complex = market("array complex general", "1 1\n1 2\n");
  CHECK(std::get<1>(read_any_matrix(scratch.file(complex))).coeff(0, 0) == Complex(1, 2));
  CHECK(std::get<1>(read_any_dense(scratch.file(complex)))(0, 0) == Complex(1, 2));
  check_refused(complex, {"values are complex"});
  const std::string real = general("1 1 1\n1 1 0.5\n");
  CHECK(std::get<0>(read_any_matrix(scratch.file(real))).coeff(0, 0) == 0.5);
  CHECK(std::get<0>(read_any_dense(scratch.file(real)))(0, 0) == 0.5);
  check_reads<Complex>(real, Dense<Complex>::Constant(1, 1, 0.5));
  check_refused<float>(general("1 1 1\n1 1 1e39\n"), {"line 3", "single precision"});
}

TEST_CASE("numbers read as C and Fortran spell them") {
  for (const auto& [word, value] :
       {std::pair{"+1.5", 1.5},
        {"1.5D+02", 150},
        {"-.5d1", -5},
        {"12.", 12},
        {"0.25-100", 0.25e-100},
        {"4.9406564584124654e-324", 0x1p-1074},
        {"1D-310", 1e-310},
        {"1e-400", 0},
        {"1.7976931348623157e308", std::numeric_limits<double>::max()}}) {
    check_reads(general(detail::text("1 1 1\n+1 1.0e0 ", word, '\n')),
                Dense<double>::Constant(1, 1, value));
  }
}

TEST_CASE("a bad entry is refused with its line and its cause") {
  for (const auto& [entry, cause] : {std::pair{"3 1 1", "row 3, column 1 is out of range"},
                                     {"1 -1 1", "out of range"},
                                     {"0 1 1", "0-based"},
                                     {"4294967297 1 1", "out of range"},
                                     {"99999999999999999999 1 1", "too large"},
                                     {"1.5 1 1", "whole number"},
                                     {"1 1 NaN", "not finite"},
                                     {"1 1 -Inf", "not finite"},
                                     {"1 1 1e999", "overflows"},
                                     {"1 1 1,5", "decimal comma"},
                                     {"1;1;1", "separator"},
                                     {"1 1 1.5x", "'1.5x' is not a number"},
                                     {"1 1 +-1", "not a number"},
                                     {"1 1", "takes 3 numbers"},
                                     {"1 1 1 0 0 0", "has 6"}}) {
    check_refused(general(detail::text("% note\n2 2 2\n\n2 2 1\n", entry, '\n')),
                  {"line 6", cause});
  }
  check_refused(general("1 1 2\n1 1 1e308\n1 1 1e308\n"), {"row 1, column 1", "overflow"});
}

TEST_CASE("entries that contradict the banner are refused") {
  check_refused(market("coordinate real symmetric", "2 2 2\n2 1 5\n1 2 6\n"),
                {"line 4", "both triangles", "general"});
  check_refused(market("coordinate real skew-symmetric", "2 2 1\n1 1 5\n"), {"line 3", "diagonal"});
  check_refused<Complex>(market("coordinate complex hermitian", "1 1 1\n1 1 5 1\n"),
                         {"line 3", "real diagonal"});
  check_refused(general("2 2 1\n1 1 1\n2 2 1\n"), {"line 4", "more entries than the 1"});
}

TEST_CASE("a truncated Matrix Market file is refused") {
  check_refused(general(""), {"line 1", "truncated"});
  check_refused(general("2 2 3\n1 1 1\n2 2 1\n"), {"line 4", "truncated", "2 of the 3"});
  check_refused(general("2 2 1\n1 1"), {"line 3", "truncated"});
  check_refused(general("2 2 1\n1 1 1.5e+"), {"line 3", "truncated"});
  const std::string printed = market("array real general", "3 1\n1.000000e+00\n2.000000e+00\n");
  check_refused(printed + "3.000000e+0", {"line 5", "truncated"});
  check_refused(printed + "3.0", {"line 5", "truncated"});
  check_reads(printed + "3.000000e+02", Vector<double>{{1, 2, 300}});
  check_reads(printed + "3.0\n", Vector<double>{{1, 2, 3}});
}

TEST_CASE("a header that cannot be true is refused at its own line") {
  check_refused(market("coordinate quaternion general", ""), {"line 1", "'quaternion'", "complex"});
  check_refused(market("coordinate real", ""), {"line 1", "symmetry is missing"});
  check_refused(market("array pattern general", ""), {"line 1", "pattern"});
  check_refused(general("2 2\n"), {"line 2", "size line"});
  check_refused(general("-2 2 0\n"), {"line 2", "from 0 to"});
  check_refused(general("2 2 -1\n"), {"line 2", "negative"});
  check_refused(market("coordinate real symmetric", "2 3 0\n"), {"line 2", "not square"});
  check_refused(market("array real general", "9000000000 9000000000\n"), {"line 2", "from 0 to"});
  check_refused(market("array real general", "2000000000 2000000000\n1\n"), {"line 2", "can hold"});
  check_refused(general("9 9 999999999999\n1 1 1\n"), {"line 2", "can hold"});
  const Scratch scratch;
  check_fails<FileError>([&] { return read_dense(scratch.file(general("9000000 9000000 0\n"))); },
                         {"line 2", "of memory"});
}

}  // namespace
}  // namespace solveur::testing
