// Jacobi preconditioners: the inverse of the diagonal, or of each node's diagonal block.
#pragma once

#include <memory>
#include <numeric>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/precond/detail/small_blocks.hpp"
#include "solveur/storage/detail/block_rows.hpp"

namespace solveur {
namespace detail {

template <RealScalar T, ExecutionSpace Space>
class JacobiEngine final : public PreconditionerEngine<T, Space> {
 public:
  explicit JacobiEngine(bool by_node) : by_node_(by_node) {}

  void analyze(const Setup<T, Space>& setup) override {
    const int size = by_node_ ? setup.blocks->block_size() : 1;
    const Index count = setup.matrix->rows() / size;
    Pattern diagonal{count, count, Buffer<Offset>(count + 1), Buffer<Index>(count)};
    std::iota(diagonal.starts.begin(), diagonal.starts.end(), 0);
    std::iota(diagonal.columns.begin(), diagonal.columns.end(), 0);
    inverse_ = BlockRows<T, Space>(diagonal, size);
  }

  double build(const Setup<T, Space>& setup) override {
    const Vector<T> diagonal = diagonal_of(*setup.matrix);
    for (Index i = 0; i < inverse_.rows(); ++i) {
      const T* block =
          by_node_ ? setup.blocks->rows().block(setup.blocks->pattern().find(i, i)) : &diagonal[i];
      invert_diagonal_block(inverse_.block_size(), block, by_node_, inverse_.block(i));
    }
    inverse_.publish();
    return 0;
  }

  void apply(const View<T, Space>& r, const View<T, Space>& z) override { inverse_.multiply(r, z); }

 private:
  bool by_node_;
  BlockRows<T, Space> inverse_;
};

template <bool by_node>
struct JacobiPolicy {
  static constexpr PreconditionerTraits traits{.name = by_node ? "node-block JACOBI" : "JACOBI"};
  using Parameters = NoParameters;

  template <RealScalar T, ExecutionSpace Space>
  static PreconditionerPointer<T, Space> engine(const Parameters& /*parameters*/) {
    return std::make_unique<JacobiEngine<T, Space>>(by_node);
  }
};

}  // namespace detail

using Jacobi = detail::JacobiPolicy<false>;
using BlockJacobi = detail::JacobiPolicy<true>;

}  // namespace solveur
