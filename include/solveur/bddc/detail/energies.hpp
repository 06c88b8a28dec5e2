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
  /// For each class, summed over its subdomains: the inverse of that stiffness, and the flexibility
  /// of the class with the rest of the interface free. They serve adaptivity alone.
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
      std::vector<Dense<T>> stiffnesses = own.take_stiffnesses();
      const Vector<T> springs = own.boundary_springs();
      Dense<T> flexibility;
      if (adaptive || stiffnesses.empty()) {
        Dense<T> schur = symmetric_schur_complement(own);
        stiffnesses.clear();
        for (const InterfaceClasses::Side& side : classes.sides(s)) {
          stiffnesses.push_back(minor_of(schur, side.rows));
        }
        schur.diagonal() -= springs;
        flexibility = adaptive ? flexibility_of(schur, own.on_boundary(own.scales())) : Dense<T>();
      }
      for (Index k = classes.first_side(s); k < classes.first_side(s + 1); ++k) {
        const std::vector<Index>& rows = classes.sides()[k].rows;
        own_stiffness[k] = std::move(stiffnesses[k - classes.first_side(s)]);
        for (Index i = 0; i < count_of(rows); ++i) {
          own_stiffness[k](i, i) -= springs[rows[i]];
          // A subdomain, or a piece of one, that has no other class would float even so.
          own_stiffness[k](i, i) += 10 * weakest_spring<T> * own.scales()[own.boundary()[rows[i]]];
        }
        if (flexibility.size() > 0) {
          free[k] = minor_of(flexibility, rows);
          held[k] = definite_inverse(own_stiffness[k]);
        }
      }
    });
    std::vector<Dense<T>> shared(own_stiffness.size());
    for (Index k = 0; k < count_of(shared); ++k) {
      if (classes.is_on_several_ranks(classes.sides()[k].of_class)) {
        shared[k] = own_stiffness[k];
      }
    }
    shared_stiffness_ = summed(classes, std::move(shared));
    if (adaptive) {
      held_flexibility = summed(classes, std::move(held));
      free_flexibility = summed(classes, std::move(free));
    }
  }

  /// Summed over the subdomains of a class.
  [[nodiscard]] Dense<T> stiffness(const InterfaceClasses& classes, Index c) const {
    if (classes.is_on_several_ranks(c)) {
      return shared_stiffness_[c];
    }
    std::vector<Dense<T>> terms;
    for (const Index k : classes.sides_of(c)) {
      terms.push_back(own_stiffness[k]);
    }
    return sum_of(std::move(terms));
  }

 private:
  std::vector<Dense<T>> shared_stiffness_;  ///< of the classes that are on several ranks

  static Dense<T> symmetric_schur_complement(PrimalSubdomain<T>& subdomain) {
    Dense<T> schur = subdomain.anchored_schur_complement();
    subdomain.forget_schur_analysis();
    return subdomain.is_symmetric() ? std::move(schur) : Dense<T>((schur + schur.transpose()) / 2);
  }

  static Dense<T> sum_of(std::vector<Dense<T>> terms) {
    if (std::ranges::any_of(terms, [](const Dense<T>& term) { return term.size() == 0; })) {
      return {};
    }
    for (std::size_t k = 1; k < terms.size(); ++k) {
      terms[0] += terms[k];
    }
    return std::move(terms[0]);
  }

  static std::vector<Dense<T>> summed(const InterfaceClasses& classes,
                                      std::vector<Dense<T>> of_sides) {
    std::vector<std::vector<Dense<T>>> terms(classes.count());
    for (Index k = 0; k < count_of(of_sides); ++k) {
      terms[classes.sides()[k].of_class].push_back(std::move(of_sides[k]));
    }
    classes.collect(terms);
    std::vector<Dense<T>> sums(classes.count());
    for (Index c = 0; c < classes.count(); ++c) {
      sums[c] = sum_of(std::move(terms[c]));
    }
    return sums;
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
