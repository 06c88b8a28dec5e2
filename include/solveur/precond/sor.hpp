// Successive over-relaxation by node blocks: one forward sweep, and a backward one under Cg and Cr.
#pragma once

#include <algorithm>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/precond/detail/small_blocks.hpp"
#include "solveur/precond/detail/sweeps.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// With E = D / omega: M = E + L, or (E + L) E^-1 (E + U) when it must be symmetric.
template <RealScalar T, ExecutionSpace Space>
class SorEngine {
 public:
  SorEngine(double omega, bool rcmk) : omega_(static_cast<T>(omega)), rcmk_(rcmk) {}

  void analyze(const PreconditionerSetup<T, Space>& setup) {
    const int size = setup.blocks().block_size();
    sweeps_ = {
        SweepPlan(setup.blocks().pattern(), size, rcmk_, 0, setup.matrix().unknowns().multipliers),
        size};
  }

  double setup(const PreconditionerSetup<T, Space>& setup) {
    with_block_size(sweeps_.block_size(), [&](auto size) {
      Triangles<T, decltype(size)::value> factor(sweeps_.plan());
      factor.for_each_row([&](Index i) { build_row(setup, factor, i); });
      sweeps_.take(factor, true);
    });
    return 0;
  }

  void apply(const View<T, Space>& r, const View<T, Space>& z) { sweeps_.apply(r, z); }

 private:
  template <int size>
  void build_row(const PreconditionerSetup<T, Space>& setup, Triangles<T, size>& factor,
                 Index i) const {
    factor.load_row(setup.blocks(), i);
    T* diagonal = factor.diagonal(i);
    std::transform(diagonal, diagonal + factor.entries, diagonal,
                   [&](T value) { return value / omega_; });
    invert_diagonal_block<size>(diagonal);
    const auto lower = factor.lower(i);
    for (Index k = 0; k < count_of(lower.columns); ++k) {
      multiply_blocks<size>(lower[k], factor.diagonal(lower.columns[k]), lower[k]);
    }
    if (!setup.must_be_symmetric()) {
      const auto upper = factor.upper(i);
      std::fill(upper[0], upper[count_of(upper.columns)], T{});
    }
  }

  T omega_;
  bool rcmk_;
  Sweeps<T, Space> sweeps_;
};

}  // namespace detail::inline SOLVEUR_BUILD

struct SOLVEUR_PER_FLAGS Sor {
  static constexpr PreconditionerTraits traits{.name = "SOR", .by_nodes = true};

  struct Parameters {
    double omega = 1;
    bool renum = false;

    static auto describe() {
      return field::list(field::number(&Parameters::omega, "omega", "The relaxation factor.",
                                       {.least = 0.01, .most = 1.99}, Reach::code_only),
                         field::choice(&Parameters::renum, "RENUM", "The order of the sweeps.",
                                       {{"SANS", false}, {"RCMK", true}}));
    }
  };

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::SorEngine<T, Space> {
    explicit On(const Parameters& parameters)
        : detail::SorEngine<T, Space>(parameters.omega, parameters.renum) {}
  };
};

SOLVEUR_PREBUILT_IF_ALIKE(template class detail::SorEngine<double, DefaultSpace>);

}  // namespace solveur
