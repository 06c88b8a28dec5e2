#include <doctest/doctest.h>

#include <cmath>
#include <fstream>
#include <limits>
#include <string>
#include <variant>

#include "io/reading.hpp"
#include "solveur/core/config.hpp"
#include "solveur/fem/elastic_body.hpp"
#include "solveur/io/gmsh.hpp"

namespace solveur::testing {
namespace {

std::istream& skip_line(std::istream& index) {
  return index.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
}

TEST_CASE("unusual files read to the figures of their index" * doctest::test_suite("shared data")) {
  const std::string folder = SOLVEUR_SHARED_DATA "/formats/";
  std::ifstream index(folder + "index.tsv");
  int files = 0;
  for (std::string name; skip_line(index) >> name; ++files) {
    CAPTURE(name);
    Index rows = 0;
    Index cols = 0;
    Offset nonzeros = 0;
    double real = 0;
    double imaginary = 0;
    index >> rows >> cols >> nonzeros >> real >> imaginary;
    const auto matrix = read_matrix<Complex>(folder + name);
    CHECK(matrix.rows() == rows);
    CHECK(matrix.cols() == cols);
    CHECK(matrix.nonzeros() == nonzeros);
    const Dense<Complex> dense = dense_of(matrix);
    CHECK(std::abs(dense.sum() - Complex(real, imaginary)) <= 1e-13 * dense.cwiseAbs().sum());
  }
  CHECK(files >= 22);
}

TEST_CASE("other programs' linear meshes give bodies that a rotation does not strain" *
          doctest::test_suite("shared data")) {
  for (const std::string name : {"annulus", "beams", "box", "compass", "cuubat", "lshaped",
                                 "mixedtriquad", "nested_cubes", "square_in_square"}) {
    CAPTURE(name);
    const ElasticBody body(read_gmsh(SOLVEUR_SHARED_DATA "/meshes/" + name + ".msh"),
                           {.materials = {{1, 0.3}}});
    const Sparse<double> stiffness = body.stiffness().assembled();
    const Vector<double> rotation = body.stiffness().modes().rightCols(1);
    const Vector<double> shear = rotation.cwiseAbs();
    CHECK((stiffness * rotation).norm() < 1e-11 * (stiffness * shear).norm());
  }
}

TEST_CASE("collection matrices read to their sizes" * doctest::test_suite("shared data") *
          doctest::skip(!has_zlib)) {
  const std::string folder = SOLVEUR_SHARED_DATA "/matrices/";
  std::ifstream index(folder + "index.tsv");
  int files = 0;
  for (std::string name; skip_line(index) >> name; ++files) {
    CAPTURE(name);
    Index n = 0;
    Offset nonzeros = 0;
    std::string kind;
    index >> n >> nonzeros >> kind;
    const auto any = read_any_matrix(folder + name + ".mtx.gz");
    CHECK(any.index() == (kind == "complex" ? 1 : 0));
    std::visit(
        [&](const auto& matrix) {
          CHECK(matrix.rows() == n);
          CHECK(matrix.cols() == n);
          CHECK(matrix.nonzeros() == nonzeros);
        },
        any);
  }
  CHECK(files >= 37);
}

}  // namespace
}  // namespace solveur::testing
