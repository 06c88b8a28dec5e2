// This rank's subdomains with their generalised inverses, and those that are formed as matrices.
#pragma once

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "solveur/kernels/detail/dense_batch.hpp"
#include "solveur/substructure/detail/subdomain_solver.hpp"
#include "solveur/substructure/detail/substructures.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class TornSystem final : public Substructures<T> {
  using Base = Substructures<T>;

 public:
  using Base::count;
  using Base::for_each;
  using Base::interface;
  using Base::ranks;

  TornSystem(const AnyMatrix<T>& matrix, const Tearing<T>& settings) : Base(matrix, settings) {
    subdomains_.reserve(count());
    for (Index s = 0; s < count(); ++s) {
      subdomains_.emplace_back(count_of(this->map(s)), interface().boundary(s));
    }
  }

  [[nodiscard]] const AnchoredSubdomain<T>& subdomain(Index s) const override {
    return subdomains_[s];
  }
  SubdomainSolver<T>& operator[](Index s) { return subdomains_[s]; }
  const SubdomainSolver<T>& operator[](Index s) const { return subdomains_[s]; }

  /// On every rank.
  [[nodiscard]] bool is_symmetric() const { return symmetric_; }
  [[nodiscard]] bool is_semi_definite() const { return semi_definite_; }

  /// The formed operators, of the subdomains that have them.
  DenseBatch<T, Space>& flexibilities() { return flexibilities_; }
  DenseBatch<T, Space>& stiffnesses() { return stiffnesses_; }

  void factorize(const AnyMatrix<T>& matrix, const Tearing<T>& settings, Journal& journal) {
    flexibilities_ = {};
    stiffnesses_ = {};
    std::vector<Stretch> formed(count());
    std::atomic<int> done = 0;
    for_each([&](Index s) {
      const LocalMatrix<T> local = this->checked_local(matrix, s, settings, journal);
      subdomains_[s].factorize(local, this->decomposition().modes(matrix, s), settings.make_child);
      if (forms(s, settings)) {
        formed[s] = {interface().first_slot(s), count_of(interface().boundary(s))};
      }
      const bool is_formed = settings.stiffness.is_schur_complement && formed[s].size > 0;
      if (settings.stiffness.make && !is_formed) {
        subdomains_[s].prepare_stiffness(local, settings.stiffness, settings.make_child);
      }
      journal.progress(Stage::factorize, 0.7 * ++done / count());
    });

    symmetric_ = ranks().all(std::ranges::all_of(subdomains_, &SubdomainSolver<T>::is_symmetric));
    semi_definite_ =
        ranks().all(std::ranges::all_of(subdomains_, &SubdomainSolver<T>::is_semi_definite));
    formed_ = std::move(formed);
    forms_stiffness_ = settings.stiffness.is_schur_complement;
    const bool single = settings.operators == LocalOperators::single;
    form_operators(single,
                   single || (settings.operators == LocalOperators::automatic && are_large()));
  }

  /// Returns false if the operators were in full precision already.
  bool form_in_full_precision() {
    const bool was_single = ranks().any(flexibilities_.is_single() || stiffnesses_.is_single());
    if (was_single) {
      form_operators(false, false);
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
  /// Then the Schur complements, which only precondition, are kept in single precision.
  [[nodiscard]] bool are_large() const {
    constexpr double large_bytes = 5e8;
    double bytes = 0;
    for (const Stretch own : formed_) {
      bytes += 0.5 * sizeof(T) * own.size * own.size;
    }
    return ranks().max(bytes) > large_bytes;
  }

  void form_operators(bool single, bool single_stiffness) {
    ranks().guard([&] {
      flexibilities_ = DenseBatch<T, Space>(formed_, is_symmetric(), single);
      if (forms_stiffness_) {
        stiffnesses_ = DenseBatch<T, Space>(formed_, is_symmetric(), single_stiffness);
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
        ranks().any(std::ranges::any_of(formed_, [](Stretch own) { return own.size > 0; }));
  }

  [[nodiscard]] bool forms(Index s, const Tearing<T>& settings) const {
    if (settings.operators != LocalOperators::automatic) {
      return settings.operators != LocalOperators::implicit;
    }
    return !runs_on_host<Space> ||
           subdomains_[s].repays_forming(settings.stiffness.is_schur_complement);
  }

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
