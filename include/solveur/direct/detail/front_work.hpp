// The arithmetic of one front, from its assembly to its stored blocks. The compiled library holds
// it once for each kind of processor.
#pragma once

#include <functional>
#include <span>

#include "solveur/core/detail/instructions.hpp"
#include "solveur/direct/detail/assembly.hpp"
#include "solveur/direct/detail/factor_block.hpp"
#include "solveur/direct/detail/front_elimination.hpp"
#include "solveur/direct/detail/pivot_rule.hpp"
#include "solveur/direct/detail/symbolic.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// What the fronts of one factorisation share.
template <Scalar T>
struct FrontContext {
  const Symbolic* symbolic;
  MatrixValues<T> matrix;
  PivotRule rule;
  Pager<T>* pager;
  std::span<Front<T>> fronts;  ///< those that wait for their parent
  std::span<T> pivots;         ///< by position
  std::function<void(Index, FactorBlock<T>&&)> keep_block;
  std::function<void(const Front<T>&)> see_last;  ///< if set, before that front is eliminated
};

template <Scalar T, Instructions instructions>
class FrontWork {
 public:
  /// Returns what is left of front f.
  static Front<T> eliminate(const FrontContext<T>& context, Index f);
};

template <Scalar T, Instructions instructions>
Front<T> FrontWork<T, instructions>::eliminate(const FrontContext<T>& context, Index f) {
  static_assert(instructions == own_instructions);
  const bool root = context.symbolic->fronts()[f].parent < 0;
  Front<T> front = assemble_front<T>(*context.symbolic, f, context.matrix, context.fronts,
                                     context.pager->arena());
  if (context.see_last && f + 1 == count_of(context.fronts)) {
    context.see_last(front);
  }
  FrontElimination<T>(front, *context.pager, context.rule, root)
      .run(context.pivots,
           [&](FactorBlock<T>&& block) { context.keep_block(f, std::move(block)); });
  return front;
}

SOLVEUR_PREBUILT_KERNELS(FrontWork);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
