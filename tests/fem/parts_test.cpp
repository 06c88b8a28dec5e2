// The real parts of Debian's z88-data. These tests are skipped where that package is absent.
#include "bench/parts.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>
#include <map>
#include <string_view>

#include "solveur/direct/default_solver.hpp"

namespace solveur::testing {
namespace {

void check_displacements(std::string_view name, Index unknowns,
                         const std::map<Index, Point>& expected, double tolerance) {
  const ElasticBody body = bench::part_body(name);
  REQUIRE(body.size() == unknowns);
  DefaultSolver<> solver;
  solver.compute(body.stiffness().assembled());
  const Vector<double> u = solver.solve(body.load());
  for (const auto& [label, displacement] : expected) {
    const Index node = label - 1;
    REQUIRE(body.mesh().node_label(node) == label);
    for (int axis = 0; axis < 3; ++axis) {
      CHECK_MESSAGE(std::abs(u[body.equation(node, axis)] - displacement[axis]) <
                        tolerance * u.cwiseAbs().maxCoeff(),
                    "node " << label << ", axis " << axis);
    }
  }
}

// The values are those of CalculiX 2.20 on the same nodes, with C3D10 or C3D4 elements, *BOUNDARY
// for SPC and *DLOAD for PLOAD4. The first three nodes are those that move most along each axis.
TEST_CASE("the pistons move as CalculiX finds" *
          doctest::skip(!std::filesystem::exists(bench::z88_folder))) {
  check_displacements("piston", 135407,
                      {{133, {0.04979371, 0.01655436, 0.02085856}},
                       {8707, {0.005850409, -0.1245132, 0.05107223}},
                       {919, {0.006113318, 0.01469728, 0.06729167}},
                       {1, {0.007099134, 2.46341e-05, 0.001697133}},
                       {20000, {-0.0233518, -0.008368632, 0.01502862}},
                       {40000, {-0.003402139, -0.004589611, 0.002794569}}},
                      1e-3);
  check_displacements("linear-piston", 168465,
                      {{412, {-0.009788618, -0.008501855, 0.0008737107}},
                       {269, {-0.009487382, -0.01213413, 0.0003932867}},
                       {284, {-0.005839912, -0.009832632, 0.003162025}},
                       {30000, {0.0006317776, -0.001325956, 0.0002765892}}},
                      1e-6);
}

}  // namespace
}  // namespace solveur::testing
