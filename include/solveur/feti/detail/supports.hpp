// Diagnoses a structure that floats as a whole.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "solveur/direct/detail/diagnosis.hpp"
#include "solveur/feti/detail/coarse_matrix.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
FreeMode describe_motion(const DualOperator<T, Space>& dual, const Vector<T>& amounts,
                         const Unknowns& unknowns) {
  const TornSystem<T, Space>& system = dual.system();
  const Distribution& distribution = system.distribution();
  const Ranks& ranks = system.ranks();
  Vector<T> sizes = Vector<T>::Zero(distribution.size());
  std::vector<T> largest(system.count(), 0);
  for (Index s = 0; s < system.count(); ++s) {
    const Modes<T>& modes = system[s].modes();
    const Vector<T> motion = modes.right * amounts.segment(dual.first_mode(s), modes.count());
    for (Index i = 0; const Index unknown : system.map(s)) {
      largest[s] = std::max(largest[s], sizes[unknown] = std::abs(motion[i++]));
    }
  }
  const double noise =
      std::cbrt(epsilon<T>) * ranks.max(largest_magnitude(count_of(sizes), sizes.data()));
  struct Moving {
    double size;
    Index equation;
    Index place;
    int rank;
  };
  std::vector<Moving> moving;
  for (Index i = 0; i < distribution.size(); ++i) {
    if (sizes[i] >= noise && distribution.owns(i)) {
      moving.push_back({sizes[i], unknowns.equation(i), i, ranks.rank()});
    }
  }
  moving = ranks.joined(moving);
  std::ranges::sort(moving, {},
                    [](const Moving& own) { return std::pair(-own.size, own.equation); });
  const auto name = [&](const Moving& own) {
    const std::string known = own.rank == ranks.rank() ? unknowns.name(own.place) : "";
    const std::vector<char> letters = ranks.joined(std::vector<char>(known.begin(), known.end()));
    return std::string(letters.begin(), letters.end());
  };
  largest = ranks.joined(largest);
  std::vector<Index> parts = identity_order(count_of(largest));
  std::erase_if(parts, [&](Index s) { return largest[s] < noise; });
  FreeMode mode{.description = text("missing support: ", moving.size(), " of ",
                                    distribution.global_size(), " unknowns move, in subdomains ",
                                    first_few(parts, [](Index s) { return text(s + 1); }),
                                    ", most of all ", first_few(moving, name),
                                    "; support that part, or connect it to the rest")};
  for (const Moving& own : moving) {
    mode.unknowns.push_back(own.equation);
  }
  return mode;
}

template <RealScalar T, ExecutionSpace Space>
void require_supported(const DualPreconditioner<T, Space>& weights, const Unknowns& unknowns,
                       Journal& journal) {
  constexpr Index most_described = 6;
  const DualOperator<T, Space>& dual = weights.dual();
  const Dense<T> motions = unresisted_motions(weights);
  Diagnosis diagnosis{.mode_count = static_cast<Index>(motions.cols())};
  if (diagnosis.mode_count == 0) {
    return;
  }
  for (Index k = 0; k < std::min(diagnosis.mode_count, most_described); ++k) {
    diagnosis.modes.push_back(describe_motion<T>(dual, motions.col(k), unknowns));
    diagnosis.summary += text("\n  mode ", k + 1, ", ", diagnosis.modes[k].description);
  }
  journal.update([&](Report& report) {
    report_diagnosis(diagnosis, dual.system().distribution().global_size(), report);
  });
  throw SingularMatrix(
      diagnosis.modes[0].unknowns[0],
      text("the structure is not held as a whole, so its matrix is singular: it has ",
           counted(diagnosis.mode_count, "free mode"), diagnosis.summary));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
