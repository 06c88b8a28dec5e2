// What deluxe scaling and adaptive constraints need of the Schur complements, class by class.
// Pechstein and Dohrmann, A unified framework for adaptive BDDC, Electron. Trans. Numer. Anal. 46
// (2017).
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/classes.hpp"
#include "solveur/bddc/detail/subdomain.hpp"
#include "solveur/substructure/detail/dense_inverse.hpp"
#include "solveur/substructure/detail/substructures.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
Dense<T> minor_of(const Dense<T>& matrix, const std::vector<Index>& rows) {
  Dense<T> minor(rows.size(), rows.size());
  for (Index j = 0; j < count_of(rows); ++j) {
    for (Index i = 0; i < count_of(rows); ++i) {
      minor(i, j) = matrix(rows[i], rows[j]);
    }
  }
  return minor;
}

/// As a fraction of the diagonal.
template <RealScalar T>
inline constexpr T weakest_spring = std::same_as<T, float> ? 1e-5F : 1e-10F;

/// On the weakest springs that make it definite, so that free motions stand out as huge. Empty if
/// there are none.
template <RealScalar T>
Dense<T> flexibility_of(const Dense<T>& schur, const Vector<T>& scales) {
  T spring = weakest_spring<T>;
  while (spring < 0.1) {
    Dense<T> held = schur;
    held.diagonal() += spring * scales;
    if (Dense<T> inverse = definite_inverse(std::move(held)); inverse.size() > 0) {
      return inverse;
    }
    spring *= 100;
  }
  return {};
}

/// Of the symmetric part of the matrix. A sum is empty where a subdomain is too far from definite.
template <RealScalar T>
struct ClassEnergies {
  /// For each side: the stiffness of its class, with the rest of the interface held.
  std::vector<Dense<T>> own_stiffness;
  /// For each class, summed over its subdomains: that stiffness, its inverse, and the flexibility
  /// of the class with the rest of the interface free. The last two serve adaptivity alone.
  std::vector<Dense<T>> stiffness;
  std::vector<Dense<T>> held_flexibility;
  std::vector<Dense<T>> free_flexibility;

  ClassEnergies() = default;

  /// Collective.
  ClassEnergies(const Substructures<T>& system, std::span<PrimalSubdomain<T>> subdomains,
                const InterfaceClasses& classes, bool adaptive)
      : own_stiffness(classes.sides().size()) {
    std::vector<Dense<T>> held(own_stiffness.size());
    std::vector<Dense<T>> free(own_stiffness.size());
    system.for_each([&](Index s) {
      PrimalSubdomain<T>& own = subdomains[s];
      if (own.boundary().empty() || own.resonates()) {
        return;
      }
      Dense<T> schur = own.anchored_schur_complement();
      own.forget_schur_analysis();
      schur.diagonal() -= own.boundary_springs();
      if (!own.is_symmetric()) {
        schur = Dense<T>((schur + schur.transpose()) / 2);
      }
      const Dense<T> flexibility =
          adaptive ? flexibility_of(schur, own.on_boundary(own.scales())) : Dense<T>();
      for (Index k = classes.first_side(s); k < classes.first_side(s + 1); ++k) {
        const std::vector<Index>& rows = classes.sides()[k].rows;
        own_stiffness[k] = minor_of(schur, rows);
        // A subdomain, or a piece of one, that has no other class would float even so.
        for (Index i = 0; i < count_of(rows); ++i) {
          own_stiffness[k](i, i) += 10 * weakest_spring<T> * own.scales()[own.boundary()[rows[i]]];
        }
        if (flexibility.size() > 0) {
          free[k] = minor_of(flexibility, rows);
          held[k] = definite_inverse(own_stiffness[k]);
        }
      }
    });
    stiffness = summed(classes, own_stiffness);
    if (adaptive) {
      held_flexibility = summed(classes, std::move(held));
      free_flexibility = summed(classes, std::move(free));
    }
  }

 private:
  static std::vector<Dense<T>> summed(const InterfaceClasses& classes,
                                      std::vector<Dense<T>> of_sides) {
    std::vector<std::vector<Dense<T>>> terms(classes.count());
    for (Index k = 0; k < count_of(of_sides); ++k) {
      terms[classes.sides()[k].of_class].push_back(std::move(of_sides[k]));
    }
    classes.collect(terms);
    std::vector<Dense<T>> sums(classes.count());
    for (Index c = 0; c < classes.count(); ++c) {
      const std::vector<Dense<T>> own = std::move(terms[c]);
      if (std::ranges::all_of(own, [](const Dense<T>& term) { return term.size() > 0; })) {
        sums[c] = own[0];
        for (std::size_t k = 1; k < own.size(); ++k) {
          sums[c] += own[k];
        }
      }
    }
    return sums;
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
