// One pass of FETI: from a load, through the interface problem (the paper's equation 12), to a
// continuous displacement.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "solveur/feti/detail/geneo.hpp"
#include "solveur/feti/detail/interface_iteration.hpp"
#include "solveur/feti/detail/supports.hpp"

namespace solveur::detail {

template <RealScalar T>
struct Pass {
  Vector<T> displacement{};
  Convergence convergence{};
  double initial_residual = 0;  ///< the norm that those of `convergence` are relative to
  double rounding_level = 0;    ///< below which that residual means nothing
  double largest_jump = 0;
};

/// All that depends on the values of the matrix. Its parts point at each other, so it stays put.
template <RealScalar T, ExecutionSpace Space>
class DualProblem {
 public:
  DualProblem(TornSystem<T, Space>& system, const FetiSettings<T>& settings,
              const Unknowns& unknowns, Journal& journal)
      : dual_(system, settings),
        projector_(supported(dual_, unknowns, journal), settings.options.coarse),
        iteration_(dual_, projector_, settings.options,
                   adaptive_modes(settings.options.coarse, journal),
                   settings.prefers_cg && system.is_semi_definite()) {}
  DualProblem(const DualProblem&) = delete;
  DualProblem(DualProblem&&) = delete;
  DualProblem& operator=(const DualProblem&) = delete;
  DualProblem& operator=(DualProblem&&) = delete;
  ~DualProblem() = default;

  [[nodiscard]] const DualOperator<T, Space>& dual() const { return dual_; }
  [[nodiscard]] const Projector<T, Space>& projector() const { return projector_; }
  InterfaceIteration<T, Space>& iteration() { return iteration_; }

  /// The residual must fall by `stopping.resi_rela`, and to `target`.
  Pass<T> solve(const Vector<T>& load, Stopping stopping, double target) {
    Vector<T> e(dual_.mode_count());
    system().for_each([&](Index s) {
      loads_[s].resize(count_of(system().map(s)));
      std::ranges::transform(system().map(s), loads_[s].begin(), [&](Index i) { return load[i]; });
      for (Index slot = interface().first_slot(s); const Index i : interface().boundary(s)) {
        loads_[s][i] *= dual_.load_shares()[slot++];
      }
      const Modes<T>& modes = system()[s].modes();
      e.segment(dual_.first_mode(s), modes.count()).noalias() =
          modes.left().transpose() * loads_[s];
    });
    Vector<T> forces = projector_.balancing(std::move(e));

    Pass<T> pass;
    Vector<T> residual = jumps_under(forces);
    pass.rounding_level = 50 * epsilon<T> * slots_.norm();
    Vector<T> amounts = projector_.project_jumps(residual.data());
    pass.initial_residual = residual.norm();
    pass.convergence = {.residual = 1, .history = {1}};
    const double wanted =
        std::max(std::min(stopping.resi_rela * pass.initial_residual, target), pass.rounding_level);
    if (!(pass.initial_residual <= wanted)) {
      Vector<T> increment;
      pass.convergence = iteration_.solve(residual, increment,
                                          {wanted / pass.initial_residual, stopping.nmax_iter});
      residual = jumps_under(forces + increment);
      amounts = projector_.project_jumps(residual.data());
    }
    pass.largest_jump = largest_magnitude(interface().multipliers(), residual.data());
    pass.displacement = averaged(amounts);
    return pass;
  }

 private:
  [[nodiscard]] TornSystem<T, Space>& system() const { return dual_.system(); }
  [[nodiscard]] const Interface& interface() const { return dual_.interface(); }

  static DualOperator<T, Space>& supported(DualOperator<T, Space>& dual, const Unknowns& unknowns,
                                           Journal& journal) {
    require_supported(dual, unknowns, journal);
    return dual;
  }

  std::vector<Dense<T>> adaptive_modes(const CoarseOptions& options, Journal& journal) const {
    if (options.geneo && !system().is_symmetric()) {
      journal.warn(Stage::factorize, "GENEO has no effect on an unsymmetric matrix");
    }
    return options.geneo && system().is_symmetric() ? geneo_modes(dual_, options.geneo_threshold)
                                                    : std::vector<Dense<T>>();
  }

  /// d - F forces. Leaves each subdomain's displacement, less its modes.
  Vector<T> jumps_under(const Vector<T>& forces) {
    interface().spread(dual_.ones(), forces.data(), slots_.data());
    system().for_each([&](Index s) {
      Vector<T>& u = displacements_[s] = loads_[s];
      for (Index slot = interface().first_slot(s); const Index i : interface().boundary(s)) {
        u[i] -= slots_[slot++];
      }
      system()[s].solve(u);
      dual_.own_slots(slots_, s) = system()[s].on_boundary(u);
    });
    Vector<T> jumps(dual_.size());
    interface().jump(dual_.ones(), slots_.data(), jumps.data());
    for (Index k = interface().multipliers(); const auto& spring : dual_.springs()) {
      jumps[k] = -forces[k] / spring.stiffness;
      ++k;
    }
    return jumps;
  }

  Vector<T> averaged(const Vector<T>& amounts) {
    system().for_each([&](Index s) {
      const Modes<T>& modes = system()[s].modes();
      displacements_[s].noalias() -=
          modes.right * amounts.segment(dual_.first_mode(s), modes.count());
      for (Index slot = interface().first_slot(s); const Index i : interface().boundary(s)) {
        displacements_[s][i] *= dual_.averaging_shares()[slot++];
      }
    });
    Vector<T> u = Vector<T>::Zero(count_of(interface().copies()));
    for (Index s = 0; s < system().count(); ++s) {
      for (Index i = 0; const Index unknown : system().map(s)) {
        u[unknown] += displacements_[s][i++];
      }
    }
    return u;
  }

  DualOperator<T, Space> dual_;
  Projector<T, Space> projector_;
  InterfaceIteration<T, Space> iteration_;
  std::vector<Vector<T>> loads_ = std::vector<Vector<T>>(system().count());
  std::vector<Vector<T>> displacements_ = loads_;
  Vector<T> slots_ = Vector<T>(interface().slots());
};

}  // namespace solveur::detail
