// The series of the first step of a continuation, with what it cost.
#pragma once

#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "solveur/solveur.hpp"

namespace solveur::bench {

struct FirstStep {
  static constexpr int order = 20;
  AnySolver<> solver;
  detail::Equations equations;
  Dense<double> loads;  ///< the right-hand side of each order
  detail::Expansion expansion;

  FirstStep(const ElasticBody& body, const std::string& keywords)
      : solver(from_keywords(keywords)), equations(body, solver, order), loads(body.size(), order) {
    const detail::State origin = detail::State::Zero(body.size() + 1);
    equations.factorize(origin);
    loads.col(0) = body.load();
    Index next = 1;
    expansion = detail::expand(
        equations, origin, order, [](const detail::State&) { return true; },
        [&](const Vector<double>& force) { loads.col(next++) = force; });
  }

  [[nodiscard]] int iterations() const {
    return std::accumulate(expansion.iterations.begin(), expansion.iterations.end(), 0);
  }
  [[nodiscard]] double seconds() const {
    const PathReport& report = equations.report();
    return report.factorize_seconds + report.solve_seconds + report.force_seconds;
  }
};

inline constexpr const char* unchecked_direct = "RESI_RELA=-1, NPREC=13";

}  // namespace solveur::bench
