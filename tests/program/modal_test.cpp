// solveur modes and solveur buckle, and what follow takes from them.
#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <string>

#include "program/run.hpp"
#include "support/errors.hpp"
#include "support/gmsh.hpp"
#include "support/vtk.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("a pair of matrix files has the modes of a chain of two springs") {
  const Scratch scratch;
  static_cast<void>(scratch.file("1 1 2.\n1 2 -1.\n2 2 1.\n", "K.sti"));
  static_cast<void>(scratch.file("1 1 4.\n2 2 4.\n", "M.mas"));
  static_cast<void>(
      scratch.file("%%MatrixMarket matrix array real general\n2 1\n4\n4\n", "lumped.mtx"));
  static_cast<void>(scratch.file("1 1 -1.\n2 2 -1.\n", "G.txt"));
  const double lowest = (3 - std::sqrt(5.0)) / 2;
  for (const std::string mass : {"M.mas", "lumped.mtx"}) {
    const auto json = Run(scratch, "modes K.sti --count 2 --json --mass " + mass).json();
    CHECK(json["eigenvalues"][0].get<double>() == doctest::Approx(lowest / 4).epsilon(1e-12));
    CHECK(json["frequencies"][1].get<double>() ==
          doctest::Approx(std::sqrt(3 - lowest) / 4 / std::numbers::pi));
  }
  CHECK(Run(scratch, "modes K.sti --mass M.mas --band 0,0.1 --count-only --json").json()["count"] ==
        1);
  CHECK(Run(scratch, "buckle K.sti --geometric G.txt --count 1 --json")
            .json()["load_factors"][0]
            .get<double>() == doctest::Approx(lowest).epsilon(1e-12));
  check_mentions(Run(scratch, "modes K.sti --mass M.mas --band 5,6").out, {"no mode"});
  static_cast<void>(scratch.file(strip_in_format_4, "strip.msh"));
  for (const auto& [command, words] :
       {std::pair{"modes K.sti", "--mass FILE"},
        {"modes K.sti --mass M.mas", "only 2 exist"},
        {"modes K.sti --mass G.txt --count 1", "negative eigenvalue"},
        {"modes cube:2 --mass M.mas", "same unknowns"},
        {"modes cube:2 --band 1", "two ends"},
        {"modes strip.msh --material 1,0", "--density"},
        {"buckle strip.msh --material 1,0", "no load"},
        {"follow cube:2 --imperfection 0:1", "MODE:SIZE"}}) {
    const Run run(scratch, command);
    CHECK(run.status == 2);
    check_mentions(run.err, {words});
  }
}

TEST_CASE("a model has a table of modes, and their shapes for ParaView") {
  const Scratch scratch;
  check_mentions(Run(scratch, "modes beam:40x2 --count 3 --vtk a.vtu").out,
                 {"no mode is missing", "mass y %"});
  CHECK(vtk_array(content_of(scratch.path("a.vtu")), "displacement mode 3").size() == 3 * 325);
  // A cantilever's first frequency is 3.516 sqrt(E I / rho A L^4) / 2 pi.
  const auto json = Run(scratch, "modes beam:100x2 --count 1 --density 2 --json").json();
  CHECK(std::abs(json["frequencies"][0].get<double>() /
                     (3.516e-4 * std::sqrt(1e5 / 3) / 2 / std::numbers::pi) -
                 1) < 1e-3);
}

TEST_CASE("a buckling mode seeds the imperfection of a path") {
  const Scratch scratch;
  static_cast<void>(scratch.file(strip_in_format_4, "strip.msh"));
  const std::string strip =
      " strip.msh --material 100,0 --support 'fixed end' --load tip:-1,0 --json ";
  CHECK(Run(scratch, "buckle" + strip + "--count 1").json()["load_factors"][0] > 5);
  const auto perfect = Run(scratch, "follow" + strip + "--to-load 10 --out path").json();
  CHECK(perfect["critical_points"][0]["multiplicity"] == 1);
  CHECK(vtk_array(content_of(scratch.path("path/bifurcation-1.vtu")), "load")[0] ==
        perfect["critical_points"][0]["load"]);
  CHECK(Run(scratch, "follow" + strip + "--to-load 5 --imperfection -0.01").json()["probe"][1] <
        -0.005);
}

}  // namespace
}  // namespace solveur::testing
