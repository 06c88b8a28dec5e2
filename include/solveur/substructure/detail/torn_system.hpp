// This rank's subdomains, factorised, with the interface that joins them.
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <utility>
#include <vector>

#include "solveur/core/detail/journal.hpp"
#include "solveur/kernels/detail/dense_batch.hpp"
#include "solveur/substructure/detail/decomposition.hpp"
#include "solveur/substructure/detail/interface.hpp"
#include "solveur/substructure/detail/subdomain_solver.hpp"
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

template <RealScalar T, ExecutionSpace Space>
class TornSystem {
 public:
  TornSystem(const AnyMatrix<T>& matrix, const Tearing<T>& settings)
      : ranks_(settings.ranks),
        decomposition_(matrix, settings.parts, settings.on_first_rank, ranks_),
        interface_(decomposition_.maps(), distribution()),
        in_parallel_(settings.make_child()->report().reentrant) {
    subdomains_.reserve(count());
    for (Index s = 0; s < count(); ++s) {
      subdomains_.emplace_back(count_of(map(s)), interface_.boundary(s));
    }
  }

  [[nodiscard]] Index count() const { return decomposition_.count(); }
  [[nodiscard]] const std::vector<Index>& map(Index s) const { return decomposition_.maps()[s]; }
  [[nodiscard]] const Interface& interface() const { return interface_; }
  Decomposition<T>& decomposition() { return decomposition_; }
  [[nodiscard]] const Distribution& distribution() const { return decomposition_.distribution(); }
  [[nodiscard]] const Ranks& ranks() const { return ranks_; }
  SubdomainSolver<T>& operator[](Index s) { return subdomains_[s]; }
  const SubdomainSolver<T>& operator[](Index s) const { return subdomains_[s]; }

  /// On every rank.
  [[nodiscard]] bool is_symmetric() const { return symmetric_; }
  [[nodiscard]] bool is_semi_definite() const { return semi_definite_; }

  /// The formed operators, of the subdomains that have them.
  DenseBatch<T, Space>& flexibilities() { return flexibilities_; }
  DenseBatch<T, Space>& stiffnesses() { return stiffnesses_; }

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

  void factorize(const AnyMatrix<T>& matrix, const Tearing<T>& settings, Journal& journal) {
    flexibilities_ = {};
    stiffnesses_ = {};
    std::vector<Stretch> formed(count());
    std::atomic<int> done = 0;
    for_each([&](Index s) {
      const LocalMatrix<T> local = checked_local(matrix, s, settings, journal);
      subdomains_[s].factorize(local, decomposition_.modes(matrix, s), settings.make_child);
      if (forms(s, settings)) {
        formed[s] = {interface_.first_slot(s), count_of(interface_.boundary(s))};
      }
      const bool is_formed = settings.stiffness.is_schur_complement && formed[s].size > 0;
      if (settings.stiffness.make && !is_formed) {
        subdomains_[s].prepare_stiffness(local, settings.stiffness, settings.make_child);
      }
      journal.progress(Stage::factorize, 0.7 * ++done / count());
    });

    symmetric_ = ranks_.all(std::ranges::all_of(subdomains_, &SubdomainSolver<T>::is_symmetric));
    semi_definite_ =
        ranks_.all(std::ranges::all_of(subdomains_, &SubdomainSolver<T>::is_semi_definite));
    formed_ = std::move(formed);
    forms_stiffness_ = settings.stiffness.is_schur_complement;
    form_operators(settings.operators == LocalOperators::single);
  }

  /// Returns false if the operators were in full precision already.
  bool form_in_full_precision() {
    const bool was_single = ranks_.any(flexibilities_.is_single());
    if (was_single) {
      form_operators(false);
    }
    return was_single;
  }

  /// In an ill-conditioned subdomain, the child and the formed flexibility disagree on the softest
  /// modes. This forms it from the child's solves. Returns false if there is nothing to gain.
  bool form_by_children() {
    if (!std::exchange(may_form_again_, false)) {
      return false;
    }
    for_each([&](Index s) {
      if (flexibilities_.holds(s)) {
        flexibilities_.set(s, subdomains_[s].flexibility_by_child());
      }
    });
    flexibilities_.publish();
    return true;
  }

 private:
  void form_operators(bool single) {
    ranks_.guard([&] {
      flexibilities_ = DenseBatch<T, Space>(formed_, is_symmetric(), single);
      if (forms_stiffness_) {
        stiffnesses_ = DenseBatch<T, Space>(formed_, is_symmetric(), single);
      }
    });
    for_each([&](Index s) {
      if (flexibilities_.holds(s)) {
        const auto operators = subdomains_[s].form();
        flexibilities_.set(s, operators.flexibility);
        if (stiffnesses_.holds(s)) {
          stiffnesses_.set(s, operators.schur);
        }
      }
    });
    flexibilities_.publish();
    stiffnesses_.publish();
    may_form_again_ =
        ranks_.any(std::ranges::any_of(formed_, [](Stretch own) { return own.size > 0; }));
  }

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

  [[nodiscard]] bool forms(Index s, const Tearing<T>& settings) const {
    if (settings.operators != LocalOperators::automatic) {
      return settings.operators != LocalOperators::implicit;
    }
    return !runs_on_host<Space> ||
           subdomains_[s].repays_forming(settings.stiffness.is_schur_complement);
  }

  Ranks ranks_;
  Decomposition<T> decomposition_;
  Interface interface_;
  bool in_parallel_;
  bool symmetric_ = true;
  bool semi_definite_ = true;
  bool forms_stiffness_ = false;
  bool may_form_again_ = false;
  std::vector<Stretch> formed_;
  std::vector<SubdomainSolver<T>> subdomains_;
  DenseBatch<T, Space> flexibilities_;
  DenseBatch<T, Space> stiffnesses_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
