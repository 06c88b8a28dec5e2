// Small cantilevers of 4-node quadrilaterals or 8-node bricks, with each trait that makes a real
// model hard to solve.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <optional>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/exact.hpp"
#include "support/random.hpp"

namespace solveur::testing {

enum class Support : std::uint8_t { clamped, penalties, constraints, pinned, free };

struct Cantilever {
  int dimension = 2;
  std::array<Index, 3> cells{8, 2, 1};
  double thickness = 1;  ///< of a cell, along the last axis; its other sides are 1
  double poisson = 0.3;
  double modulus = 2e5;
  double contrast = 1;  ///< of about a third of the cells
  Support support = Support::clamped;
  double penalty = 1e12;  ///< over the modulus
  double settlement = 0;  ///< of the support, along the last axis
  double force = 1;       ///< on each node of the tip, along the last axis
  double axial_force = 0;
  /// If set, the matrix is K - w² I, with w² this much above the least eigenvalue, relatively.
  std::optional<double> detuning{};
  /// If set, a penalty of this many moduli opens the tip by a thousandth of its deflection.
  std::optional<double> tie{};
  bool balanced = false;  ///< the support's face takes the opposite of the axial force
  unsigned seed = 0;
};

/// K u = f, and C u = d if there are constraints.
struct Problem {
  Elements<> stiffness{};
  Vector<double> forces{};
  std::optional<Dualised<double>> dualised{};
  Vector<double> values{};
  bool is_held = true;

  [[nodiscard]] Sparse<double> matrix() const {
    return dualised ? dualised->matrix() : stiffness.assembled();
  }
  [[nodiscard]] Vector<double> load() const {
    return dualised ? Vector<double>(dualised->load(forces, values)) : forces;
  }
  [[nodiscard]] Vector<double> exact() const { return ExactSolver(matrix()).solve(load()); }

  template <Solver S>
  void give_to(S& solver) const {
    dualised ? solver.compute(dualised->matrix()) : solver.compute(stiffness);
  }

  /// Of the displacements.
  template <Solver S>
  [[nodiscard]] double error_of(S& solver) const {
    give_to(solver);
    return true_error(solver.solve(load()), exact(), stiffness.rows());
  }
};

/// For a unit modulus, in plane strain if it is plane. Bit a of a corner is its place along axis a.
inline Dense<double> cell_stiffness(const Cantilever& beam) {
  const int d = beam.dimension;
  const int corners = 1 << d;
  const double mu = 1 / (2 + 2 * beam.poisson);
  const double lambda = 2 * mu * beam.poisson / (1 - 2 * beam.poisson);
  const auto sign = [](int corner, int axis) { return (corner >> axis & 1) * 2.0 - 1; };
  const auto slope = [&](int corner, int axis, int point) {
    double value = sign(corner, axis) / (axis == d - 1 ? beam.thickness : 1);
    for (int other = 0; other < d; ++other) {
      value *= other == axis
                   ? 1
                   : (1 + sign(corner, other) * sign(point, other) / std::numbers::sqrt3) / 2;
    }
    return value;
  };
  Dense<double> matrix = Dense<double>::Zero(Offset{corners} * d, Offset{corners} * d);
  for (int row = 0; row < corners * d; ++row) {
    for (int column = 0; column <= row; ++column) {
      const auto [a, i] = std::div(row, d);
      const auto [b, j] = std::div(column, d);
      double sum = 0;
      for (int point = 0; point < corners; ++point) {
        sum += lambda * slope(a, i, point) * slope(b, j, point) +
               mu * slope(a, j, point) * slope(b, i, point);
        for (int axis = 0; axis < d && i == j; ++axis) {
          sum += mu * slope(a, axis, point) * slope(b, axis, point);
        }
      }
      matrix(row, column) = sum * beam.thickness / corners;
    }
  }
  return matrix.selfadjointView<Eigen::Lower>();
}

inline double least_eigenvalue(const Sparse<double>& matrix) {
  const ExactSolver inverse(matrix);
  Vector<double> mode = Vector<double>::Ones(matrix.rows());
  double eigenvalue = 0;
  for (int step = 0; step < 12 && mode.size() > 0; ++step) {
    const Vector<double> next = inverse.solve(mode);
    eigenvalue = next.size() > 0 ? next.dot(mode) / next.dot(next) : 0;
    mode = next / next.norm();
  }
  return eigenvalue;
}

/// Nodes are numbered across first, so those of the supported face come first.
class CantileverGrid {
 public:
  explicit CantileverGrid(const Cantilever& beam)
      : d_(beam.dimension),
        across_{beam.cells[1] + 1, d_ == 3 ? beam.cells[2] + 1 : 1},
        face_(across_[0] * across_[1] * d_),
        removed_(removed_by(beam.support)),
        size_(face_ * (beam.cells[0] + 1) - removed_) {}

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index face() const { return face_; }  ///< the unknowns of one cross-section

  [[nodiscard]] std::vector<Index> unknowns_of_cell(Index x, Index y, Index z) const {
    std::vector<Index> unknowns;
    for (int corner = 0; corner < 1 << d_; ++corner) {
      const Index in_face = (y + (corner >> 1 & 1)) * across_[1] + z + (corner >> 2);
      for (int axis = 0; axis < d_; ++axis) {
        unknowns.push_back((x + (corner & 1)) * face_ + in_face * d_ + axis - removed_);
      }
    }
    return unknowns;
  }

 private:
  [[nodiscard]] Index removed_by(Support support) const {
    if (support == Support::clamped) {
      return face_;
    }
    return support == Support::pinned ? d_ : 0;
  }

  int d_;
  std::array<Index, 2> across_;
  Index face_;
  Index removed_;
  Index size_;
};

/// Penalties and masses are part of the cells' matrices, as a mesh's code would put them.
inline Elements<> stiffness_of(const Cantilever& beam, double shift) {
  Random random(beam.seed);
  const CantileverGrid grid(beam);
  const Dense<double> cell = beam.modulus * cell_stiffness(beam);
  Elements<> stiffness(grid.size(), Symmetry::symmetric);
  std::vector<bool> met(grid.size());
  const Index layers = beam.dimension == 3 ? beam.cells[2] : 1;
  for (Index k = 0; k < beam.cells[0] * beam.cells[1] * layers; ++k) {
    const auto [x, in_face] = std::div(k, beam.cells[1] * layers);
    const std::vector<Index> unknowns =
        grid.unknowns_of_cell(x, in_face / layers, in_face % layers);
    Dense<double> matrix = (random.index(3) == 0 ? beam.contrast : 1) * cell;
    for (Index a = 0; a < matrix.rows(); ++a) {
      if (const Index i = unknowns[a]; i >= 0 && !met[i]) {
        met[i] = true;
        const bool held = beam.support == Support::penalties && i < grid.face();
        matrix(a, a) += held ? beam.penalty * beam.modulus : -shift;
      }
    }
    stiffness.add(unknowns, matrix);
  }
  return stiffness;
}

inline void add_tie(const Cantilever& beam, Problem& problem) {
  const Index n = problem.stiffness.rows();
  const std::array ends{n - CantileverGrid(beam).face() + beam.dimension - 1, n - 1};
  const double penalty = *beam.tie * beam.modulus;
  const double gap = 1e-3 * beam.force / beam.modulus * std::pow(beam.cells[0] / beam.thickness, 3);
  problem.stiffness.add(ends, Dense<double>{{penalty, -penalty}, {-penalty, penalty}});
  problem.forces[ends[0]] += penalty * gap;
  problem.forces[ends[1]] -= penalty * gap;
}

inline Problem problem_of(const Cantilever& beam) {
  const CantileverGrid grid(beam);
  const Index n = grid.size();
  const int d = beam.dimension;
  Problem problem{.stiffness = stiffness_of(beam, 0),
                  .forces = Vector<double>::Zero(n),
                  .values = Vector<double>::Zero(grid.face()),
                  .is_held = beam.support != Support::pinned && beam.support != Support::free};
  if (beam.detuning) {
    problem.stiffness =
        stiffness_of(beam, (1 + *beam.detuning) * least_eigenvalue(problem.matrix()));
  }
  for (Index i = d - 1; i < grid.face(); i += d) {
    problem.forces[n - grid.face() + i] = beam.force;
    problem.forces[n - grid.face() + i - (d - 1)] = beam.axial_force;
    problem.values[i] = beam.settlement;
  }
  if (beam.tie) {
    add_tie(beam, problem);
  }
  if (beam.support == Support::penalties) {
    problem.forces.head(grid.face()) = beam.penalty * beam.modulus * problem.values;
    for (Index i = 0; i < grid.face() && beam.balanced; i += d) {
      problem.forces[i] -= beam.axial_force;
    }
  } else if (beam.support == Support::constraints) {
    Triplets<double> rows(grid.face(), n);
    for (Index i = 0; i < grid.face(); ++i) {
      rows.add(i, i, 1);
      if (i >= d && beam.seed % 2 == 0) {  // tied to the node before, which is held
        rows.add(i, i - d, -1);
        problem.values[i] = 0;
      }
    }
    problem.dualised.emplace(problem.stiffness, Sparse<double>(rows));
  }
  return problem;
}

inline Cantilever random_cantilever(unsigned seed) {
  Random random(seed);
  const auto power = [&](double least, double most) {
    return std::pow(10, random.real(least, most));
  };
  Cantilever beam{.dimension = random.index(3) == 0 ? 3 : 2, .seed = seed / 2};
  beam.cells = beam.dimension == 2 ? std::array{3 + random.index(24), 1 + random.index(3), 1}
                                   : std::array{3 + random.index(7), 1 + random.index(2), 1};
  beam.modulus = power(-3, 12);
  beam.force = beam.modulus * power(-9, 0);
  switch (random.index(4)) {
    case 0:
      beam.thickness = power(-3.5, -1);
      break;
    case 1:
      beam.poisson = 0.5 - power(-9, -2);
      break;
    case 2:
      beam.contrast = power(2, 9);
      break;
    default:
      break;
  }
  using enum Support;
  constexpr std::array supports{clamped,   clamped,     clamped,     penalties, penalties,
                                penalties, constraints, constraints, pinned,    free};
  beam.support = supports.at(random.index(supports.size()));
  beam.penalty = power(4, 20);
  beam.settlement = random.index(4) == 0 ? 0 : random.real();
  if (beam.support <= penalties && random.index(4) == 0) {
    beam.detuning = (random.index(2) == 0 ? 1 : -1) * power(-7, -2);
  }
  if (random.index(3) == 0) {  // a load that leaves the soft modes nearly at rest
    beam.axial_force = beam.force;
    beam.force *= power(-12, -3);
  }
  if (random.index(6) == 0) {
    beam.tie = power(2, 8);
  } else if (beam.support == penalties && beam.axial_force != 0 && random.index(2) == 0) {
    beam.penalty = power(-10, -4);  // weak springs
    beam.settlement = 0;
    beam.balanced = true;
  }
  return beam;
}

}  // namespace solveur::testing
