// BLOC_LAGR, the augmented Lagrangian preconditioner of a dualised matrix. With B = a C, the system
// [K B'; B 0] in u and s = m1 + m2 is preconditioned by [S 2B'; 0 -a I], where S = K + B'B / a.
// The difference m1 - m2 is decoupled, and solved for exactly.
#pragma once

#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/krylov/detail/child_solver.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/precond/detail/host_preconditioner.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space, ChildSolverType S>
class BlocLagrEngine : public HostPreconditioner<T, Space> {
 public:
  explicit BlocLagrEngine(const PolicyParameters<S>& parameters) : child_(parameters) {}

  double setup(const PreconditionerSetup<T, Space>& setup) {
    return child_.factorize(augmented(setup.matrix()), false, setup.journal());
  }

 private:
  struct Constraint {
    MultiplierPair pair;
    T scale;
    std::vector<std::pair<Index, T>> row;  ///< of B, by physical unknown
  };

  void analyze_on_host(const Sparse<T>& matrix) override { child_.analyze(augmented(matrix)); }

  /// Reads the constraints, and returns S.
  Sparse<T> augmented(const Sparse<T>& matrix) {
    const auto constraint_of = constraint_of_unknowns(matrix.unknowns(), matrix.rows());
    physical_ = identity_order(matrix.rows());
    std::erase_if(physical_, [&](Index i) { return constraint_of[i] >= 0; });
    work_.resize(physical_.size());
    const auto places = places_in(physical_, matrix.rows());
    constraints_.clear();
    for (const MultiplierPair& pair : matrix.unknowns().multipliers) {
      constraints_.push_back({pair, matrix.coeff(pair.first, pair.second), {}});
      if (constraints_.back().scale == 0) {
        throw InputError(text("BLOC_LAGR: equations ", pair.first + 1, " and ", pair.second + 1,
                              " are marked as multipliers, but their block is not [-a a; a -a]"));
      }
    }
    matrix.for_each_in_full([&](Index i, Index j, T value) {
      if (places[i] < 0 && places[j] >= 0 && i == constraints_[constraint_of[i]].pair.first) {
        constraints_[constraint_of[i]].row.emplace_back(places[j], value);
      }
    });

    const auto list = [&](auto& visit) {
      matrix.for_each_entry([&](Index i, Index j, T value) {
        if (places[i] >= 0 && places[j] >= 0) {
          visit(places[i], places[j], value);
        }
      });
      for (const Constraint& constraint : constraints_) {
        list_square(constraint, matrix.symmetry() == Symmetry::general, visit);
      }
    };
    return Sparse<T>(listed_entries<T>(work_.size(), work_.size(), matrix.symmetry(), list))
        .with_unknowns(matrix.unknowns().among(physical_));
  }

  template <std::invocable<Index, Index, T> Visit>
  static void list_square(const Constraint& constraint, bool both_triangles, Visit& visit) {
    for (const auto& [i, left] : constraint.row) {
      for (const auto& [j, right] : constraint.row) {
        if (both_triangles || i >= j) {
          visit(i, j, left / constraint.scale * right);
        }
      }
    }
  }

  void solve_on_host(T* x) override {
    std::ranges::transform(physical_, work_.begin(), [&](Index i) { return x[i]; });
    for (const auto& [pair, scale, row] : constraints_) {
      const T sum = -(x[pair.first] + x[pair.second]) / (2 * scale);
      const T difference = (x[pair.second] - x[pair.first]) / (2 * scale);
      x[pair.first] = (sum + difference) / 2;
      x[pair.second] = (sum - difference) / 2;
      for (const auto& [i, weight] : row) {
        work_[i] -= 2 * weight * sum;
      }
    }
    child_.solve(work_.data());
    for (Index k = 0; k < count_of(physical_); ++k) {
      x[physical_[k]] = work_[k];
    }
  }

  ChildSolver<T, S> child_;
  std::vector<Index> physical_;
  std::vector<Constraint> constraints_;
  std::vector<T> work_;
};

}  // namespace detail::inline SOLVEUR_BUILD

/// For a matrix whose multipliers are marked; without any, it is the child's factorisation.
template <detail::ChildSolverType S>
struct SOLVEUR_PER_FLAGS BlocLagr {
  static constexpr PreconditionerTraits traits =
      detail::child_traits<S>({.name = "BLOC_LAGR", .symmetric = false});
  using Parameters = detail::ChildParameters<S>;

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::BlocLagrEngine<T, Space, S> {
    explicit On(const Parameters& parameters)
        : detail::BlocLagrEngine<T, Space, S>(parameters.solver) {}
  };
};

}  // namespace solveur
