// Matrices and loads as other programs export them.
#include <doctest/doctest.h>

#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "io/reading.hpp"

namespace solveur::testing {
namespace {

Dense<double> two_springs() { return Dense<double>{{4, -1}, {-1, 3}}; }

Sparse<double> matrix_in(const SystemFile& file) {
  return std::get<Sparse<double>>(file.matrix.value_or(Sparse<double>()));
}

Dense<double> loads_in(const SystemFile& file) {
  return std::get<Dense<double>>(file.loads.value_or(Dense<double>()));
}

void check_bare(const std::string& content, const Dense<double>& expected,
                std::string_view assumed) {
  INFO(content);
  const Scratch scratch;
  const SystemFile file = read_system(scratch.file(content));
  CHECK(same(dense_of(matrix_in(file)), expected));
  check_mentions(detail::joined(file.assumptions), {assumed});
}

TEST_CASE("bare triplets are read, and the reader says what it assumed") {
  check_bare("1 1  4.0e+00\n1 2 -1.0e+00\n2 2  3.0e+00\n", two_springs(), "symmetric");
  check_bare("# K\r\n0,0,4\r\n1,0,-1\r\n0,1,-2\r\n\r\n1,1,1\r\n1,1,2",
             Dense<double>{{4, -2}, {-1, 3}}, "from 0");
  check_bare("2 2 3.0\n1.0e0 1.0e0 4D0\n", Dense<double>{{4, 0}, {0, 3}}, "from 1");
  const Scratch scratch;
  const auto check_sparse_refused = [&](const char* content,
                                        std::initializer_list<std::string_view> words) {
    check_fails<FileError>([&] { return read_matrix(scratch.file(content)); }, words);
  };
  check_sparse_refused("2 2 3\n1 1 4\n2 1 -1\n2 2 3\n", {"sizes", "add the banner"});
  for (const char* line : {"2 2", "2 2 3,5", "2 1.5 3", "2 -2 3", "2 2 nan", "2 1e30 3"}) {
    check_sparse_refused(detail::text("1 1 4\n2 1 1\n2 1 1\n", line, '\n').c_str(),
                         {"line 4", "no header"});
  }
}

TEST_CASE("Abaqus's lists and CalculiX's .dof name the equations") {
  const Scratch scratch;
  const Sparse<double> abaqus = read_matrix(
      scratch.file("-1,1, -1,1, 9.0\n20,2, 20,2, 3.0\n20,2, 7,3, -1.0\n7,3, 7,3, 4.0\n"));
  CHECK(same(dense_of(abaqus), Dense<double>{{4, -1, 0}, {-1, 3, 0}, {0, 0, 9}}));
  CHECK(abaqus.unknowns().name(1) == "equation 2 (node 20, DY)");

  const std::string stiffness = scratch.file("1 1 4.0\n1 2 -1.0\n2 2 3.0\n", "job.sti");
  CHECK(read_matrix(stiffness).unknowns().nodes.empty());
  static_cast<void>(scratch.file("10.1\n10.3\n", "job.dof"));
  CHECK(read_matrix(stiffness).unknowns().name(1) == "equation 2 (node 10, DZ)");
  static_cast<void>(scratch.file("10.1\n", "job.dof"));
  check_fails<FileError>([&] { return read_matrix(stiffness); },
                         {"job.dof", "1 equation", "has 2"});
}

TEST_CASE("a load may be a column, a row or a spreadsheet's table") {
  const Scratch scratch;
  const Dense<double> one{{1.5}, {-2}, {0.25}};
  for (const std::string content :
       {"1.5\n-2\n0.25\n", "1.5 -2 2.5D-1", "1.5,-2,0.25\n", "1,5;-2;0,25\r\n", "1,5\n-2\n0,25\n",
        "1,5\t-2\t0,25", "force\n1,5\n-2,0\n0,25\n", "\"1,5\"\n\"-2,0\"\n\"0,25\"\n",
        ",0\n0,1.5\n1,-2\n2,0.25\n", "\xEF\xBB\xBFrow;f\n1;1,5\n2;-2\n3;0,25\n;\n"}) {
    INFO(content);
    CHECK(same(read_dense(scratch.file(content)), one));
  }
  const SystemFile two = read_loads(scratch.file("dead,live\n4,1\n7,3\n"));
  CHECK(same(loads_in(two), Dense<double>{{4, 1}, {7, 3}}));
  check_mentions(two.assumptions.at(0), {"heading"});
  const auto check_dense_refused = [&](const char* content,
                                       std::initializer_list<std::string_view> words) {
    check_fails<FileError>([&] { return read_dense(scratch.file(content)); }, words);
  };
  check_dense_refused("4,1\n7,3\n", {"line 1", "decimal comma, or two"});
  check_dense_refused("1.5,2\n3,,\n", {"line 2", "has 1"});
  check_dense_refused("nan\n1\n", {"line 1", "not a finite number"});
}

TEST_CASE("a Harwell-Boeing file gives its loads, in any of Fortran's usual formats") {
  const Scratch scratch;
  const auto file = [&](std::string_view format, std::string_view loads) {
    return scratch.file(detail::text(
        "$ two springs\n5 1 1 2 1\nRSA 2 2 3 0\n(3I2) (3I2) ", format, ' ', format,
        "\nF 1 2\n 1 3 4\n 1 2 2\n 4.00000000E+00 -1.00000000E+00\n 3.00000000E+00\n", loads));
  };
  for (const char* format : {"(2(E15.8,1X))", "(2EN16.8)"}) {
    const std::string path = file(format, " 1.00000000E+00  2.00000000E+00\n");
    CHECK(same(dense_of(matrix_in(read_system(path))), two_springs()));
    CHECK(same(loads_in(read_system(path)), Dense<double>(Vector<double>{{1, 2}})));
    CHECK(same(loads_in(read_loads(path)), Dense<double>(Vector<double>{{1, 2}})));
  }
  const SystemFile cut = read_system(file("(2EN16.8)", ""));
  CHECK((same(dense_of(matrix_in(cut)), two_springs()) && !cut.loads));
  check_mentions(cut.assumptions.at(0), {"passed over", "truncated"});
}

TEST_CASE("both triangles count once if they agree, and a skew array may list its diagonal") {
  check_reads(market("coordinate real symmetric", "2 2 5\n1 1 4\n1 2 -1\n2 1 -3\n2 1 2\n2 2 3\n"),
              two_springs(), Symmetry::symmetric);
  const Dense<double> skew{{0, 1}, {-1, 0}};
  check_reads(market("coordinate real skew-symmetric", "2 2 2\n1 2 1\n2 1 -1\n"), skew);
  check_reads(market("array real skew-symmetric", "2 2\n0\n-1\n0\n"), skew);
  check_refused(market("array real skew-symmetric", "2 2\n0\n-1\n5\n"), {"zero diagonal"});
  check_reads<Complex>(market("coordinate complex hermitian", "2 2 2\n1 2 1 2\n2 1 1 -2\n"),
                       Dense<Complex>{{0, Complex(1, 2)}, {Complex(1, -2), 0}},
                       Symmetry::hermitian);
  check_refused<Complex>(market("coordinate complex hermitian", "2 2 2\n1 2 1 2\n2 1 1 2\n"),
                         {"(2, 1)", "mirror"});
  check_reads(market("array unsigned-integer general", "1 1\n7\n"), Dense<double>{{7}});
}

TEST_CASE("a format that is not read is named, with a command that converts it") {
  using namespace std::string_literals;
  const Scratch scratch;
  const auto check = [&](const std::string& start, const char* name, std::string_view format,
                         std::string_view command) {
    check_fails<FileError>([&] { return read_matrix(scratch.file(start, name)); },
                           {format, command});
  };
  check("\x93NUMPY\x01", "a", "NumPy array", "savetxt");
  check("PK\x03\x04", "a.npz", "NumPy archive", "load_npz");
  check("MATLAB 5.0 MAT-file", "a", "MATLAB", "loadmat");
  check("\0\x12{P\0\0\0\x02"s, "a", "PETSc", "PetscBinaryIO");
  check("*NODE\n1, 0, 0\n", "a.INP", "Abaqus", "meshio");
  check("$ deck\nBEGIN BULK\n", "a.bdf", "Nastran", "gmsh");
  check("\x89HDF\r\n", "a.med", "MED", "gmsh");
}

}  // namespace
}  // namespace solveur::testing
