// The subdomains of an unassembled matrix: which unknowns each has, and its own matrix.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "solveur/feti/detail/local_matrix.hpp"
#include "solveur/ordering/partition.hpp"
#include "solveur/storage/any_matrix.hpp"
#include "solveur/storage/detail/structure.hpp"

namespace solveur::detail {

template <RealScalar T>
void require_unassembled(const AnyMatrix<T>& matrix) {
  if (!matrix.is_unassembled()) {
    throw InputError(
        "FETI needs the matrix before assembly, since a sum cannot be torn apart again: give it "
        "Elements or Subdomains (to the program: a model, a mesh, or a folder of K0.mtx, map0.mtx "
        "and so on), or choose another METHODE");
  }
}

template <RealScalar T>
class Decomposition {
 public:
  Decomposition() = default;

  /// `parts` applies to elements that have no partition of their own; 0 chooses it.
  Decomposition(const AnyMatrix<T>& matrix, Index parts) {
    require_unassembled(matrix);
    if (const Elements<T>* elements = matrix.elements()) {
      tear(*elements, parts);
    } else {
      for (Index s = 0; s < matrix.subdomains()->count(); ++s) {
        maps_.push_back((*matrix.subdomains())[s].map);
        structures_.emplace_back((*matrix.subdomains())[s].matrix);
      }
    }
  }

  [[nodiscard]] Index count() const { return count_of(maps_); }
  [[nodiscard]] const std::vector<std::vector<Index>>& maps() const { return maps_; }

  static const Unknowns& unknowns_of(const AnyMatrix<T>& matrix) {
    return matrix.elements() ? matrix.elements()->unknowns() : matrix.subdomains()->unknowns();
  }

  /// Throws unless the matrix is cut as the analysed one was.
  void require_same(const AnyMatrix<T>& matrix) {
    const Elements<T>* elements = matrix.elements();
    const Subdomains<T>* subdomains = matrix.subdomains();
    bool same = torn_ ? elements != nullptr && elements->parts() == torn_->parts() &&
                            elements->symmetry() == torn_->symmetry() &&
                            (&elements->connectivity() == &torn_->connectivity() ||
                             elements->connectivity() == torn_->connectivity())
                      : subdomains != nullptr && subdomains->count() == count();
    for (Index s = 0; same && !torn_ && s < count(); ++s) {
      same = (*subdomains)[s].map == maps_[s];
      if (same) {
        in_context(text("subdomain ", s + 1),
                   [&] { structures_[s].require_pattern_of((*subdomains)[s].matrix); });
      }
    }
    if (!same) {
      throw InputError(
          "the decomposition has changed since the analysis: the elements, their parts or the maps "
          "differ; call analyze or compute again, or set VERIF_SDFETI='NON'");
    }
  }

  [[nodiscard]] LocalMatrix<T> local(const AnyMatrix<T>& matrix, Index s) const {
    const Unknowns names = unknowns_of(matrix).among(maps_[s]);
    if (const Subdomains<T>* subdomains = matrix.subdomains()) {
      return {
          folded_if_symmetric(with_whole_diagonal((*subdomains)[s].matrix)).with_unknowns(names)};
    }
    const Elements<T> own =
        pieces_[s]
            .with_matrices([all = *matrix.elements(), members = members_, s](
                               Index e, Columns<T> k) { all.matrix_of((*members)[s][e], k); })
            .with_unknowns(names)
            .with_modes(modes(matrix, s));
    return {folded_if_symmetric(own.assembled()), own};
  }

  /// The motions that may be free in a subdomain, as far as the user knows them.
  [[nodiscard]] Dense<double> modes(const AnyMatrix<T>& matrix, Index s) const {
    if (const Subdomains<T>* subdomains = matrix.subdomains()) {
      const Dense<double>& kernel = (*subdomains)[s].kernel;
      return kernel.cols() > 0 ? kernel : rows_of(subdomains->modes(), maps_[s]);
    }
    return rows_of(matrix.elements()->modes(), maps_[s]);
  }

 private:
  static std::vector<Index> parts_of(const Elements<T>& elements, Index parts) {
    if (!elements.parts().empty() || elements.count() == 0) {
      if (count_of(elements.parts()) != elements.count()) {
        throw InputError("elements were added after with_parts, so some have no part");
      }
      // The user's numbers may have gaps of any size.
      std::vector<Index> used = elements.parts();
      std::ranges::sort(used);
      used.erase(std::ranges::unique(used).begin(), used.end());
      std::vector<Index> part_of = elements.parts();
      for (Index& part : part_of) {
        part = static_cast<Index>(std::ranges::lower_bound(used, part) - used.begin());
      }
      return part_of;
    }
    constexpr Index unknowns_in_two_parts = 10000;
    const Index by_size = 2 * std::max(divide_up(elements.rows(), unknowns_in_two_parts), 1);
    return partition<Dependent<void, T>>(elements.connectivity(),
                                         parts > 0 ? parts : std::min(by_size, elements.count()));
  }

  void tear(const Elements<T>& elements, Index parts) {
    const Connectivity& all = elements.connectivity();
    const std::vector<Index> part_of = parts_of(elements, parts);
    const Groups groups(part_of, part_of.empty() ? 0 : std::ranges::max(part_of) + 1);
    std::vector<std::vector<Index>> members;
    std::vector<Index> places(all.unknown_count(), -1);
    for (Index part = 0; part < groups.size(); ++part) {
      std::vector<Index> map;
      for (const Index element : groups[part]) {
        for (const Index unknown : all[element]) {
          if (unknown >= 0 && std::exchange(places[unknown], 0) < 0) {
            map.push_back(unknown);
          }
        }
      }
      if (map.empty()) {
        continue;
      }
      std::ranges::sort(map);
      for (Index place = 0; place < count_of(map); ++place) {
        places[map[place]] = place;
      }
      pieces_.emplace_back(renumbered(all, groups[part], places, count_of(map)), nullptr,
                           elements.symmetry());
      for (const Index unknown : map) {
        places[unknown] = -1;
      }
      members.emplace_back(groups[part].begin(), groups[part].end());
      maps_.push_back(std::move(map));
    }
    members_ = std::make_shared<const std::vector<std::vector<Index>>>(std::move(members));
    torn_ = elements.with_matrices({});
  }

  std::vector<std::vector<Index>> maps_;
  std::vector<Structure> structures_;  ///< of subdomains that were given as such
  std::optional<Elements<T>> torn_;    ///< without their matrices, as are the pieces
  std::vector<Elements<T>> pieces_;
  std::shared_ptr<const std::vector<std::vector<Index>>> members_;
};

}  // namespace solveur::detail
