// One modal analysis: the checks of its input, and the route that its solver allows.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include "solveur/modal/detail/counted_route.hpp"
#include "solveur/modal/detail/lobpcg.hpp"
#include "solveur/modal/detail/mass_check.hpp"
#include "solveur/modal/detail/normalise.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred D = void>
class ModalAnalysis {
 public:
  ModalAnalysis(const Pencil& given, ErasedSolver<double>& solver, const ModeRequest& request)
      : request_(&request),
        matrices_(reduced(given, solver.ranks())),
        pencil_(matrices_->k(), matrices_->b(), matrices_->is_buckling()),
        solver_(*matrices_, pencil_, solver, request) {
    check_request(request);
    require_regular_rows();
    has_definite_mass_ = !pencil_.is_buckling() && check_mass(pencil_);
  }

  Index count_between(double low, double high) {
    return CountedRoute<D>(pencil_, solver_, has_definite_mass_).count_between(low, high);
  }

  solveur::Modes modes() {
    if (const Index most = pencil_.massive_count(); !request_->band && request_->count > most) {
      throw pencil_.is_buckling() && most > 0
          ? InputError(text(request_->count, " load factors are asked for, and at most ", most,
                            " exist: ask for fewer"))
          : too_few_modes(request_->count, most, pencil_.is_buckling());
    }
    solver_.note_found(0, request_->band ? 0 : request_->count);
    ModalReport& report = solver_.report();
    Eigenpairs pairs;
    if (counts_pivots()) {
      CountedRoute<D> route(pencil_, solver_, has_definite_mass_);
      pairs = route.solve(*request_);
      report.method = "block Lanczos";
      report.counts = route.counts();
    } else {
      pairs = factor_free();
      report.method = "LOBPCG";
      report.warnings.emplace_back(
          "this solver counts no pivots, so no Sturm count proves that no mode is missing; the "
          "default direct solver gives one");
    }
    solveur::Modes modes = modes_from(std::move(pairs), *matrices_, pencil_);
    report.n =
        pencil_.ranks().are_several() ? pencil_.distribution().global_size() : matrices_->size();
    modes.report = report;
    warn_of_doubts(modes);
    return modes;
  }

 private:
  static std::unique_ptr<ReducedPencil<D>> reduced(const Pencil& given, const Ranks& ranks) {
    std::unique_ptr<ReducedPencil<D>> matrices;
    ranks.together([&] {
      require_ranks_of(given.stiffness.unknowns().share(), ranks);
      matrices = std::make_unique<ReducedPencil<D>>(given);
    });
    return matrices;
  }

  void require_regular_rows() const {
    pencil_.ranks().together([&] {
      for (Index i = 0; i < pencil_.size(); ++i) {
        if (pencil_.of_k().sums[i] == 0 && pencil_.of_b().sums[i] == 0) {
          const Unknowns& unknowns = pencil_.k().unknowns();
          throw SingularMatrix(
              unknowns.equation(i),
              text("the pencil is singular: ", unknowns.name(i), " has neither stiffness nor ",
                   matrices_->other_name(), ", so hold it or leave it out"));
        }
      }
    });
  }

  void factorize_lowest() {
    if (pencil_.is_buckling() || matrices_->tears_only_unshifted()) {
      try {
        solver_.factorize(0);
        return;
      } catch (const SingularMatrix&) {
        if (pencil_.is_buckling()) {
          throw;
        }
      }
    }
    solver_.factorize_near(-solver_.least_shift(), -1);
  }

  /// A band far up the spectrum needs no factor at its bottom.
  bool counts_pivots() {
    const double low = request_->band ? (*request_->band)[0] : request_->near.value_or(0);
    if (low > 0 && has_definite_mass_ && solver_.looks_direct()) {
      solver_.factorize_near(Units{}.eigenvalue(request_->band ? (*request_->band)[1] : low), 1);
      if (solver_.negative_pivots()) {
        return true;
      }
    }
    factorize_lowest();
    return solver_.negative_pivots().has_value();
  }

  /// It finds only the lowest modes, so it takes ever more until they cover what is asked for.
  Eigenpairs factor_free() {
    const Units units{pencil_.is_buckling()};
    const ModeRequest& request = *request_;
    const auto& band = request.band;
    if (pencil_.is_buckling() && (band ? (*band)[0] : request.near.value_or(0)) < 0) {
      throw InputError("negative load factors need a direct solver; or reverse the load");
    }
    const bool may_shift = !pencil_.is_buckling() && !matrices_->tears_only_unshifted();
    for (Index count = band ? 10 : request.count;; count *= 2) {
      Eigenpairs pairs = Lobpcg<D>(pencil_, solver_, count, request.tolerance, may_shift).solve();
      const std::vector<double> values(pairs.values.begin(), pairs.values.end());
      Index first = 0;
      Index end = request.count;
      if (band) {
        const auto place_of = [&](double value) {
          return static_cast<Index>(std::ranges::lower_bound(values, units.eigenvalue(value)) -
                                    values.begin());
        };
        first = (*band)[0] > 0 ? place_of((*band)[0]) : 0;
        end = place_of((*band)[1]);
      } else if (count_of(values) < request.count) {
        throw too_few_modes(request.count, count_of(values), pencil_.is_buckling());
      } else if (request.near) {
        first = first_of_nearest(values, request.count, *request.near, units);
        end += first;
      }
      if (end < count || (!band && !request.near)) {
        return {pairs.values.segment(first, end - first),
                pairs.vectors.middleCols(first, end - first),
                pairs.residuals.segment(first, end - first)};
      }
    }
  }

  void warn_of_doubts(solveur::Modes& modes) const {
    const double largest =
        modes.eigenvalues.size() > 0 ? modes.eigenvalues.cwiseAbs().maxCoeff() : 0;
    const Vector<double> noise =
        (100 * modes.roundings).cwiseMax(modes.report.counts.empty() ? 1e-10 * largest : 0);
    const auto lost = (modes.eigenvalues.array().abs() <= noise.array()).count();
    const auto negative = (modes.eigenvalues.array() < -noise.array()).count();
    std::vector<std::string>& warnings = modes.report.warnings;
    if (lost > 0) {
      warnings.push_back(text(counted(lost, "eigenvalue"), lost == 1 ? " is" : " are",
                              " zero, or so small that rounding could change it by 1 %: the "
                              "structure has rigid modes or, "
                              "if it is held, a very slender or very stiff part"));
    }
    if (negative > 0 && !pencil_.is_buckling()) {
      warnings.push_back(text(counted(negative, "eigenvalue"), negative == 1 ? " is" : " are",
                              " negative: the structure is unstable, or it is free and its "
                              "stiffness was saved with few digits"));
    }
  }

  const ModeRequest* request_;
  std::unique_ptr<ReducedPencil<D>> matrices_;
  PencilOperators<D> pencil_;
  ShiftedSolver<D> solver_;
  bool has_definite_mass_ = false;
};

template <Deferred D = void>
solveur::Modes modes_by(const Pencil& pencil, ErasedSolver<double>& solver,
                        const ModeRequest& request) {
  solveur::Modes modes;
  double seconds = 0;
  try {
    const Stopwatch watch(seconds);
    modes = ModalAnalysis<D>(pencil, solver, request).modes();
  } catch (const std::bad_alloc&) {
    throw ResourceError(
        "memory ran out in the search for the modes: ask for fewer at a time, band by band");
  }
  modes.report.seconds = seconds;
  return modes;
}

template <Deferred D = void>
Index count_by(const Pencil& pencil, ErasedSolver<double>& solver, double low, double high) {
  const ModeRequest request{.band = {{low, high}}};
  return ModalAnalysis<D>(pencil, solver, request).count_between(low, high);
}

SOLVEUR_PREBUILT_IF_ALIKE(template solveur::Modes modes_by(const Pencil&, ErasedSolver<double>&,
                                                           const ModeRequest&));
SOLVEUR_PREBUILT_IF_ALIKE(template Index count_by(const Pencil&, ErasedSolver<double>&, double,
                                                  double));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
