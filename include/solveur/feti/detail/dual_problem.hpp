// One pass of FETI: from a load, through the interface problem (the paper's equation 12), to a
// continuous displacement.
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "solveur/feti/detail/geneo.hpp"
#include "solveur/feti/detail/interface_iteration.hpp"
#include "solveur/feti/detail/supports.hpp"
#include "solveur/substructure/detail/torn_method.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// All that depends on the values of the matrix. Its parts point at each other, so it stays put.
template <RealScalar T, ExecutionSpace Space>
class DualProblem {
 public:
  DualProblem(TornSystem<T, Space>& system, const FetiSettings<T>& settings,
              const Unknowns& unknowns, Journal& journal)
      : dual_(system),
        preconditioner_(dual_, settings),
        projector_(supported(preconditioner_, unknowns, journal), settings),
        iteration_(interface_plan(preconditioner_, projector_, settings.options,
                                  adaptive_modes(settings.options.coarse, journal),
                                  settings.prefers_cg && system.is_semi_definite())) {}
  DualProblem(const DualProblem&) = delete;
  DualProblem(DualProblem&&) = delete;
  DualProblem& operator=(const DualProblem&) = delete;
  DualProblem& operator=(DualProblem&&) = delete;
  ~DualProblem() = default;

  [[nodiscard]] const DualOperator<T, Space>& dual() const { return dual_; }
  [[nodiscard]] const Projector<T, Space>& projector() const { return projector_; }
  KeptIteration<T>& iteration() { return iteration_; }

  /// The soft modes and their springs differ from matrix to matrix, so only the multipliers stay.
  void carry(Dense<T> vectors) {
    vectors.conservativeResize(dual_.size(), vectors.cols());
    vectors.bottomRows(dual_.size() - interface().multipliers()).setZero();
    for (Index c = 0; c < vectors.cols(); ++c) {
      projector_.project_forces(vectors.data() + Offset{c} * dual_.size());
    }
    iteration_.carry(std::move(vectors));
  }

  /// The residual must fall by `stopping.resi_rela`, and to `target`.
  Pass<T> solve(const Vector<T>& load, Stopping stopping, double target) {
    Vector<T> e = Vector<T>::Zero(dual_.mode_count());
    system().for_each([&](Index s) {
      local_[s].resize(count_of(system().map(s)));
      std::ranges::transform(system().map(s), local_[s].begin(), [&](Index i) { return load[i]; });
      for (Index slot = interface().first_slot(s); const Index i : interface().boundary(s)) {
        local_[s][i] *= preconditioner_.shares().of_load[slot++];
      }
      const Modes<T>& modes = system()[s].modes();
      e.segment(dual_.first_mode(s), modes.count()).noalias() =
          modes.left().transpose() * local_[s];
    });
    const Vector<T> forces = projector_.balancing(std::move(e));

    Pass<T> pass;
    Vector<T> traces = respond(forces);
    Vector<T> residual = dual_.gaps(traces, forces);
    Vector<T> amounts = closed_by_modes(residual);
    std::array<double, 2> squares{traces.head(interface().own_slots()).squaredNorm(),
                                  dual_.own_dot(residual.data(), residual.data())};
    dual_.ranks().reduce(squares, Combine::sum);
    pass.rounding_level = 50 * epsilon<T> * std::sqrt(squares[0]);
    pass.initial_residual = std::sqrt(squares[1]);
    pass.convergence = Convergence{.residual = 1, .history = {1}};
    const double asked =
        std::max(std::min(stopping.resi_rela * pass.initial_residual, target), pass.rounding_level);
    const double wanted = std::max(asked, deepest_reduction * pass.initial_residual);
    pass.left_to_next = wanted > asked;
    Vector<T> increment = Vector<T>::Zero(dual_.size());
    if (!(pass.initial_residual <= wanted)) {
      const Traffic before = dual_.ranks().traffic();
      const int products = dual_.products();
      pass.convergence = iteration_.solve(residual, increment,
                                          {wanted / pass.initial_residual, stopping.nmax_iter});
      pass.traffic = dual_.ranks().traffic() - before;
      traces -= dual_.traces_under(increment.data());
      residual = dual_.gaps(traces, forces + increment);
      amounts = closed_by_modes(residual);
      pass.products = dual_.products() - products;
    }
    pass.largest_jump =
        dual_.ranks().max(largest_magnitude(interface().multipliers(), residual.data()));
    pass.displacement = joined(increment, residual, amounts);
    return pass;
  }

 private:
  /// The coarse solves leave an error in the residual that no direction can remove. An iteration
  /// that meets it goes astray and spoils the kept directions, whereas a new pass starts clean.
  static constexpr double deepest_reduction = 1e-8;

  [[nodiscard]] TornSystem<T, Space>& system() const { return dual_.system(); }
  [[nodiscard]] const Interface& interface() const { return dual_.interface(); }

  static DualPreconditioner<T, Space>& supported(DualPreconditioner<T, Space>& weights,
                                                 const Unknowns& unknowns, Journal& journal) {
    require_supported(weights, unknowns, journal);
    return weights;
  }

  std::vector<Dense<T>> adaptive_modes(const CoarseOptions& options, Journal& journal) const {
    if (options.geneo && !system().is_symmetric()) {
      journal.warn(Stage::factorize, "GENEO has no effect on an unsymmetric matrix");
    }
    return options.geneo && system().is_symmetric()
               ? geneo_modes(preconditioner_, options.geneo_threshold)
               : std::vector<Dense<T>>();
  }

  /// Twice, since the modes may close nearly all, and rounding would then be most of what is left.
  Vector<T> closed_by_modes(Vector<T>& gaps) {
    const Vector<T> amounts = projector_.project_jumps(gaps.data());
    return amounts + projector_.project_jumps(gaps.data());
  }

  /// Turns each subdomain's load into its displacement, less its modes. Returns the traces.
  Vector<T> respond(const Vector<T>& forces) {
    Vector<T> slots(interface().slots());
    interface().spread(dual_.ones(), forces.data(), slots.data());
    system().for_each([&](Index s) {
      system()[s].add_on_boundary(-1, dual_.own_slots(slots, s).data(), local_[s]);
      system()[s].solve(local_[s]);
      dual_.own_slots(slots, s) = system()[s].on_boundary(local_[s]);
    });
    return slots;
  }

  /// Closes the gaps that are left by moving each subdomain's interface to the mean. Under the
  /// Dirichlet preconditioner its interior follows, which spares the stresses beside the interface.
  Vector<T> joined(const Vector<T>& increment, const Vector<T>& gaps, const Vector<T>& amounts) {
    Vector<T> forces(interface().slots());
    Vector<T> excess(interface().slots());
    interface().spread(dual_.ones(), increment.data(), forces.data());
    interface().spread(preconditioner_.shares().of_mean, gaps.data(), excess.data());
    const Vector<T> pull = preconditioner_.forces_to_impose(-excess);
    system().for_each([&](Index s) {
      Vector<T> change = Vector<T>::Zero(local_[s].size());
      system()[s].add_on_boundary(-1, dual_.own_slots(forces, s).data(), change);
      system()[s].solve(change, dual_.own_slots(pull, s).data());
      const Modes<T>& modes = system()[s].modes();
      local_[s] += change;
      local_[s].noalias() -= modes.right * amounts.segment(dual_.first_mode(s), modes.count());
      for (Index slot = interface().first_slot(s); const Index i : interface().boundary(s)) {
        local_[s][i] *= preconditioner_.shares().of_mean[slot++];
      }
    });
    Vector<T> u = Vector<T>::Zero(system().distribution().size());
    for (Index s = 0; s < system().count(); ++s) {
      for (Index i = 0; const Index unknown : system().map(s)) {
        u[unknown] += local_[s][i++];
      }
    }
    system().distribution().add_shared(u.data());
    return u;
  }

  DualOperator<T, Space> dual_;
  DualPreconditioner<T, Space> preconditioner_;
  Projector<T, Space> projector_;
  KeptIteration<T> iteration_;
  std::vector<Vector<T>> local_ = std::vector<Vector<T>>(system().count());
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
