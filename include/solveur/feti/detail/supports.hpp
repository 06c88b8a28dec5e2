// Diagnoses a structure that floats as a whole, or that has an unknown in no subdomain.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "solveur/direct/detail/diagnosis.hpp"
#include "solveur/feti/detail/coarse_matrix.hpp"

namespace solveur::detail {

inline void require_covered(const Interface& interface, const Unknowns& unknowns) {
  const auto& copies = interface.copies();
  if (const auto missing = std::ranges::find(copies, 0); missing != copies.end()) {
    const auto unknown = static_cast<Index>(missing - copies.begin());
    throw SingularMatrix(
        unknowns.equation(unknown),
        text("the matrix is singular at ", unknowns.name(unknown), ": it has ",
             counted(std::ranges::count(copies, 0), "unconnected unknown"),
             ", in no element or subdomain; check the maps, or remove what is not used"));
  }
}

template <RealScalar T, ExecutionSpace Space>
FreeMode describe_motion(const DualOperator<T, Space>& dual, const Vector<T>& amounts,
                         const Unknowns& unknowns) {
  const TornSystem<T, Space>& system = dual.system();
  const Index n = count_of(dual.interface().copies());
  Vector<T> sizes = Vector<T>::Zero(n);
  std::vector<T> largest(system.count(), 0);
  for (Index s = 0; s < system.count(); ++s) {
    const Modes<T>& modes = system[s].modes();
    const Vector<T> motion = modes.right * amounts.segment(dual.first_mode(s), modes.count());
    for (Index i = 0; const Index unknown : system.map(s)) {
      largest[s] = std::max(largest[s], sizes[unknown] = std::abs(motion[i++]));
    }
  }
  const double noise = std::cbrt(epsilon<T>) * sizes.maxCoeff();
  std::vector<Index> moving = identity_order(n);
  std::erase_if(moving, [&](Index i) { return sizes[i] < noise; });
  std::ranges::sort(moving, {}, [&](Index i) { return std::pair(-sizes[i], i); });
  std::vector<Index> parts = identity_order(system.count());
  std::erase_if(parts, [&](Index s) { return largest[s] < noise; });

  FreeMode mode{.description = text(
                    "missing support: ", moving.size(), " of ", n, " unknowns move, in subdomains ",
                    first_few(parts, [](Index s) { return text(s + 1); }), ", most of all ",
                    first_few(moving, [&](Index i) { return unknowns.name(i); }),
                    "; support that part, or connect it to the rest")};
  for (const Index i : moving) {
    mode.unknowns.push_back(unknowns.equation(i));
  }
  return mode;
}

template <RealScalar T, ExecutionSpace Space>
void require_supported(const DualOperator<T, Space>& dual, const Unknowns& unknowns,
                       Journal& journal) {
  constexpr Index most_described = 6;
  const Dense<T> motions = unresisted_motions(dual);
  Diagnosis diagnosis{.mode_count = static_cast<Index>(motions.cols())};
  if (diagnosis.mode_count == 0) {
    return;
  }
  for (Index k = 0; k < std::min(diagnosis.mode_count, most_described); ++k) {
    diagnosis.modes.push_back(describe_motion<T>(dual, motions.col(k), unknowns));
    diagnosis.summary += text("\n  mode ", k + 1, ", ", diagnosis.modes[k].description);
  }
  journal.update([&](Report& report) { report_diagnosis(diagnosis, report); });
  throw SingularMatrix(
      diagnosis.modes[0].unknowns[0],
      text("the structure is not held as a whole, so its matrix is singular: it has ",
           counted(diagnosis.mode_count, "free mode"), diagnosis.summary));
}

}  // namespace solveur::detail
