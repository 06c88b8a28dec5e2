// All that a level of BDDC is made from, whether by policies or by keywords.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "solveur/bddc/options.hpp"
#include "solveur/substructure/detail/substructures.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct BddcSettings {
  BddcOptions options{};
  ChildMaker<T> make_child{};        ///< empty for the default solver
  ChildMaker<T> make_rough_child{};  ///< if given, it serves for as long as it is accurate enough
  bool condenses = true;  ///< those two are the default solver, so a condensed child may stand in
  ChildMaker<T> make_coarse{};
  std::shared_ptr<const BddcSettings> next_level{};  ///< with neither, LEVELS decides
  Ranks ranks{};
  /// Below the first level: whether this rank has no part in this level or in the coarse ones
  /// above.
  std::optional<bool> is_idle{};
};

/// What a level spends on its preconditioner. It only ever grows.
struct Strength {
  bool exact_children = false;
  bool deluxe = false;
  bool adaptive = false;

  static Strength of(const BddcOptions& options, bool is_slow) {
    const bool adaptive = options.adaptive == Adaptivity::always ||
                          (is_slow && options.adaptive == Adaptivity::when_slow);
    // Adaptive constraints magnify the errors of single precision, which could then hide a mode.
    return {.exact_children = is_slow || adaptive,
            .deluxe = options.scaling == BddcScaling::deluxe ||
                      (adaptive && options.scaling == BddcScaling::automatic),
            .adaptive = adaptive};
  }
};

/// Small subdomains have cheap factors, and large ones a small coarse problem.
inline Index usual_bddc_parts(Index unknowns, Index elements, int ranks) {
  constexpr Index unknowns_in_a_part = 2500;
  const Index by_size = std::max(divide_up(unknowns, unknowns_in_a_part), 2);
  return std::min(divide_up(by_size, ranks) * ranks, elements);
}

inline constexpr const char* one_level_fault =
    "LEVELS is 1, but BDDC has at least 2: the subdomains and a coarse problem";

}  // namespace solveur::detail::inline SOLVEUR_BUILD
