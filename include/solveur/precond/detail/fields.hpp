// NOM_CMP and PARTITION_CMP: which unknowns form each field.
#pragma once

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// What is wrong with the two lists, or nothing.
inline std::string field_list_fault(const std::vector<std::string>& names,
                                    const std::vector<int>& sizes) {
  const Offset total = std::accumulate(sizes.begin(), sizes.end(), Offset{0});
  if (names.empty() || total != std::ssize(names) || std::ranges::min(sizes) < 1) {
    return text(
        "FIELDSPLIT needs NOM_CMP, and in PARTITION_CMP positive sizes that add up to its length: ",
        "there are ", counted(count_of(names), "name"), ", and the sizes add up to ", total);
  }
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1) {
      return text("NOM_CMP lists ", name, " twice");
    }
  }
  return {};
}

/// A matrix that does not name its components has those of NOM_CMP in turn at each node.
/// Multipliers, and unknowns without a component, form a last field.
inline std::vector<Index> field_of_unknowns(const Unknowns& unknowns, Index n,
                                            const std::vector<std::string>& names,
                                            const std::vector<int>& sizes) {
  std::vector<Index> field_of_name;
  for (Index field = 0; field < count_of(sizes); ++field) {
    field_of_name.insert(field_of_name.end(), sizes[field], field);
  }
  std::vector<Index> fields = constraint_of_unknowns(unknowns, n);
  Index counted_in_turn = 0;
  for (Index i = 0; i < n; ++i) {
    if (fields[i] >= 0 || (!unknowns.components.empty() && unknowns.components[i] < 0)) {
      fields[i] = count_of(sizes);
    } else if (unknowns.components.empty()) {
      fields[i] = field_of_name[counted_in_turn++ % count_of(names)];
    } else {
      const auto found = std::ranges::find(names, unknowns.component_names[unknowns.components[i]]);
      if (found == names.end()) {
        throw InputError(
            text("NOM_CMP lists ", joined(names), ", and so leaves out ", unknowns.name(i)));
      }
      fields[i] = field_of_name[found - names.begin()];
    }
  }
  if (counted_in_turn % count_of(names) != 0) {
    throw InputError(text("NOM_CMP lists ", names.size(),
                          " components for each node, which does not divide the ", counted_in_turn,
                          " unknowns"));
  }
  return fields;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
