// Finds where an element first turns inside out along a step.
#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "solveur/anm/branch.hpp"
#include "solveur/anm/detail/equations.hpp"
#include "solveur/anm/detail/load_text.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A change of sign would not show every inversion: an element that is crushed along two axes at
/// once comes out on the other side with a positive volume. So an interval is halved until the
/// least volume varies little over it.
template <Deferred = void>
class InversionSearch {
 public:
  InversionSearch(Equations& equations, const Arc& arc) : equations_(&equations), arc_(&arc) {}

  /// The arc must begin with every element sound. The position runs from 0 to 1.
  std::optional<Inversion> first() {
    if (!equations_->can_invert()) {
      return std::nullopt;
    }
    const Sample middle = sample(0.5);
    std::optional<Sample> flat = first_between(sample(0), middle);
    flat = flat ? flat : first_between(middle, sample(1));
    if (!flat) {
      return std::nullopt;
    }
    return Inversion{flat->element.label, flat->element.place, flat->t,
                     arc_->at(flat->t)[equations_->size()]};
  }

 private:
  struct Sample {
    double t;
    CrushedElement element;

    [[nodiscard]] bool is_flat() const { return element.is_flat(); }
  };

  Sample sample(double t) { return {t, equations_->most_crushed(arc_->at(t))}; }

  std::optional<Sample> first_between(const Sample& low, const Sample& high) {
    if (high.t - low.t < 1e-12) {
      return high.is_flat() ? std::optional(high) : std::nullopt;
    }
    const Sample middle = sample((low.t + high.t) / 2);
    const auto [least, most] =
        std::minmax({low.element.volume, middle.element.volume, high.element.volume});
    const bool varies = least < most / 2;
    if (!varies && !middle.is_flat() && !high.is_flat()) {
      return std::nullopt;
    }
    const std::optional<Sample> earlier = first_between(low, middle);
    return earlier ? earlier : first_between(middle, high);
  }

  Equations* equations_;
  const Arc* arc_;
};

inline std::string inversion_text(const Inversion& inversion) {
  return text("element ", inversion.element, ", near (", joined(inversion.place),
              "), turns inside out at load ", load_text(inversion.load));
}

inline std::string inversion_remedy(const Inversion& inversion, double peak_load) {
  if (inversion.position == 0) {
    return "start from a point at which every element has a volume";
  }
  return text("choose a target that the path meets before (its load reaches ", load_text(peak_load),
              " in magnitude), or stiffen that place or spread the load on it");
}

inline InvertedElement inversion_error(const Inversion& inversion, double peak_load) {
  return {inversion,
          text(inversion_text(inversion),
               ": it is crushed to no volume, so the path has no physical meaning beyond, and ends "
               "there; ",
               inversion_remedy(inversion, peak_load),
               "; to go on all the same, set allow_inversion (--allow-inversion)")};
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
