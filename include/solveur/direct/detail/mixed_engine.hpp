// Factorises in single precision, and falls back on double precision if refinement stalls.
#pragma once

#include <concepts>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/journal.hpp"
#include "solveur/core/error.hpp"
#include "solveur/direct/detail/single_precision.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Once it has fallen back on double precision it stays there, until the next analysis.
template <Scalar T, std::movable SingleEngine, std::movable DoubleEngine>
class MixedEngine {
 public:
  MixedEngine(std::type_identity<T> /*scalar*/, SingleEngine single, DoubleEngine full)
      : single_(std::move(single)), full_(std::move(full)) {}

  [[nodiscard]] std::string name() const { return full_.name() + " in mixed precision"; }

  void analyze(const Sparse<T>& matrix, Journal& journal) {
    mutex_ = std::make_unique<std::shared_mutex>();
    full_.release();
    state_ = State::single;
    single_.analyze(matrix, journal);
  }

  void factorize(const Sparse<T>& matrix, Journal& journal) {
    matrix_ = matrix;
    if (state_ != State::single || !factorize_single(journal)) {
      fall_back(journal);
    }
  }

  void substitute(Columns<T> x, Operand operand) const {
    const std::shared_lock lock(*mutex_);
    if (state_ == State::released) {
      throw ResourceError("the factorisation in double precision failed: factorize again");
    }
    state_ == State::single ? single_.substitute(x, operand) : full_.substitute(x, operand);
  }

  /// For a solve that has stalled. Another thread may have got here first.
  void improve(Journal& journal) const {
    const std::unique_lock lock(*mutex_);
    if (state_ == State::single) {
      fall_back(journal);
    }
  }

  [[nodiscard]] bool is_single() const {
    const std::shared_lock lock(*mutex_);
    return state_ == State::single;
  }

  [[nodiscard]] std::vector<Index> null_unknowns() const {
    return is_single() ? std::vector<Index>() : full_.null_unknowns();
  }

 private:
  enum class State : std::uint8_t { single, released, full };

  /// Its warnings wait until the factor proves usable, since a fallback gives its own.
  bool factorize_single(Journal& journal) {
    std::vector<std::string> warnings;
    Journal own;
    own.update([&](Report& report) { report = journal.report(); });
    own.observe([&](const Event& event) {
      if (event.warning.empty()) {
        journal.relay(event);
      } else if (event.cause != Status::singular) {
        warnings.emplace_back(event.warning);  // singularity is for double precision to judge
      }
    });
    try {
      single_.factorize(matrix_, own);
    } catch (const SingularMatrix&) {
      return false;
    }
    const Report found = own.report();
    if (found.rank != matrix_.rows() || !single_.refinement_converges(matrix_)) {
      return false;
    }
    journal.update([&](Report& report) {
      report.factor = found.factor;
      report.rank = found.rank;
      report.inertia = found.inertia;
      if (report.factor) {
        report.factor->single_precision = true;
      }
    });
    for (const std::string& warning : warnings) {
      journal.warn(Stage::factorize, warning);
    }
    return true;
  }

  void fall_back(Journal& journal) const {
    journal.warn(Stage::factorize,
                 "refinement of the single-precision factor stalled, so the matrix was factorised "
                 "again in double precision");
    if (std::exchange(state_, State::released) != State::full) {
      single_.release();
      full_.analyze(matrix_, journal);
    }
    full_.factorize(matrix_, journal);
    state_ = State::full;
  }

  Sparse<T> matrix_;
  std::unique_ptr<std::shared_mutex> mutex_;
  // A const solve may fall back; the mutex keeps the other solves out meanwhile.
  mutable SinglePrecision<T, SingleEngine> single_;
  mutable DoubleEngine full_;
  mutable State state_ = State::single;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
