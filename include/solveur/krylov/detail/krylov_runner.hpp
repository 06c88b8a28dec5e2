// Runs a method with its preconditioner on an assembled matrix, and judges nothing. A
// preconditioner that proves too slow is made stronger, if it can be.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "solveur/accuracy/detail/iteration_judge.hpp"
#include "solveur/core/detail/journal.hpp"
#include "solveur/krylov/detail/any_preconditioner.hpp"
#include "solveur/krylov/detail/pace.hpp"
#include "solveur/krylov/detail/space_system.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/krylov/preconditioner.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The iterations that a multigrid may spend on a digit, where nothing could take over from it.
inline constexpr double longest_patience = 500;

struct IterativeSettings {
  MethodTraits method{};
  PreconditionerTraits preconditioner{};
  Stopping stopping{};
  int own_limit = default_iteration_limit;  ///< with no NMAX_ITER; 0 for max(10, n / 2)
  int reac_precond = -1;
  bool syme = false;
  std::optional<double> error_limit{};  ///< in place of 1000 RESI_RELA
};

template <RealScalar T, ExecutionSpace Space>
class KrylovRunner {
  using V = View<T, Space>;

 public:
  KrylovRunner(const IterativeSettings& settings, MethodPointer<T, Space> method,
               PreconditionerPointer<T, Space> preconditioner)
      : settings_(settings),
        driver_(std::move(method)),
        preconditioner_(std::move(preconditioner)) {}

  /// Null unless the preconditioner is a multigrid.
  [[nodiscard]] MatrixKeeper<T, Space>* keeper() const { return preconditioner_->keeper(); }
  SpaceSystem<T, Space>& space() { return space_; }
  [[nodiscard]] bool is_built() const { return built_; }
  [[nodiscard]] bool is_stale() const { return statistics_.stale; }
  void set_patience(double iterations) { patience_ = iterations; }
  void forget_builds() { statistics_ = {}; }

  /// Whether the preconditioner gets the user's matrix, and not the form that is solved.
  [[nodiscard]] bool passes_on_given() const {
    return preconditioner_->takes_given_matrix() && !settings_.syme &&
           !settings_.preconditioner.by_nodes;
  }

  /// Whether one use of the preconditioner shows the softest modes of the matrix.
  [[nodiscard]] bool shows_soft_modes() const {
    return settings_.preconditioner.shows_soft_modes && statistics_.shift == 0 &&
           (keeper() == nullptr || !keeper()->saw_indefinite());
  }

  void analyze(const Sparse<T>& given, const Sparse<T>& matrix, Journal& journal) {
    built_ = false;
    const Sparse<T> padded = space_.analyze(matrix, settings_.preconditioner.by_nodes, keeper());
    preconditioner_->analyze(setup(passes_on_given() ? given : padded, journal));
    space_.follow_keeper();
  }

  void set_values(const Sparse<T>& given, const Sparse<T>& matrix) {
    source_ = passes_on_given() ? given : matrix;
    padded_ = space_.set_values(matrix);
    has_multipliers_ = !matrix.unknowns().multipliers.empty();
    driver_.matrix_changed();
    statistics_.stale = true;
  }

  void build(Journal& journal) {
    built_ = false;
    if (padded_.rows() == 0) {
      padded_ = space_.padded(source_);
    }
    statistics_.shift =
        preconditioner_->build(setup(passes_on_given() ? source_ : padded_, journal));
    built_ = true;
    statistics_.stale = false;
    ++statistics_.builds;
    driver_.preconditioner_changed();
    finish_set_up(journal);
  }

  /// Reports the preconditioner. Whole nodes are a copy of the matrix, which is made again for a
  /// later build.
  void finish_set_up(Journal& journal) {
    if (settings_.preconditioner.by_nodes) {
      padded_ = {};
    }
    journal.update([&](Report& report) {
      report.preconditioner = statistics_;
      if (keeper() != nullptr) {
        keeper()->describe(report);
      }
    });
    if (statistics_.shift > 0) {
      journal.warn(Stage::factorize,
                   text(settings_.preconditioner.name,
                        " met a bad pivot, so it was built with its diagonal shifted by ",
                        statistics_.shift, " of itself"));
    }
  }

  /// Between runs.
  void precondition(Columns<T> columns) {
    const Offset together = space_.is_kept() && columns.rows() < (1 << 27) ? 4 : 1;
    for (Offset c = 0; c < columns.cols(); c += together) {
      space_.transform(
          {columns.col(c).data(), columns.rows(), std::min(together, columns.cols() - c)},
          [this](const V& r, const V& z) { preconditioner_->apply(r, z); });
    }
  }

  /// From the guesses in x, which ends as the last iterate.
  Convergence iterate(ConstColumns<T> b, Columns<T> x, Stopping stopping, Journal& journal) {
    Convergence total = run_once(b, x, stopping, journal);
    const auto may_go_on = [&] {
      return total.status != Status::ok && total.status != Status::stagnated &&
             total.iterations < stopping.nmax_iter;
    };
    while (may_go_on() && can_strengthen()) {
      keeper()->strengthen();
      build(journal);
      if (!(total.residual < 1e6)) {
        x.setZero();
      }
      Convergence more =
          run_once(b, x, {stopping.resi_rela, stopping.nmax_iter - total.iterations}, journal);
      more.iterations += total.iterations;
      more.history.erase(more.history.begin());
      more.history.insert(more.history.begin(), total.history.begin(), total.history.end());
      total = std::move(more);
    }
    return total;
  }

 private:
  [[nodiscard]] PreconditionerSetup<T, Space> setup(const Sparse<T>& matrix,
                                                    Journal& journal) const {
    return {matrix, &space_.blocks(), settings_.method.symmetric, journal};
  }

  [[nodiscard]] bool can_strengthen() const {
    return keeper() != nullptr && keeper()->patience() > 0 && 2 * keeper()->patience() < patience_;
  }

  Convergence run_once(ConstColumns<T> b, Columns<T> x, Stopping stopping, Journal& journal) {
    space_.take(b, x);
    Pace pace;
    const bool is_paced =
        keeper() != nullptr && (can_strengthen() || settings_.stopping.nmax_iter <= 0);
    const double patience = can_strengthen() ? keeper()->patience() : patience_;
    const LinearSystem<T, Space> system{
        .matrix = [this](const V& v, const V& y) { space_.multiply(v, y); },
        .preconditioner = [this](const V& r, const V& z) { preconditioner_->apply(r, z); },
        .monitor =
            [&](double residual) {
              pace.add(residual);
              watch(residual, stopping.resi_rela, journal);
            },
        .inexact_preconditioner = settings_.preconditioner.inexact,
        .indefinite = keeper() != nullptr || has_multipliers_,
        .gives_up = [&] { return is_paced && pace.is_slower_than(patience); }};
    Convergence result = driver_.solve(system, space_.load(), space_.solution(), stopping);
    space_.give(x);
    return result;
  }

  void watch(double residual, double aim, Journal& journal) {
    const double digits = std::log(residual) / std::log(std::max(aim, epsilon<T>));
    if (is_late(digits)) {
      space_.remember_iterate();
    }
    journal.progress(Stage::solve, digits > 0 ? std::min(digits, 1.0) : 0);
  }

  IterativeSettings settings_;
  KrylovDriver<T, Space> driver_;
  PreconditionerPointer<T, Space> preconditioner_;
  SpaceSystem<T, Space> space_;
  Sparse<T> source_;
  Sparse<T> padded_;
  double patience_ = longest_patience;
  PreconditionerStatistics statistics_;
  bool has_multipliers_ = false;
  bool built_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
