// Successive over-relaxation by node blocks: one forward sweep, and a backward one under Cg and Cr.
#pragma once

#include <algorithm>
#include <array>
#include <memory>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/precond/detail/small_blocks.hpp"
#include "solveur/precond/detail/sweeps.hpp"

namespace solveur {
namespace detail {

/// With E = D / omega: M = E + L, or (E + L) E^-1 (E + U) when it must be symmetric.
template <RealScalar T, ExecutionSpace Space>
class SorEngine final : public PreconditionerEngine<T, Space> {
 public:
  SorEngine(double omega, bool rcmk) : omega_(static_cast<T>(omega)), rcmk_(rcmk) {}

  void analyze(const Setup<T, Space>& setup) override {
    const int size = setup.blocks->block_size();
    sweeps_ = {
        SweepPlan(setup.blocks->pattern(), size, rcmk_, 0, setup.matrix->unknowns().multipliers),
        size};
  }

  double build(const Setup<T, Space>& setup) override {
    with_block_size(sweeps_.block_size(), [&](auto size) {
      sweeps_.for_each_row([&](Index i) { build_row<decltype(size)::value>(setup, i); });
    });
    sweeps_.publish();
    return 0;
  }

  void apply(const View<T, Space>& r, const View<T, Space>& z) override { sweeps_.apply(r, z); }

 private:
  template <int size>
  void build_row(const Setup<T, Space>& setup, Index i) {
    sweeps_.load_row(*setup.blocks, i);
    std::array<T, size * size> relaxed{};
    std::transform(sweeps_.diagonal(i), sweeps_.diagonal(i) + relaxed.size(), relaxed.begin(),
                   [&](T value) { return value / omega_; });
    invert_diagonal_block(size, relaxed.data(), true, sweeps_.diagonal(i));
    const auto [columns, blocks] = sweeps_.lower(i);
    for (Index k = 0; k < count_of(columns); ++k) {
      multiply_block<size>(blocks + k * size * size, sweeps_.diagonal(columns[k]));
    }
    if (!setup.symmetric) {
      std::fill_n(sweeps_.upper(i).blocks, sweeps_.upper(i).columns.size() * size * size, T{});
    }
  }

  T omega_;
  bool rcmk_;
  Sweeps<T, Space> sweeps_;
};

}  // namespace detail

struct Sor {
  static constexpr PreconditionerTraits traits{.name = "SOR"};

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
  static detail::PreconditionerPointer<T, Space> engine(const Parameters& parameters) {
    return std::make_unique<detail::SorEngine<T, Space>>(parameters.omega, parameters.renum);
  }
};

}  // namespace solveur
