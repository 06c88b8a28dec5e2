// What the two unassembled storages share: a description of the unknowns, and being a matrix.
#pragma once

#include <concepts>
#include <memory>
#include <utility>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Derived supplies rows() and assembled().
template <class Derived, Scalar T>
class Unassembled {
 public:
  using Scalar = T;

  [[nodiscard]] Index cols() const { return self().rows(); }
  [[nodiscard]] const Unknowns& unknowns() const { return *unknowns_; }
  [[nodiscard]] const Dense<double>& modes() const { return *modes_; }

  /// The same matrix, with nodes and components for messages.
  [[nodiscard]] Derived with_unknowns(Unknowns unknowns) const {
    check_unknowns(unknowns, cols());
    Derived result = self();
    result.unknowns_ = std::make_shared<const Unknowns>(std::move(unknowns));
    return result;
  }

  /// The same matrix, with the motions that would cost a free part no energy: see rigid_modes().
  [[nodiscard]] Derived with_modes(Dense<double> modes) const {
    check_modes(modes, cols());
    Derived result = self();
    result.modes_ = std::make_shared<const Dense<double>>(std::move(modes));
    return result;
  }

  template <std::invocable<Offset, Offset, T> Visit>
  void for_each_entry(Visit visit) const {
    self().assembled().for_each_entry(visit);
  }

 private:
  friend Derived;
  Unassembled() = default;

  /// For the assembled matrix.
  [[nodiscard]] Unknowns unknowns_with_modes() const {
    Unknowns result = *unknowns_;
    result.modes = modes_->cols() > 0 ? modes_ : result.modes;
    return result;
  }

  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }

  std::shared_ptr<const Unknowns> unknowns_ = std::make_shared<const Unknowns>();
  std::shared_ptr<const Dense<double>> modes_ = std::make_shared<const Dense<double>>();
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
