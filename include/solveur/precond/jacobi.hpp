// Jacobi preconditioners: the inverse of the diagonal, or of each node's diagonal block.
#pragma once

#include <array>
#include <memory>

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
    inverse_ = BlockRows<T, Space>(diagonal_pattern(setup.matrix->rows() / size), size);
  }

  double build(const Setup<T, Space>& setup) override {
    const Vector<T> diagonal = diagonal_of(*setup.matrix);
    with_block_size(inverse_.block_size(), [&](auto size) {
      constexpr int known = decltype(size)::value;
      for (Index i = 0; i < inverse_.rows(); ++i) {
        std::array<T, std::size_t{known} * known> block{diagonal[i]};
        if (by_node_) {
          setup.blocks->rows().template read_block<known>(setup.blocks->pattern().find(i, i),
                                                          block.data());
        }
        invert_diagonal_block<known>(block.data());
        inverse_.template write_block<known>(i, block.data());
      }
    });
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
