// Diagnoses a structure that floats as a whole.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "solveur/direct/detail/diagnosis.hpp"
#include "solveur/substructure/detail/substructures.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Gives motion k on the unknowns of subdomain s.
template <RealScalar T>
using Motions = std::function<Vector<T>(Index k, Index s)>;

template <RealScalar T>
FreeMode describe_motion(const Substructures<T>& system, const Motions<T>& motions, Index k,
                         const Unknowns& unknowns) {
  const Distribution& distribution = system.distribution();
  const Ranks& ranks = system.ranks();
  Vector<T> sizes = Vector<T>::Zero(distribution.size());
  std::vector<T> largest(system.count(), 0);
  for (Index s = 0; s < system.count(); ++s) {
    const Vector<T> motion = motions(k, s);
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

/// Collective. Throws if there are any such motions.
template <RealScalar T>
void refuse_free_motions(const Substructures<T>& system, Index count, const Motions<T>& motions,
                         const Unknowns& unknowns, Journal& journal) {
  constexpr Index most_described = 6;
  Diagnosis diagnosis{.mode_count = count};
  if (diagnosis.mode_count == 0) {
    return;
  }
  for (Index k = 0; k < std::min(diagnosis.mode_count, most_described); ++k) {
    diagnosis.modes.push_back(describe_motion<T>(system, motions, k, unknowns));
    diagnosis.summary += text("\n  mode ", k + 1, ", ", diagnosis.modes[k].description);
  }
  journal.update([&](Report& report) {
    report_diagnosis(diagnosis, system.distribution().global_size(), report);
  });
  throw SingularMatrix(
      diagnosis.modes[0].unknowns[0],
      text("the structure is not held as a whole, so its matrix is singular: it has ",
           counted(diagnosis.mode_count, "free mode"), diagnosis.summary));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
