// The subdomains of one rank: which unknowns each has, and its own matrix. They are all those of a
// share, and a run of those of a whole matrix.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "solveur/ordering/detail/parts.hpp"
#include "solveur/storage/any_matrix.hpp"
#include "solveur/storage/detail/structure.hpp"
#include "solveur/substructure/detail/local_matrix.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
void require_unassembled(const AnyMatrix<T>& matrix, const std::string& method) {
  if (!matrix.is_unassembled()) {
    throw InputError(
        method +
        " needs the matrix before assembly, since a sum cannot be torn apart again: give it "
        "Elements or Subdomains (to the program: a model, a mesh, or a folder of K0.mtx, map0.mtx "
        "and so on), or choose another METHODE. As a CHILD_SOLVER, it needs Elements");
  }
}

inline void require_covered(const std::vector<std::vector<Index>>& maps, Index n,
                            const Unknowns& unknowns) {
  std::vector<char> covered(n, 0);
  for (const auto& map : maps) {
    for (const Index unknown : map) {
      covered[unknown] = 1;
    }
  }
  if (const auto missing = std::ranges::find(covered, 0); missing != covered.end()) {
    const auto unknown = static_cast<Index>(missing - covered.begin());
    throw SingularMatrix(
        unknowns.equation(unknown),
        text("the matrix is singular at ", unknowns.name(unknown), ": it has ",
             counted(std::ranges::count(covered, 0), "unconnected unknown"),
             ", in no element or subdomain; check the maps, or remove what is not used"));
  }
}

template <RealScalar T>
class Decomposition {
 public:
  /// Collective. `parts` is PARTS, and `on_first_rank` NB_SD_PROC0.
  Decomposition(const AnyMatrix<T>& matrix, int parts, int on_first_rank, const Ranks& ranks)
      : distribution_(matrix.rows()),
        dealt_(ranks.are_several() && matrix.unknowns().share() == nullptr) {
    ranks.together([&] {
      if (const Elements<T>* elements = matrix.elements()) {
        tear(*elements, parts);
      } else {
        for (Index s = 0; s < matrix.subdomains()->count(); ++s) {
          maps_.push_back((*matrix.subdomains())[s].map);
          structures_.emplace_back((*matrix.subdomains())[s].matrix);
        }
      }
      require_covered(maps_, matrix.rows(), matrix.unknowns());
      own_ = own_subdomains(count_of(maps_), dealt_ ? ranks : Ranks(), on_first_rank);
    });
    if (dealt_) {
      own_maps_.assign(maps_.begin() + own_.first, maps_.begin() + own_.end);
      numbers_ = renumber_together(own_maps_);
      distribution_ = Distribution(ranks, numbers_);
    } else if (ranks.are_several()) {
      distribution_ = *matrix.unknowns().share();
    }
  }

  [[nodiscard]] Index count() const { return own_.end - own_.first; }
  /// By the unknowns of this rank.
  [[nodiscard]] const std::vector<std::vector<Index>>& maps() const {
    return dealt_ ? own_maps_ : maps_;
  }
  [[nodiscard]] const Distribution& distribution() const { return distribution_; }
  /// Whether every rank has the whole matrix, and so gives and gets whole vectors.
  [[nodiscard]] bool is_dealt() const { return dealt_; }

  /// Those of this rank.
  [[nodiscard]] Unknowns unknowns_of(const AnyMatrix<T>& matrix) const {
    return dealt_ ? matrix.unknowns().among(numbers_) : matrix.unknowns();
  }

  /// The modes of the whole structure on those unknowns; no columns if they are not known.
  [[nodiscard]] Dense<double> shared_modes(const AnyMatrix<T>& matrix) const {
    return dealt_ ? rows_of(whole_modes(matrix), numbers_) : whole_modes(matrix);
  }

  /// Null for elements.
  [[nodiscard]] const Subdomain<T>* given(const AnyMatrix<T>& matrix, Index s) const {
    return matrix.subdomains() ? &(*matrix.subdomains())[own_.first + s] : nullptr;
  }

  /// Throws unless the matrix is cut as the analysed one was.
  void require_same(const AnyMatrix<T>& matrix) {
    const Elements<T>* elements = matrix.elements();
    const Subdomains<T>* subdomains = matrix.subdomains();
    bool same = torn_ ? elements != nullptr && elements->parts() == torn_->parts() &&
                            elements->symmetry() == torn_->symmetry() &&
                            (&elements->connectivity() == &torn_->connectivity() ||
                             elements->connectivity() == torn_->connectivity())
                      : subdomains != nullptr && subdomains->count() == count_of(maps_);
    if (const Distribution* share = matrix.unknowns().share()) {
      same = same && !dealt_ && share->numbers_as(distribution_);
    } else {
      same = same && dealt_ == distribution_.ranks().are_several();
    }
    for (Index s = 0; same && !torn_ && s < count_of(maps_); ++s) {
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

  [[nodiscard]] LocalMatrix<T> local(const AnyMatrix<T>& matrix, Index own_number) const {
    const Index s = own_.first + own_number;
    const Unknowns names = matrix.unknowns().among(maps_[s]);
    if (const Subdomains<T>* subdomains = matrix.subdomains()) {
      return {
          folded_if_symmetric(with_whole_diagonal((*subdomains)[s].matrix)).with_unknowns(names)};
    }
    const Elements<T> own =
        pieces_[s]
            .with_matrices([all = *matrix.elements(), members = members_, s](
                               Index e, Columns<T> k) { all.matrix_of((*members)[s][e], k); })
            .with_unknowns(names)
            .with_modes(modes(matrix, own_number));
    return {folded_if_symmetric(own.assembled()), own};
  }

  /// The motions that may be free in a subdomain, as far as the user knows them.
  [[nodiscard]] Dense<double> modes(const AnyMatrix<T>& matrix, Index own_number) const {
    const Index s = own_.first + own_number;
    if (const Subdomains<T>* subdomains = matrix.subdomains()) {
      const Dense<double>& kernel = (*subdomains)[s].kernel;
      if (kernel.cols() > 0) {
        return kernel;
      }
    }
    return rows_of(whole_modes(matrix), maps_[s]);
  }

 private:
  static const Dense<double>& whole_modes(const AnyMatrix<T>& matrix) {
    const Dense<double>& own =
        matrix.elements() ? matrix.elements()->modes() : matrix.subdomains()->modes();
    return own.cols() == 0 && matrix.unknowns().modes ? *matrix.unknowns().modes : own;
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

  Distribution distribution_;
  bool dealt_;
  SubdomainRange own_;
  std::vector<std::vector<Index>> own_maps_;  ///< if dealt, as are the numbers
  std::vector<Index> numbers_;
  std::vector<std::vector<Index>> maps_;  ///< of all the matrix's subdomains, by its unknowns
  std::vector<Structure> structures_;     ///< of subdomains that were given as such
  std::optional<Elements<T>> torn_;       ///< without their matrices, as are the pieces
  std::vector<Elements<T>> pieces_;
  std::shared_ptr<const std::vector<std::vector<Index>>> members_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
