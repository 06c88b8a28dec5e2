// The blocked Crout factorisation of a skyline, a page at a time. Only the page being factorised
// and one earlier page need to be in memory.
#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/host_loops.hpp"
#include "solveur/core/detail/matrix_kernels.hpp"
#include "solveur/core/detail/pager.hpp"
#include "solveur/core/detail/tasks.hpp"
#include "solveur/core/detail/vector_kernels.hpp"
#include "solveur/direct/detail/dense_pivots.hpp"
#include "solveur/direct/detail/factor.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/storage/detail/groups.hpp"
#include "solveur/storage/detail/skyline_strips.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail {

/// A strip in progress holds L D, and (D U)' on its second side. A finished one holds what the
/// later strips multiply by: U' on its first side (the conjugate of L if Hermitian), and L on its
/// last.
template <Scalar T>
class CroutFactor {
 public:
  CroutFactor(const Sparse<T>& matrix, std::vector<Index> unknown_at, Offset page_bytes)
      : symmetry_(matrix.symmetry()),
        unknown_at_(std::move(unknown_at)),
        position_of_(places_in(unknown_at_, matrix.rows())),
        strips_(pattern_of(matrix), position_of_, symmetry_ == Symmetry::general ? 2 : 1,
                page_bytes / Offset{sizeof(T)}) {}

  [[nodiscard]] const SkylineStrips& strips() const { return strips_; }
  [[nodiscard]] const PivotRecord<T>& record() const { return record_; }
  [[nodiscard]] Offset bytes_on_disk() const { return pager_.bytes_on_disk(); }

  void factorize(const Sparse<T>& matrix, PagerPlan plan,
                 const std::function<void(double)>& progress) {
    plan.threads = threads_for(strips_.flops(), 1e7);
    pager_.reset(plan);
    pages_.clear();
    record_.pivots.assign(matrix.rows(), T{});
    inverses_.assign(Offset{strips_.count()} * height(), T{});
    const Sparse<T> permuted = by_strip_rows(matrix);
    run_in_team(plan.threads, [&] {
      Buffer<T> spare;
      for (Index page = 0; page < strips_.page_count(); ++page) {
        auto draft = pager_.draft(strips_.page_entries(page));
        fill(permuted, page, draft.data);
        apply_earlier_pages(page, draft.data, spare);
        factorize_page(page, draft.data);
        pages_.push_back(pager_.finish(std::move(draft)));
        progress((page + 1.0) / strips_.page_count());
      }
    });
  }

  void substitute(Columns<T> x, Operand operand) const {
    const bool turned = operand == Operand::transposed;
    const int forward_side = turned ? 0 : sides() - 1;
    Dense<T> y = Dense<T>::Zero(std::ssize(inverses_), x.cols());
    for (Index c = 0; c < x.cols(); ++c) {
      for (Index i = 0; i < x.rows(); ++i) {
        y(position_of_[i], c) = conjugate_if(hermitian() && !turned, x(i, c));
      }
    }
    sweep(y, true, [&](const T* page, Index strip, T* column) {
      forward(page, forward_side, strip, column);
    });
    for (Index c = 0; c < x.cols(); ++c) {
      for (Index i = 0; i < y.rows(); ++i) {
        y(i, c) = conjugate_if(hermitian(), times(y(i, c), inverses_[i]));
      }
    }
    sweep(y, false, [&](const T* page, Index strip, T* column) {
      backward(page, sides() - 1 - forward_side, strip, column);
    });
    for (Index c = 0; c < x.cols(); ++c) {
      for (Index i = 0; i < x.rows(); ++i) {
        x(i, c) = conjugate_if(hermitian() && turned, y(position_of_[i], c));
      }
    }
  }

 private:
  [[nodiscard]] int sides() const { return strips_.sides(); }
  [[nodiscard]] Index height() const { return strips_.height(); }
  [[nodiscard]] bool hermitian() const { return symmetry_ == Symmetry::hermitian; }

  /// Renumbered, with the upper triangle of a general matrix transposed into columns n and up.
  [[nodiscard]] Sparse<T> by_strip_rows(const Sparse<T>& matrix) const {
    const Offset n = matrix.rows();
    return Sparse<T>(listed_entries<T>(n, sides() * n, Symmetry::general, [&](auto& visit) {
      matrix.for_each_entry([&](Index i, Index j, T value) {
        const auto [column, row] = std::minmax(position_of_[i], position_of_[j]);
        const bool upper = position_of_[i] < position_of_[j];
        visit(row, column + (upper ? (sides() - 1) * n : 0),
              conjugate_if(upper && hermitian(), value));
      });
    }));
  }

  void fill(const Sparse<T>& permuted, Index page, T* data) const {
    const Index n = permuted.rows();
    std::fill_n(data, strips_.page_entries(page), T{});
    const Index end = std::min(strips_.page_start(page + 1) * height(), n);
    for (Index row = strips_.page_start(page) * height(); row < end; ++row) {
      for (Offset k = permuted.starts()[row]; k < permuted.starts()[row + 1]; ++k) {
        const Index column = permuted.columns()[k] % n;
        strips_.tile(data, permuted.columns()[k] / n, row / height(), column / height())(
            row % height(), column % height()) = permuted.values()[k];
      }
    }
  }

  void apply_earlier_pages(Index page, T* data, Buffer<T>& spare) const {
    const Index begin = strips_.page_start(page);
    const Index count = strips_.page_start(page + 1) - begin;
    Index earliest = begin;
    for (Index strip = begin; strip < begin + count; ++strip) {
      earliest = std::min(earliest, strips_.first(strip));
    }
    for (Index source = strips_.page_of(earliest); source < page; ++source) {
      const T* finished = pager_.read(pages_[source], spare);
      for_each_task(count, true, [&](Index k) {
        const Index first = std::max(strips_.first(begin + k), strips_.page_start(source));
        for (Index other = first; other < strips_.page_start(source + 1); ++other) {
          reduce_tile(data, begin + k, finished, other);
        }
      });
    }
  }

  /// Each finished strip is applied to all those that reach it at once. The task of the next strip
  /// also finishes that one, so no thread waits for a diagonal block.
  void factorize_page(Index page, T* data) {
    const Index begin = strips_.page_start(page);
    const Index count = strips_.page_start(page + 1) - begin;
    std::vector<Index> joins_at(count);
    for (Index k = 0; k < count; ++k) {
      joins_at[k] = std::max(strips_.first(begin + k) - begin, 0);
    }
    const Groups joining(joins_at, count);
    std::vector<Index> active;
    for (Index k = 0; k < count; ++k) {
      if (joins_at[k] == k) {
        finish_strip(data, begin + k);
      }
      active.insert(active.end(), joining[k].begin(), joining[k].end());
      std::erase(active, k);
      std::ranges::sort(active);
      const Offset reach = std::ssize(active) * height();
      for_each_task(count_of(active), reach * reach * height() > 400000, [&](Index task) {
        reduce_tile(data, begin + active[task], data, begin + k);
        if (active[task] == k + 1) {
          finish_strip(data, begin + k + 1);
        }
      });
    }
  }

  void reduce_tile(T* data, Index strip, const T* finished, Index other) const {
    const Index run = std::max(128 / height(), 1);  // strips whose product stays in cache
    for (int side = 0; side < sides(); ++side) {
      const auto target = strips_.tile(data, side, strip, other);
      for (Index k = std::max(strips_.first(strip), strips_.first(other)); k < other; k += run) {
        subtract_product({height(), height(), std::min(run, other - k) * height()},
                         strips_.tile(data, side, strip, k), strips_.tile(finished, side, other, k),
                         Operand::transposed, target);
      }
      solve_unit_triangle_right(height(), height(), strips_.tile(finished, side, other, other),
                                target);
    }
  }

  void finish_strip(T* data, Index strip) {
    const Index h = height();
    std::vector<T> scratch(Offset{2} * h * h);
    const Sides<T> multipliers{Block<T>{scratch.data(), h}, Block<T>{scratch.data() + h * h, h}};
    const auto tiles = [&](Index other) {
      return Sides<T>{strips_.tile(data, 0, strip, other),
                      strips_.tile(data, sides() - 1, strip, other)};
    };
    const Sides<T> diagonal = tiles(strip);
    for (Index other = strips_.first(strip); other <= strip; ++other) {
      const Sides<T> current = tiles(other);
      if (other == strip) {
        take_pivots(strip, diagonal, multipliers);
      }
      for (int side = 0; side < sides() && other < strip; ++side) {
        for (Index j = 0; j < h; ++j) {
          scale_into(h, current[1 - side].column(j), inverses_[other * h + j],
                     multipliers[side].column(j));
        }
        if (hermitian()) {
          std::ranges::transform(scratch, scratch.begin(),
                                 [](T x) { return conjugate_if(true, x); });
        }
        subtract_lower_product({h, h, h}, current[side], multipliers[side], diagonal[side]);
      }
      for (int side = 0; side < sides(); ++side) {
        std::copy_n(multipliers[side].data, h * h, current[side].data);
      }
    }
  }

  /// The rows that pad the last strip are zero, and so get zero multipliers.
  void take_pivots(Index strip, const Sides<T>& diagonal, const Sides<T>& multipliers) {
    PanelElimination<T>(symmetry_, diagonal, multipliers, height(), height()).run();
    const Index first = strip * height();
    for (Index j = 0; j < std::min(height(), count_of(unknown_at_) - first); ++j) {
      record_.pivots[unknown_at_[first + j]] = diagonal[0](j, j);
      inverses_[first + j] = reciprocal_or_zero(diagonal[0](j, j));
    }
  }

  /// Visits the strips in order, a page at a time, with the load cases shared among threads.
  template <std::invocable<const T*, Index, T*> Step>
  void sweep(Dense<T>& y, bool rising, const Step& step) const {
    const auto cases = static_cast<Index>(y.cols());
    Buffer<T> spare;
    for (Index k = 0; k < strips_.page_count() && cases > 0; ++k) {
      const Index page = rising ? k : strips_.page_count() - 1 - k;
      const T* data = pager_.read(pages_[page], spare);
      const Index begin = strips_.page_start(page);
      const Index count = strips_.page_start(page + 1) - begin;
      const int parts = std::min(cases, threads_for(static_cast<double>(pages_[page].count)));
      host_parts(parts, [&](int part) {
        for (Index s = 0; s < count; ++s) {
          for (Index c = part; c < cases; c += parts) {
            step(data, begin + (rising ? s : count - 1 - s), y.col(c).data());
          }
        }
      });
    }
  }

  void forward(const T* page, int side, Index strip, T* y) const {
    const Index h = height();
    const Index first = strips_.first(strip);
    T* own = y + Offset{strip} * h;
    subtract_matrix_vector(h, (strip - first) * h, strips_.tile(page, side, strip, first),
                           y + Offset{first} * h, own);
    const auto diagonal = strips_.tile(page, side, strip, strip);
    for (Index j = 0; j + 1 < h; ++j) {
      subtract_scaled(h - j - 1, &diagonal(j + 1, j), own[j], own + j + 1);
    }
  }

  void backward(const T* page, int side, Index strip, T* y) const {
    const Index h = height();
    const Index first = strips_.first(strip);
    T* own = y + Offset{strip} * h;
    const auto diagonal = strips_.tile(page, side, strip, strip);
    for (Index j = h - 2; j >= 0; --j) {
      own[j] -= dot(h - j - 1, &diagonal(j + 1, j), own + j + 1);
    }
    subtract_transposed_matrix_vector(
        h, (strip - first) * h, strips_.tile(page, side, strip, first), own, y + Offset{first} * h);
  }

  Symmetry symmetry_;
  std::vector<Index> unknown_at_;
  std::vector<Index> position_of_;
  SkylineStrips strips_;
  Pager<T> pager_;
  std::vector<typename Pager<T>::Page> pages_;
  std::vector<T> inverses_;
  PivotRecord<T> record_;
};

}  // namespace solveur::detail
