// The matrix and the vectors of an iterative solver, numbered and stored as its method sees them.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
#include <vector>

#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/kernels/detail/view_kernels.hpp"
#include "solveur/krylov/detail/matrix_keeper.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/storage/detail/node_layout.hpp"
#include "solveur/system/detail/array.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Along what a solution gained near the end of a run; none if the run cannot tell.
using LateGain = std::optional<double>;

/// Several load cases lie one after the other, as one system with the matrix down its diagonal.
template <RealScalar T, ExecutionSpace Space>
class SpaceSystem {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  /// Returns the matrix as the preconditioner takes it. `keeper` may be null.
  Sparse<T> analyze(const Sparse<T>& matrix, bool by_nodes, MatrixKeeper<T, Space>* keeper) {
    keeper_ = matrix.symmetry() != Symmetry::general ? keeper : nullptr;
    layout_ = is_kept() ? NodeLayout(matrix.rows(), 1) : block_layout_of(matrix, by_nodes);
    Sparse<T> padded = layout_.padded(matrix);
    blocks_ =
        is_kept() ? BlockMatrix<T, Space>() : BlockMatrix<T, Space>(padded, layout_.block_size());
    make_room(1);
    return padded;
  }

  /// Call once the preconditioner has analysed the matrix.
  void follow_keeper() {
    if (is_kept()) {
      layout_ = NodeLayout::permuted(keeper_->places());
    }
  }

  [[nodiscard]] Sparse<T> padded(const Sparse<T>& matrix) const {
    return is_kept() ? matrix : layout_.padded(matrix);
  }

  /// Returns it padded.
  Sparse<T> set_values(const Sparse<T>& matrix) {
    Sparse<T> whole_nodes = padded(matrix);
    is_kept() ? keeper_->keep(matrix) : blocks_.set_values(whole_nodes);
    return whole_nodes;
  }

  /// By the preconditioner, and not in the blocks. Only then may there be several load cases.
  [[nodiscard]] bool is_kept() const { return keeper_ != nullptr; }
  [[nodiscard]] const BlockMatrix<T, Space>& blocks() const { return blocks_; }
  [[nodiscard]] const V& load() const { return load_.view(); }
  [[nodiscard]] const V& solution() const { return solution_.view(); }

  void multiply(const V& x, const V& y) const {
    is_kept() ? keeper_->multiply(x, y) : blocks_.rows().multiply(x, y);
  }

  /// Each load is brought near 1, so that its units cannot make a squared norm overflow or vanish.
  /// Among several it is the 2-norm that is, so that they weigh alike.
  void take(ConstColumns<T> loads, Columns<T> guesses) {
    make_room(static_cast<Index>(loads.cols()));
    for (Index c = 0; c < loads.cols(); ++c) {
      const T* const load = loads.data() + c * loads.rows();
      const T size = loads.cols() > 1 ? loads.col(c).stableNorm()
                                      : largest_magnitude(static_cast<Index>(loads.rows()), load);
      exponents_[c] =
          size == 0 ? 0 : std::max(std::ilogb(size), std::numeric_limits<T>::min_exponent);
      const T factor = std::ldexp(T{1}, -exponents_[c]);
      layout_.scatter(load, factor, load_.host() + start(c));
      layout_.scatter(guesses.data() + c * loads.rows(), factor, solution_.host() + start(c));
    }
    load_.publish();
    solution_.publish();
    has_earlier_ = false;
  }

  void give(Columns<T> solutions) {
    solution_.fetch();
    for (Index c = 0; c < solutions.cols(); ++c) {
      solutions.col(c) =
          layout_.gathered(solution_.host() + start(c), std::ldexp(T{1}, exponents_[c]));
    }
  }

  /// Only the first call of a run counts.
  void remember_iterate() {
    if (!has_earlier_) {
      Kernels::scale(1, solution_.view(), earlier_.view());
      has_earlier_ = true;
    }
  }

  /// Call straight after a run: one for each of its load cases. It is `gain(change, its forces)`.
  template <std::invocable<const Vector<T>&, const Vector<T>&> Gain>
  std::vector<LateGain> late_gains(const Gain& gain) {
    std::vector<LateGain> late(exponents_.size());
    // GMRES moves its iterate only at the end of a cycle.
    if (has_earlier_ && !Kernels::is_zero(earlier_.view())) {
      Kernels::combine(1, solution_.view(), -1, earlier_.view());
      multiply(earlier_.view(), load_.view());
      earlier_.fetch();
      load_.fetch();
      for (Index c = 0; c < count_of(late); ++c) {
        late[c] = gain(layout_.gathered(earlier_.host() + start(c)),
                       layout_.gathered(load_.host() + start(c)));
      }
    }
    return late;
  }

  /// v = map(v), between runs.
  template <std::invocable<const V&, const V&> Map>
  void transform(Columns<T> v, const Map& map) {
    const auto count = static_cast<Index>(v.cols());
    make_room(count);
    const auto work = static_cast<double>(v.rows());
    host_for(count, work,
             [&](Index c) { layout_.scatter(v.col(c).data(), T{1}, load_.host() + start(c)); });
    load_.publish();
    map(load_.view(), earlier_.view());
    earlier_.fetch();
    host_for(count, work,
             [&](Index c) { v.col(c) = layout_.gathered(earlier_.host() + start(c)); });
  }

 private:
  [[nodiscard]] Offset start(Index load_case) const { return Offset{load_case} * layout_.rows(); }

  void make_room(Index load_cases) {
    exponents_.resize(load_cases);
    if (earlier_.size() != start(load_cases)) {
      earlier_ = {};
      load_ = Array<T, Space>("load", start(load_cases));
      solution_ = Array<T, Space>("solution", start(load_cases));
      earlier_ = Array<T, Space>("earlier iterate", start(load_cases));
    }
  }

  MatrixKeeper<T, Space>* keeper_ = nullptr;
  NodeLayout layout_;
  BlockMatrix<T, Space> blocks_;
  Array<T, Space> load_;
  Array<T, Space> solution_;
  Array<T, Space> earlier_;  ///< the iterate at which two thirds of the digits were gained
  bool has_earlier_ = false;
  std::vector<int> exponents_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
