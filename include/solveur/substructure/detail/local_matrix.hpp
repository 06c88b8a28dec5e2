// The matrix of one subdomain, and the variants that its solvers are given. Elements follow each
// change, so that a child can be FETI again.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/storage/any_matrix.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The chosen elements, with each unknown renumbered by `places`, or held where that is negative.
inline Connectivity renumbered(const Connectivity& all, std::span<const Index> chosen,
                               std::span<const Index> places, Index unknown_count) {
  Connectivity result(unknown_count);
  std::vector<Index> line;
  for (const Index element : chosen) {
    line.clear();
    for (const Index unknown : all[element]) {
      line.push_back(unknown < 0 ? -1 : places[unknown]);
    }
    result.add(line);
  }
  return result;
}

/// Stored in full.
template <RealScalar T>
Sparse<T> block_of(const Sparse<T>& matrix, std::span<const Index> rows,
                   std::span<const Index> columns) {
  const auto row_places = places_in(rows, matrix.rows());
  const auto column_places = places_in(columns, matrix.rows());
  const auto list = [&](auto& visit) {
    matrix.for_each_in_full([&](Index i, Index j, T value) {
      if (row_places[i] >= 0 && column_places[j] >= 0) {
        visit(row_places[i], column_places[j], value);
      }
    });
  };
  return Sparse<T>(listed_entries<T>(count_of(rows), count_of(columns), Symmetry::general, list));
}

template <RealScalar T>
struct LocalMatrix {
  Sparse<T> sum{};  ///< one triangle if it is symmetric, and with every diagonal entry stored
  std::optional<Elements<T>> elements{};

  [[nodiscard]] AnyMatrix<T> for_child() const {
    return elements ? AnyMatrix<T>(KnownSum{}, *elements, sum) : AnyMatrix<T>(sum);
  }

  /// With `stiffness` added to the diagonal, a value for each unknown.
  [[nodiscard]] LocalMatrix with_springs(const Vector<T>& stiffness) const {
    Buffer<T> values(sum.values().begin(), sum.values().end());
    for (Index i = 0; i < sum.rows(); ++i) {
      if (stiffness[i] != 0) {
        values[pattern_of(sum).find(i, i)] += stiffness[i];
      }
    }
    LocalMatrix result{with_values(sum, std::move(values))};
    if (elements) {
      result.elements = sprung_elements(stiffness);
    }
    return result;
  }

  [[nodiscard]] LocalMatrix transposed() const {
    const auto list = [&](auto& visit) {
      sum.for_each_in_full([&](Index i, Index j, T value) { visit(j, i, value); });
    };
    LocalMatrix result{Sparse<T>(listed_entries<T>(sum.rows(), sum.cols(), Symmetry::general, list))
                           .with_unknowns(sum.unknowns())};
    if (elements) {
      result.elements = elements->with_matrices([own = *elements](Index e, Columns<T> matrix) {
        own.matrix_of(e, matrix);
        matrix = Dense<T>(matrix.transpose());
      });
    }
    return result;
  }

  /// With all but these unknowns held. They are in rising order.
  [[nodiscard]] LocalMatrix among(std::span<const Index> kept) const {
    const Index size = count_of(kept);
    const auto places = places_in(kept, sum.rows());
    const auto list = [&](auto& visit) {
      sum.for_each_entry([&](Index i, Index j, T value) {
        if (places[i] >= 0 && places[j] >= 0) {
          visit(places[i], places[j], value);
        }
      });
    };
    LocalMatrix result{Sparse<T>(listed_entries<T>(size, size, sum.symmetry(), list))
                           .with_unknowns(sum.unknowns().among(kept))};
    if (elements) {
      result.elements =
          Elements<T>(
              renumbered(elements->connectivity(), identity_order(elements->count()), places, size),
              [own = *elements](Index e, Columns<T> matrix) { own.matrix_of(e, matrix); },
              elements->symmetry())
              .with_unknowns(result.sum.unknowns())
              .with_modes(rows_of(elements->modes(), kept));
    }
    return result;
  }

 private:
  /// Each spring joins the first element of its unknown, so the connectivity stays.
  [[nodiscard]] Elements<T> sprung_elements(const Vector<T>& stiffness) const {
    struct Spring {
      Index element;
      Index place;
      T stiffness;
    };
    std::vector<Spring> springs;
    Vector<T> left = stiffness;
    for (Index e = 0; e < elements->count(); ++e) {
      for (Index place = 0; const Index unknown : elements->connectivity()[e]) {
        if (unknown >= 0 && left[unknown] != 0) {
          springs.push_back({e, place, std::exchange(left[unknown], 0)});
        }
        ++place;
      }
    }
    return elements->with_matrices([own = *elements, springs](Index e, Columns<T> matrix) {
      own.matrix_of(e, matrix);
      for (const Spring& spring : springs) {
        if (spring.element == e) {
          matrix(spring.place, spring.place) += spring.stiffness;
        }
      }
    });
  }
};

template <RealScalar T>
Sparse<T> with_whole_diagonal(const Sparse<T>& matrix) {
  const auto list = [&](auto& visit) {
    matrix.for_each_entry(visit);
    for (Index i = 0; i < matrix.rows(); ++i) {
      visit(i, i, T{});
    }
  };
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (pattern_of(matrix).find(i, i) < 0) {
      return Sparse<T>(listed_entries<T>(matrix.rows(), matrix.cols(), matrix.symmetry(), list));
    }
  }
  return matrix;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
