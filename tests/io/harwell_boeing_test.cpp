#include <doctest/doctest.h>

#include <string>
#include <string_view>

#include "io/reading.hpp"

namespace solveur::testing {
namespace {

/// A 2 x 2 matrix with entries (1, 1), (2, 1) and (2, 2), whose values start on line 7.
std::string boeing(std::string_view type, std::string_view format, std::string_view values) {
  return detail::text("A title                 KEY\n   3   1   1   1   0\n", type,
                      "   2   2   3   0\n(3I2)  (3I1)  ", format, "\n 1 3 4\n122\n", values);
}

std::string plain_boeing() { return boeing("RUA", "(2E8.1)", " 1.0E+00-2.0E+00\n 3.0E+00\n"); }

TEST_CASE("every assembled Harwell-Boeing type reads") {
  check_reads(plain_boeing(), Dense<double>{{1, 0}, {-2, 3}});
  check_reads(boeing("isa", "(3I3)", "  1 -2  3\n"), Dense<double>{{1, -2}, {-2, 3}},
              Symmetry::symmetric);
  check_reads(boeing("PSA", "", ""), Dense<double>{{1, 1}, {1, 1}}, Symmetry::symmetric);
  check_reads(boeing("RZA", "(3F3.0)", " 0. 2. 0.\n"), Dense<double>{{0, -2}, {2, 0}});
  check_reads<Complex>(boeing("CHA", "(3F3.0)", " 1. 0. 2.\n-1. 3. 0.\n"),
                       Dense<Complex>{{1, Complex(2, 1)}, {Complex(2, -1), 3}},
                       Symmetry::hermitian);
  check_reads("\n 2 1 1 0\nPRA 1 2 1\n(3I2) (1I2)\n 1 1 2\n 1\n", Dense<double>{{0, 1}});
}

TEST_CASE("Fortran formats are followed, and so are writers that ignore theirs") {
  const Dense<double> expected{{1, 0}, {-2, 3}};
  check_reads(boeing("RUA", "(1P,3D8.1)", " 1.0D 00-2.0D+00 3.0D 00\n"), expected);
  check_reads(boeing("RUA", "(1p2d8.1)", " 1.0D 00-2.0D+00\n3.0     \n"), expected);
  check_reads(boeing("RUA", "( 3(1X, ES7.1) )", " 1.0E+00 -2.0E00 3.0E+00"), expected);
  check_reads(boeing("RUA", "(1P3F5.1)", " 10.0-20.0 30.0\n"), expected);
  check_reads(replaced(plain_boeing(), "122\n", "122    7 8\n"), expected);
  check_reads(boeing("RUA", "(3E25.16)", "1\t-2.0 3e0\n"), expected);
  check_reads(boeing("RUA", "(3F3.0)", " 1.-2. 3." + std::string(63, ' ') + "CARD0007\n"),
              expected);
}

TEST_CASE("a scale factor applies only to numbers without an exponent") {
  check_reads(boeing("RUA", "(1P3F6.1)", "  10.0 -2.E0  30.0\n"), Dense<double>{{1, 0}, {-2, 3}});
  check_refused(boeing("RUA", "(999P3F3.0)", " 1. 2. 3.\n"), {"line 4", "(999p3f3.0)"});
}

TEST_CASE("a Harwell-Boeing file reads the same however it was saved") {
  const Dense<double> expected{{1, 0}, {-2, 3}};
  for (const std::string& content : saved_layouts(replaced(plain_boeing(), "A title",
                                                           "Fl\xe8"
                                                           "che"))) {
    check_reads(content, expected);
  }
  check_reads(replaced(boeing("RUA", "(3E8.1)", " 1.0 -2.0 3.0\n"), " ", "\t"), expected);
  check_reads(boeing("RUA", "(3I9)", "\t1-00000002\t  3\n"), expected);
  check_refused(boeing("RUA", "(2I5)", "\t1-0002\n    3\n"), {"line 7", "tabs"});
}

TEST_CASE("right-hand sides in a Harwell-Boeing file are passed over") {
  check_reads(replaced(plain_boeing(), "(2E8.1)\n", "(2E8.1) (2F3.0)\nF   1   0\n") + " 5. 6.\n",
              Dense<double>{{1, 0}, {-2, 3}});
}

TEST_CASE("a bad Harwell-Boeing file is refused with its line and its cause") {
  const auto changed = [](std::string_view old, std::string_view with) {
    return replaced(plain_boeing(), old, with);
  };
  check_refused(changed("RUA", "RSE"), {"line 3", "elemental"});
  check_refused(changed("2   3   0", "2"), {"line 3", "rows, columns and entries"});
  check_refused(changed("2   3   0", "2   99999999999"), {"line 3", "can hold"});
  check_refused(changed("2   2   3", "2   9999   3"), {"line 3", "9999 columns", "can hold"});
  check_refused(changed("(2E8.1)", ""), {"line 4", "3 Fortran formats"});
  for (const char* format : {"(2A8)", "(0E8.1)", "(2E0.1)", "(E8.1,I3)", "(12)", "()"}) {
    check_refused(changed("(2E8.1)", format), {"line 4", "not one repeated field"});
  }
  check_refused(changed(" 1 3 4", " 0 2 3"), {"line 5", "0-based"});
  check_refused(changed(" 1 3 4", " 1 5 4"), {"line 5", "must not decrease"});
  check_refused(changed(" 1 3 4", " 1 3 5"), {"line 5", "count 4 entries"});
  check_refused(changed("122", "132"), {"line 6", "row 3, column 1 is out of range"});
  check_refused(changed("122", "12"), {"line 6", "field 3 is blank"});
  check_refused(changed("-2.0E+00", "     NaN"), {"line 7", "not finite"});
  check_refused(changed("-2.0", "-2,0"), {"line 7", "decimal comma"});
  check_refused(changed(" 3.0E+00", " 3.0E+00 4.0E+00"), {"line 8", "more values"});
  check_refused(plain_boeing() + " 4.0E+00\n", {"line 9", "more entries"});
  check_refused(replaced(changed("RUA", "RSA"), "122", "121"), {"both triangles"});
}

TEST_CASE("a Harwell-Boeing file cut anywhere is refused") {
  const std::string whole = plain_boeing();
  const auto header = whole.find("(3I2)");
  for (std::size_t size = 1; size + 1 < whole.size(); ++size) {
    check_refused(whole.substr(0, size), {size < header ? "line " : "truncated"});
  }
}

}  // namespace
}  // namespace solveur::testing
