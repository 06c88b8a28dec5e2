// Jacobi preconditioners: the inverse of the diagonal, or of each node's diagonal block.
#pragma once

#include <array>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/precond/detail/small_blocks.hpp"
#include "solveur/storage/detail/block_rows.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class JacobiEngine {
 public:
  explicit JacobiEngine(bool by_node) : by_node_(by_node) {}

  void analyze(const PreconditionerSetup<T, Space>& setup) {
    const int size = by_node_ ? setup.blocks().block_size() : 1;
    inverse_ = BlockRows<T, Space>(diagonal_pattern(setup.matrix().rows() / size), size);
  }

  double setup(const PreconditionerSetup<T, Space>& setup) {
    const Vector<T> diagonal = diagonal_of(setup.matrix());
    with_block_size(inverse_.block_size(), [&](auto size) {
      constexpr int known = decltype(size)::value;
      for (Index i = 0; i < inverse_.rows(); ++i) {
        std::array<T, std::size_t{known} * known> block{diagonal[i]};
        if (by_node_) {
          setup.blocks().rows().template read_block<known>(setup.blocks().pattern().find(i, i),
                                                           block.data());
        }
        invert_diagonal_block<known>(block.data());
        inverse_.template write_block<known>(i, block.data());
      }
    });
    inverse_.publish();
    return 0;
  }

  void apply(const View<T, Space>& r, const View<T, Space>& z) { inverse_.multiply(r, z); }

 private:
  bool by_node_;
  BlockRows<T, Space> inverse_;
};

template <bool by_node>
struct JacobiPolicy {
  static constexpr PreconditionerTraits traits{.name = by_node ? "node-block JACOBI" : "JACOBI",
                                               .by_nodes = true};
  static constexpr std::string_view keyword = by_node ? "BLOCK_JACOBI" : "JACOBI";
  using Parameters = NoParameters;

  template <RealScalar T, ExecutionSpace Space>
  struct On : JacobiEngine<T, Space> {
    On() : JacobiEngine<T, Space>(by_node) {}
  };
};

}  // namespace detail::inline SOLVEUR_BUILD

using Jacobi = detail::JacobiPolicy<false>;
using BlockJacobi = detail::JacobiPolicy<true>;

SOLVEUR_PREBUILT_IF_ALIKE(template class detail::JacobiEngine<double, DefaultSpace>);

}  // namespace solveur
