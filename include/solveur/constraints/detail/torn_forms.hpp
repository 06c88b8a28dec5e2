// Dualising and eliminating constraints before assembly, for the methods on subdomains.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/constraints/detail/constraint_lu.hpp"
#include "solveur/storage/any_matrix.hpp"
#include "solveur/storage/detail/index_sets.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// With one more element for each entry in the rows of the multipliers.
template <Scalar T>
Elements<T> bordered_form(const Elements<T>& stiffness, const Sparse<T>& dualised) {
  Connectivity connectivity(dualised.rows());
  for (Index element = 0; element < stiffness.count(); ++element) {
    connectivity.add(stiffness.connectivity()[element]);
  }
  std::vector<T> values;
  dualised.for_each_entry([&](Index i, Index j, T value) {
    if (i >= stiffness.rows() && j <= i) {
      connectivity.add(i == j ? std::vector{i} : std::vector{i, j});
      values.push_back(value);
    }
  });
  const auto matrix_of = [stiffness, values](Index element, Columns<T> matrix) {
    if (element < stiffness.count()) {
      stiffness.matrix_of(element, matrix);
    } else {
      matrix(matrix.rows() - 1, 0) = matrix(0, matrix.rows() - 1) =
          values[element - stiffness.count()];
    }
  };
  const Elements<T> result = Elements<T>(std::move(connectivity), matrix_of, stiffness.symmetry())
                                 .with_unknowns(dualised.unknowns());
  std::vector<Index> parts = stiffness.parts();
  parts.resize(parts.empty() ? 0 : parts.size() + values.size(), 0);
  return parts.empty() ? result : result.with_parts(std::move(parts));
}

/// With one more subdomain, which has all those entries.
template <Scalar T>
Subdomains<T> bordered_form(const Subdomains<T>& stiffness, const Sparse<T>& dualised) {
  Subdomains<T> result(dualised.rows());
  for (Index s = 0; s < stiffness.count(); ++s) {
    result.add(stiffness[s].matrix, stiffness[s].map, stiffness[s].kernel);
  }
  const auto list = [&](auto& visit) {
    dualised.for_each_entry([&](Index i, Index j, T value) {
      if (std::max(i, j) >= stiffness.rows()) {
        visit(i, j, value);
      }
    });
  };
  std::vector<Index> all(dualised.rows());
  std::iota(all.begin(), all.end(), 0);
  result.add(
      Sparse<T>(listed_entries<T>(dualised.rows(), dualised.cols(), dualised.symmetry(), list)),
      std::move(all));
  return result.with_unknowns(dualised.unknowns());
}

/// B' A B, element by element or subdomain by subdomain, with all the multipliers eliminated.
template <Scalar T>
class TornReduction {
 public:
  /// `basis` has each unknown in terms of the reduced ones, which `unknowns` describes.
  TornReduction(std::vector<Terms> basis, const std::vector<Index>& constraint_of, Index size,
                Unknowns unknowns)
      : basis_(std::make_shared<const std::vector<Terms>>(std::move(basis))),
        constraint_of_(&constraint_of),
        size_(size),
        unknowns_(std::move(unknowns)) {}

  [[nodiscard]] AnyMatrix<T> of(const AnyMatrix<T>& dualised) const {
    return dualised.elements() != nullptr ? AnyMatrix<T>(of(*dualised.elements()))
                                          : AnyMatrix<T>(of(*dualised.subdomains()));
  }

 private:
  [[nodiscard]] bool is_physical(Index i) const { return i >= 0 && (*constraint_of_)[i] < 0; }

  static std::vector<Index> masters_of(std::span<const Index> unknowns,
                                       const std::vector<Terms>& basis) {
    std::vector<Index> masters;
    for (const Index i : unknowns) {
      for (const Term term : i < 0 ? std::span<const Term>() : basis[i]) {
        masters.push_back(term.index);
      }
    }
    make_distinct(masters);
    return masters;
  }

  static Dense<T> matrix_of(const Elements<T>& elements, Index element) {
    const Index size = count_of(elements.connectivity()[element]);
    Dense<T> matrix = Dense<T>::Zero(size, size);
    elements.matrix_of(element, columns_of(matrix));
    return matrix;
  }

  /// An element that only ties multipliers to unknowns would bring them into a part with no
  /// stiffness.
  [[nodiscard]] bool has_stiffness(const Elements<T>& elements, Index element) const {
    const auto unknowns = elements.connectivity()[element];
    if (std::ranges::all_of(unknowns, [&](Index i) { return i < 0 || is_physical(i); })) {
      return true;
    }
    const Dense<T> matrix = matrix_of(elements, element);
    for (Index k = 0; k < matrix.size(); ++k) {
      if (matrix.data()[k] != T{} && is_physical(unknowns[k % matrix.rows()]) &&
          is_physical(unknowns[k / matrix.rows()])) {
        return true;
      }
    }
    return false;
  }

  static void project(const Dense<T>& given, std::span<const Index> unknowns,
                      const std::vector<Terms>& basis, Columns<T> reduced) {
    struct Link {
      Index given;
      Index reduced;
      RealOf<T> weight;
    };
    const std::vector<Index> masters = masters_of(unknowns, basis);
    std::vector<Link> links;
    for (Index k = 0; k < count_of(unknowns); ++k) {
      for (const Term term : unknowns[k] < 0 ? std::span<const Term>() : basis[unknowns[k]]) {
        links.push_back({k, place_in(masters, term.index), static_cast<RealOf<T>>(term.weight)});
      }
    }
    for (const Link column : links) {
      for (const Link row : links) {
        reduced(row.reduced, column.reduced) +=
            given(row.given, column.given) * (row.weight * column.weight);
      }
    }
  }

  [[nodiscard]] Elements<T> of(const Elements<T>& elements) const {
    Connectivity connectivity(size_);
    std::vector<Index> kept;
    std::vector<Index> parts;
    for (Index element = 0; element < elements.count(); ++element) {
      if (has_stiffness(elements, element)) {
        connectivity.add(masters_of(elements.connectivity()[element], *basis_));
        kept.push_back(element);
        if (element < count_of(elements.parts())) {
          parts.push_back(elements.parts()[element]);
        }
      }
    }
    const auto reduced = [elements, basis = basis_,
                          given = std::make_shared<const std::vector<Index>>(std::move(kept))](
                             Index element, Columns<T> matrix) {
      const Index own = (*given)[element];
      project(matrix_of(elements, own), elements.connectivity()[own], *basis, matrix);
    };
    const Elements<T> result =
        Elements<T>(std::move(connectivity), reduced, elements.symmetry()).with_unknowns(unknowns_);
    return parts.empty() ? result : result.with_parts(std::move(parts));
  }

  [[nodiscard]] Subdomains<T> of(const Subdomains<T>& subdomains) const {
    Subdomains<T> result(size_);
    for (Index s = 0; s < subdomains.count(); ++s) {
      const Sparse<T>& matrix = subdomains[s].matrix;
      const std::vector<Index>& map = subdomains[s].map;
      const auto for_each_term = [&](const auto& visit) {
        matrix.for_each_in_full([&](Index i, Index j, T value) {
          for (const Term row : (*basis_)[map[i]]) {
            for (const Term column : (*basis_)[map[j]]) {
              visit(row.index, column.index,
                    value * static_cast<RealOf<T>>(row.weight * column.weight));
            }
          }
        });
      };
      std::vector<Index> masters;
      for_each_term([&](Index i, Index j, T /*value*/) { masters.insert(masters.end(), {i, j}); });
      make_distinct(masters);
      const auto list = [&](auto& visit) {
        for_each_term([&](Index i, Index j, T value) {
          if (matrix.symmetry() == Symmetry::general || i >= j) {
            visit(place_in(masters, i), place_in(masters, j), value);
          }
        });
      };
      if (const Index size = count_of(masters); size > 0) {
        result.add(Sparse<T>(listed_entries<T>(size, size, matrix.symmetry(), list)), masters);
      }
    }
    return result.with_unknowns(unknowns_);
  }

  std::shared_ptr<const std::vector<Terms>> basis_;
  const std::vector<Index>* constraint_of_;
  Index size_;
  Unknowns unknowns_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
