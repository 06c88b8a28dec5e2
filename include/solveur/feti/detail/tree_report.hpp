// What FETI reports of its subdomains and its coarse problem, over all the ranks.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "solveur/feti/detail/dual_problem.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
void describe_iteration(const KeptIteration<T>& iteration, FetiStatistics& feti) {
  feti.method = iteration.is_cg() ? "CG" : "GMRES";
  feti.adaptive_modes = iteration.adaptive_count();
  feti.carried_vectors = iteration.carried_count();
  feti.kept_directions = iteration.kept_count();
}

/// Collective. The children are this rank's, and the warnings those of all.
template <RealScalar T, ExecutionSpace Space>
void report_tree(DualProblem<T, Space>& problem, const std::string& info_feti, Journal& journal) {
  const DualOperator<T, Space>& dual = problem.dual();
  TornSystem<T, Space>& system = dual.system();
  const Interface& interface = dual.interface();
  std::array<double, 6> counts{
      0,
      0,
      1.0 * interface.multipliers() - interface.foreign_multipliers(),
      1.0 * count_of(dual.springs()),
      static_cast<double>(problem.projector().stored_bytes()),
      static_cast<double>(system.flexibilities().bytes() + system.stiffnesses().bytes())};
  std::vector<Report> children;
  for (Index s = 0; s < system.count(); ++s) {
    counts[0] += std::ranges::count(system[s].modes().stiffness, T{}) > 0 ? 1 : 0;
    counts[1] += system.flexibilities().holds(s) ? 1 : 0;
    children.push_back(system[s].report());
  }
  dual.ranks().reduce(counts, Combine::sum);
  system.relay_warnings(journal);

  const auto is_on = [&](std::size_t place) {
    return place <= info_feti.size() &&
           (info_feti[place - 1] == 'T' || info_feti[place - 1] == 't');
  };
  FetiStatistics feti{.subdomains = interface.total_count(),
                      .first_subdomain = interface.first_number(),
                      .floating = static_cast<Index>(counts[0]),
                      .dense = static_cast<Index>(counts[1]),
                      .multipliers = static_cast<Index>(counts[2]),
                      .rigid_modes = dual.mode_count() - static_cast<Index>(counts[3]),
                      .soft_modes = static_cast<Index>(counts[3]),
                      .operator_bytes = static_cast<Offset>(counts[5]),
                      .projector_bytes = static_cast<Offset>(counts[4]),
                      .print_all_children = is_on(1),
                      .print_residuals = is_on(9) || is_on(11) || is_on(13)};
  const Report coarse = problem.projector().report();
  feti.coarse_engine = coarse.engine;
  feti.coarse_ranks = coarse.ranks;
  feti.coarse_entries = coarse.factor ? coarse.factor->entries : 0;
  describe_iteration(problem.iteration(), feti);
  journal.update([&](Report& report) {
    report.threads = available_threads();
    report.feti = std::move(feti);
    report.children = std::move(children);
  });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
