// What a preconditioner must have, and what it may declare about itself.
#pragma once

#include <concepts>
#include <string>
#include <string_view>

#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/policy.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/kernels/detail/view_kernels.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/system/loops.hpp"

namespace solveur {

struct PreconditionerTraits {
  std::string_view name{};
  bool symmetric = true;  ///< it can be symmetric when the matrix is
  bool varies = false;    ///< it is not one linear map, as when it iterates itself
  bool factored = false;  ///< it is a whole factorisation, worth keeping across matrices
  bool inexact = false;   ///< it works in single precision
  /// It amplifies soft modes much as the inverse does, so that it can tell of them cheaply.
  bool shows_soft_modes = false;
  /// It wants whole nodes, in order. A component that a support removed comes back, uncoupled.
  bool by_nodes = false;
};

/// What `setup` and `analyze` may take in place of the matrix.
template <RealScalar T, ExecutionSpace Space = DefaultSpace>
class PreconditionerSetup {
 public:
  PreconditionerSetup(const Sparse<T>& matrix, const detail::BlockMatrix<T, Space>* blocks,
                      bool symmetric, detail::Journal& journal)
      : matrix_(&matrix), blocks_(blocks), symmetric_(symmetric), journal_(&journal) {}

  /// As it is solved: if it is symmetric, only its lower triangle is stored.
  [[nodiscard]] const Sparse<T>& matrix() const { return *matrix_; }
  /// Whether the method needs a symmetric preconditioner.
  [[nodiscard]] bool must_be_symmetric() const { return symmetric_; }
  void warn(const std::string& warning) const { journal_->warn(Stage::factorize, warning); }

  /// These two give types of `detail`. The blocks have no values during the analysis.
  [[nodiscard]] const detail::BlockMatrix<T, Space>& blocks() const { return *blocks_; }
  [[nodiscard]] detail::Journal& journal() const { return *journal_; }

 private:
  const Sparse<T>* matrix_;
  const detail::BlockMatrix<T, Space>* blocks_;
  bool symmetric_;
  detail::Journal* journal_;
};

namespace detail::inline SOLVEUR_BUILD {

template <class Worker, class T>
concept SetsUpFromMatrix = requires(Worker worker, const Sparse<T>& a) { worker.setup(a); };

template <class Worker, class T, class Space>
concept SetsUp =
    SetsUpFromMatrix<Worker, T> ||
    requires(Worker worker, const PreconditionerSetup<T, Space>& a) { worker.setup(a); };

template <class Worker, class T, class Space>
concept Applies = requires(Worker worker, const View<T, Space>& r) { worker.apply(r, r); };

template <class P>
constexpr PreconditionerTraits preconditioner_traits() {
  if constexpr (requires { PreconditionerTraits(P::traits); }) {
    return P::traits;
  } else {
    return {.name = "the program's own preconditioner"};
  }
}

}  // namespace detail::inline SOLVEUR_BUILD

/// `setup(a)` is called once for each factorisation, and `apply(r, z)` sets z = M^-1 r. The rest is
/// optional: `analyze(a)`, `traits`, `Parameters` with a constructor from them, and a member
/// template `On<T, Space>` that does the work for every scalar and space. `setup` may return the
/// relative shift that the diagonal needed.
template <class P, class T = double, class Space = DefaultSpace>
concept Preconditioner =
    detail::SetsUp<detail::WorkerOf<P, T, Space>, T, Space> &&
    detail::Applies<detail::WorkerOf<P, T, Space>, T, Space> &&
    detail::MadeFrom<detail::WorkerOf<P, T, Space>, detail::PolicyParameters<P>>;

struct NoPreconditioner {
  static constexpr PreconditionerTraits traits{.name = "SANS", .by_nodes = true};
  using Parameters = NoParameters;

  template <RealScalar T, ExecutionSpace Space>
  struct On {
    void setup(const PreconditionerSetup<T, Space>& /*setup*/) {}
    void apply(const View<T, Space>& r, const View<T, Space>& z) const {
      detail::ViewKernels<T, Space>::scale(1, r, z);
    }
  };
};

}  // namespace solveur
