// LDLT_INC: incomplete factorisation by levels of fill, on node blocks. One LU serves both kinds of
// matrix: on a symmetric one it is LDLT, and the parallel sweeps need both triangles anyway.
// Manteuffel, An incomplete factorization technique for positive definite linear systems, Math.
// Comp. 34 (1980), for the shift.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>
#include <vector>

#include "solveur/core/error.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/precond/detail/small_blocks.hpp"
#include "solveur/precond/detail/sweeps.hpp"

namespace solveur {
namespace detail {

template <RealScalar T, ExecutionSpace Space>
class IncompleteEngine final : public PreconditionerEngine<T, Space> {
  using Row = typename Sweeps<T, Space>::Row;

 public:
  IncompleteEngine(int fill, bool rcmk) : fill_(fill), rcmk_(rcmk) {}

  void analyze(const Setup<T, Space>& setup) override {
    const int size = setup.blocks->block_size();
    sweeps_ = {SweepPlan(setup.blocks->pattern(), size, rcmk_, fill_,
                         setup.matrix->unknowns().multipliers),
               size};
  }

  double build(const Setup<T, Space>& setup) override {
    constexpr double first_shift = 1e-3;
    constexpr int most_attempts = 40;
    weigh_rows(*setup.matrix);
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
      const double shift = attempt == 0 ? 0 : std::ldexp(first_shift, attempt - 1);
      if (factorize(*setup.blocks, static_cast<T>(shift))) {
        sweeps_.publish();
        return shift;
      }
    }
    throw NotDefinite(
        "LDLT_INC fails under any shift of the diagonal, so the matrix is far from "
        "definite or its values near overflow; use the default direct solver");
  }

  void apply(const View<T, Space>& r, const View<T, Space>& z) override { sweeps_.apply(r, z); }

 private:
  /// A matrix that could be definite must give positive pivots, measured against its diagonal. Any
  /// other only needs them away from zero, measured against its rows.
  void weigh_rows(const Sparse<T>& matrix) {
    weights_ = diagonal_of(matrix);
    definite_ = matrix.symmetry() != Symmetry::general &&
                std::ranges::all_of(weights_, [](T d) { return d > 0; });
    if (!definite_) {
      matrix.for_each_in_full([&](Index i, Index /*column*/, T value) {
        weights_[i] = std::copysign(std::max(std::abs(weights_[i]), std::abs(value)), weights_[i]);
      });
      std::ranges::replace(weights_, T{0}, T{1});
    }
  }

  bool factorize(const BlockMatrix<T, Space>& matrix, T shift) {
    std::atomic<bool> sound = true;
    with_block_size(sweeps_.block_size(), [&](auto size) {
      sweeps_.for_each_row([&](Index i) {
        if (sound.load(std::memory_order_relaxed) &&
            !factorize_row<decltype(size)::value>(matrix, shift, i)) {
          sound = false;
        }
      });
    });
    return sound;
  }

  template <int size>
  bool factorize_row(const BlockMatrix<T, Space>& matrix, T shift, Index i) {
    constexpr Offset entries = size * size;
    sweeps_.load_row(matrix, i);
    const T* weights = &weights_[sweeps_.node_at(i) * size];
    T* diagonal = sweeps_.diagonal(i);
    for (int k = 0; k < size; ++k) {
      diagonal[k * (size + 1)] += shift * weights[k];
    }

    const Row lower = sweeps_.lower(i);
    const Row upper = sweeps_.upper(i);
    for (Index k = 0; k < count_of(lower.columns); ++k) {
      T* multiplier = lower.blocks + k * entries;
      multiply_block<size>(multiplier, sweeps_.diagonal(lower.columns[k]));
      // Row i -= multiplier x that row of U, where row i has room; all three lists are sorted.
      const Row source = sweeps_.upper(lower.columns[k]);
      Index left = k + 1;
      Index right = 0;
      for (Index e = 0; e < count_of(source.columns); ++e) {
        const Index j = source.columns[e];
        T* target =
            j == i ? diagonal : find(j < i ? lower : upper, j, j < i ? left : right, entries);
        if (target != nullptr) {
          subtract_block_product<size>(multiplier, source.blocks + e * entries, target);
        }
      }
    }
    const double least = definite_ ? std::pow(epsilon<T>, 0.75) : std::sqrt(epsilon<T>) / 100;
    return invert_block(size, diagonal, [&](int k, T pivot) {
      return std::isfinite(pivot) &&
             (definite_ ? pivot : std::abs(pivot)) > least * std::abs(weights[k]);
    });
  }

  static T* find(const Row& row, Index column, Index& cursor, Offset entries) {
    while (cursor < count_of(row.columns) && row.columns[cursor] < column) {
      ++cursor;
    }
    return cursor < count_of(row.columns) && row.columns[cursor] == column
               ? row.blocks + cursor * entries
               : nullptr;
  }

  int fill_;
  bool rcmk_;
  bool definite_ = false;
  Vector<T> weights_;
  Sweeps<T, Space> sweeps_;
};

}  // namespace detail

struct LdltInc {
  static constexpr PreconditionerTraits traits{.name = "LDLT_INC"};

  struct Parameters {
    int nive_remplissage = 0;
    bool renum = true;

    static auto describe() {
      return field::list(field::number(&Parameters::nive_remplissage, "NIVE_REMPLISSAGE",
                                       "The levels of fill that the factor keeps.", {.least = 0}),
                         field::choice(&Parameters::renum, "RENUM",
                                       "Reverse Cuthill-McKee, or the matrix's own order.",
                                       {{"RCMK", true}, {"SANS", false}}));
    }
  };

  template <RealScalar T, ExecutionSpace Space>
  static detail::PreconditionerPointer<T, Space> engine(const Parameters& parameters) {
    return std::make_unique<detail::IncompleteEngine<T, Space>>(parameters.nive_remplissage,
                                                                parameters.renum);
  }
};

}  // namespace solveur
