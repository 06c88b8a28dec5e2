// This rank's subdomains, with the interface that joins them.
#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/policy.hpp"
#include "solveur/substructure/detail/anchored_subdomain.hpp"
#include "solveur/substructure/detail/decomposition.hpp"
#include "solveur/substructure/detail/interface.hpp"
#include "solveur/substructure/detail/local_modes.hpp"
#include "solveur/substructure/detail/local_stiffness.hpp"
#include "solveur/substructure/options.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct Tearing {
  int parts = 0;
  int on_first_rank = 0;
  bool symmetrises = false;
  bool verifies_kernels = true;
  LocalOperators operators = LocalOperators::automatic;
  StiffnessPolicy<T> stiffness{};
  ChildMaker<T> make_child{};
  Ranks ranks{};
};

template <RealScalar T>
class Substructures : public Erased {
 public:
  /// Collective.
  Substructures(const AnyMatrix<T>& matrix, const Tearing<T>& settings)
      : ranks_(settings.ranks),
        decomposition_(matrix, settings.parts, settings.on_first_rank, ranks_),
        interface_(decomposition_.maps(), distribution()),
        in_parallel_(settings.make_child()->report().reentrant) {}

  [[nodiscard]] Index count() const { return decomposition_.count(); }
  [[nodiscard]] const std::vector<Index>& map(Index s) const { return decomposition_.maps()[s]; }
  [[nodiscard]] const Interface& interface() const { return interface_; }
  Decomposition<T>& decomposition() { return decomposition_; }
  [[nodiscard]] const Distribution& distribution() const { return decomposition_.distribution(); }
  [[nodiscard]] const Ranks& ranks() const { return ranks_; }
  [[nodiscard]] virtual const AnchoredSubdomain<T>& subdomain(Index s) const = 0;

  /// The values of a subdomain, among those of this rank.
  [[nodiscard]] Vector<T> part_in(Index s, const T* values) const {
    Vector<T> own(map(s).size());
    std::ranges::transform(map(s), own.begin(), [&](Index i) { return values[i]; });
    return own;
  }

  /// Collective: a positive stiffness for each unknown.
  [[nodiscard]] Vector<T> summed_scales() const {
    Vector<T> scales = Vector<T>::Zero(distribution().size());
    for (Index s = 0; s < count(); ++s) {
      for (Index i = 0; const Index unknown : map(s)) {
        scales[unknown] += subdomain(s).scales()[i++];
      }
    }
    distribution().add_shared(scales.data());
    return scales;
  }

  /// Collective. Every rank gives the warnings of all the children.
  void relay_warnings(Journal& journal) const {
    std::vector<char> warnings;
    for (Index s = 0; s < count(); ++s) {
      for (const std::string& warning : subdomain(s).report().warnings) {
        const std::string named = text("subdomain ", interface_.number(s) + 1, ": ", warning);
        warnings.insert(warnings.end(), named.c_str(), named.c_str() + named.size() + 1);
      }
    }
    if (ranks_.any(!warnings.empty())) {
      warnings = ranks_.joined(warnings);
    }
    for (std::size_t next = 0; next < warnings.size();) {
      const std::string warning(&warnings[next]);
      journal.warn(Stage::factorize, warning);
      next += warning.size() + 1;
    }
  }

  /// Calls body(s) for each subdomain, in parallel. An error names its subdomain, on every rank.
  void for_each(const std::function<void(Index)>& body) const {
    for_each_unchecked(body);
    ranks_.agree();
  }

  /// The same inside an iteration, whose next reduction tells the other ranks of an error.
  void for_each_unchecked(const std::function<void(Index)>& body) const {
    const auto named = [&](Index s) {
      try {
        body(s);
      } catch (Error& error) {
        error.locate(text("subdomain ", interface_.number(s) + 1));
        throw;
      }
    };
    const int threads = std::min(threads_for(distribution().size(), 200), count());
    ranks_.guard([&] {
      if (in_parallel_ && threads > 1) {
        run_in_team(threads, [&] { for_each_task(count(), true, named); });
      } else {
        for_each_task(count(), false, named);
      }
    });
  }

 protected:
  [[nodiscard]] LocalMatrix<T> checked_local(const AnyMatrix<T>& matrix, Index s,
                                             const Tearing<T>& settings, Journal& journal) const {
    LocalMatrix<T> local = decomposition_.local(matrix, s);
    if (settings.symmetrises && local.sum.symmetry() == Symmetry::general) {
      local.sum = as_solved(local.sum, true, journal);
      if (local.elements) {
        local.elements =
            local.elements->with_matrices([own = *local.elements](Index e, Columns<T> k) {
              own.matrix_of(e, k);
              k = Dense<T>((k + k.transpose()) / 2);
            });
      }
    }
    warn_if_one_triangle(local.sum, journal);
    if (settings.verifies_kernels && matrix.subdomains() && local.sum.rows() > 0) {
      verify_kernel(local.sum, decomposition_.given(matrix, s)->kernel,
                    stiffness_scales(local.sum));
    }
    return local;
  }

 private:
  Ranks ranks_;
  Decomposition<T> decomposition_;
  Interface interface_;
  bool in_parallel_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
