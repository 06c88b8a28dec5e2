// One of our factorisations in the form that a user's has, so that a user's can be built on it.
#pragma once

#include <memory>
#include <utility>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/journal.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/storage/detail/structure.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class F, Scalar T>
class EngineWorker {
 public:
  explicit EngineWorker(const typename F::Parameters& parameters)
      : state_(new State{F::template engine<T>(validate(parameters))}) {}

  void analyze(const Sparse<T>& matrix) {
    state_->structure = {};
    state_->engine.analyze(matrix, state_->journal);
    state_->structure = Structure(matrix);
  }

  void factorize(const Sparse<T>& matrix) {
    if (!state_->structure.matches(matrix)) {
      analyze(matrix);
    }
    state_->engine.factorize(matrix, state_->journal);
  }

  void substitute(Columns<T> x) const { state_->engine.substitute(x, Operand::plain); }
  void substitute_transposed(Columns<T> x) const {
    state_->engine.substitute(x, Operand::transposed);
  }

 private:
  /// Behind a pointer, so that checking the concept does not need the engine's library.
  struct State {
    decltype(F::template engine<T>(std::declval<typename F::Parameters>())) engine;
    Journal journal{};
    Structure structure{};
  };

  std::unique_ptr<State> state_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
