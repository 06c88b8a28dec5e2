// Gives a user's factorisation what Direct expects of its own.
#pragma once

#include <boost/hana/concat.hpp>
#include <string>
#include <type_traits>
#include <utility>

#include "solveur/accuracy/detail/substitution.hpp"
#include "solveur/core/detail/journal.hpp"
#include "solveur/direct/factorisation.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class F, Scalar T>
class PlainEngine {
  using Worker = WorkerOf<F, T>;
  static constexpr bool transposes =
      requires(const Worker& worker, Columns<T> x) { worker.substitute_transposed(x); };

 public:
  explicit PlainEngine(const PolicyParameters<F>& parameters)
      : worker_(made_from<Worker>(parameters)) {}

  [[nodiscard]] static std::string name() {
    if constexpr (requires { std::string(F::name); }) {
      return std::string(F::name);
    } else {
      return "the program's own factorisation";
    }
  }

  void analyze([[maybe_unused]] const Sparse<T>& matrix, Journal& /*journal*/) {
    if constexpr (requires { worker_.analyze(matrix); }) {
      worker_.analyze(matrix);
    }
  }

  void factorize(const Sparse<T>& matrix, Journal& /*journal*/) {
    symmetry_ = matrix.symmetry();
    worker_.factorize(matrix);
  }

  [[nodiscard]] bool can_transpose() const { return transposes || symmetry_ != Symmetry::general; }

  /// Where it cannot transpose, the plain inverse serves the estimate of the condition number, on
  /// which no verdict then rests.
  void substitute(Columns<T> x, Operand operand) const {
    const bool turns = operand == Operand::transposed && symmetry_ != Symmetry::symmetric;
    if (turns && symmetry_ == Symmetry::hermitian) {
      x = x.conjugate();
      worker_.substitute(x);
      x = x.conjugate();
    } else if constexpr (transposes) {
      turns ? worker_.substitute_transposed(x) : worker_.substitute(x);
    } else {
      worker_.substitute(x);
    }
  }

 private:
  Worker worker_;
  Symmetry symmetry_ = Symmetry::general;
};

/// What stands in for a factorisation that lacks a member, so that it gives no further error.
template <Scalar T>
struct Unsound {
  void factorize(const Sparse<T>& matrix);
  void substitute(Columns<T> x) const;
};

template <class F, Scalar T>
struct PlainPolicy {
  static_assert(Factorises<WorkerOf<F, T>, T>,
                "solveur: a factorisation needs the member factorize(const Sparse<T>& a), where T "
                "is the solver's scalar");
  static_assert(InvertsInPlace<WorkerOf<F, T>, T>,
                "solveur: a factorisation needs the member substitute(Columns<T> x) const");
  static_assert(MadeFrom<WorkerOf<F, T>, PolicyParameters<F>> && std::movable<WorkerOf<F, T>>,
                "solveur: a factorisation must move, and needs a constructor from its Parameters, "
                "or a default one if it has none");
  using Sound = std::conditional_t<PlainFactorisation<F, T>, F, Unsound<T>>;

  static constexpr bool pivots = false;

  struct Parameters {
    PolicyParameters<Sound> factorisation{};
    bool syme = false;
    ErrorControl control{};

    static auto describe() {
      return boost::hana::concat(
          fields_of(&Parameters::factorisation),
          field::list(syme_field<Parameters>(), field::nested(&Parameters::control)));
    }
  };

  template <class Storage>
  static constexpr bool takes = requires(const Storage& storage) { pattern_of(storage); };

  template <std::same_as<T> Same>
  static PlainEngine<Sound, T> engine(const Parameters& parameters) {
    return PlainEngine<Sound, T>(parameters.factorisation);
  }
};

template <class F, Scalar T>
using PolicyOf = std::conditional_t<EnginePolicy<F>, F, PlainPolicy<F, T>>;

}  // namespace solveur::detail::inline SOLVEUR_BUILD
