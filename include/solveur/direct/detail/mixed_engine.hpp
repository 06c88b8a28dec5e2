// A single-precision factor that serves a double-precision system, and its fallback.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/host_loops.hpp"
#include "solveur/core/detail/journal.hpp"
#include "solveur/core/error.hpp"
#include "solveur/direct/detail/equilibration.hpp"
#include "solveur/direct/detail/hidden_mode.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail {

template <Scalar T>
using SingleOf = std::conditional_t<ComplexScalar<T>, std::complex<float>, float>;

/// Solves with an engine of lower precision. The matrix is equilibrated and each load normalised
/// first, since the units of a model can be outside the range of a float.
template <Scalar T, std::movable Engine>
class SinglePrecision {
  using Single = SingleOf<T>;

 public:
  explicit SinglePrecision(Engine engine) : engine_(std::move(engine)) {
    // It need not look for hidden modes, which refinement_converges finds.
    if constexpr (requires { engine_.serve_refinement(); }) {
      engine_.serve_refinement();
    }
  }

  void analyze(const Sparse<T>& matrix, Journal& journal) {
    engine_.analyze(narrowed(matrix), journal);
  }
  void factorize(const Sparse<T>& matrix, Journal& journal) {
    engine_.factorize(narrowed(matrix), journal);
  }
  void release() { engine_.release(); }

  void substitute(Columns<T> x, Operand operand) const {
    const auto& before = operand == Operand::plain ? scaling_.rows : scaling_.columns;
    const auto& after = operand == Operand::plain ? scaling_.columns : scaling_.rows;
    Dense<Single> narrow(x.rows(), x.cols());
    std::vector<double> norms(x.cols(), std::numeric_limits<double>::min());
    for (Index c = 0; c < x.cols(); ++c) {
      for (Index i = 0; i < x.rows(); ++i) {
        norms[c] = std::max(norms[c], magnitude(x(i, c)) * before[i]);
      }
      for (Index i = 0; i < x.rows(); ++i) {
        narrow(i, c) = static_cast<Single>(x(i, c) * before[i] / norms[c]);
      }
    }
    engine_.substitute(columns_of(narrow), operand);
    for (Index c = 0; c < x.cols(); ++c) {
      for (Index i = 0; i < x.rows(); ++i) {
        x(i, c) = static_cast<T>(narrow(i, c)) * norms[c] * after[i];
      }
    }
  }

  /// Refines a system whose solution is zero from a start of noise. A singular matrix shows too,
  /// even under loads that it could carry, since its null vectors never shrink.
  [[nodiscard]] bool refinement_converges(const Sparse<T>& matrix) const {
    constexpr double slowest_rate = 0.25;
    const auto scales = Eigen::Map<const Vector<double>>(scaling_.columns.data(), matrix.rows());
    Vector<T> error = noise_vector<T>(matrix.rows());
    double size = error.norm();
    error = error.cwiseProduct(scales);
    // A null vector starts with a share of about 1 in that norm.
    while (size > 1e-4) {
      Vector<T> correction = matrix * error;
      substitute(columns_of(correction), Operand::plain);
      error -= correction;
      const double before = std::exchange(size, error.cwiseQuotient(scales).norm());
      if (std::isnan(size) || size > slowest_rate * before) {
        return false;
      }
    }
    return true;
  }

 private:
  Sparse<Single> narrowed(const Sparse<T>& matrix) {
    scaling_ = equilibrate(matrix).scaling;
    Buffer<Single> values(matrix.values().size());
    const Pattern& pattern = pattern_of(matrix);
    const T* wide = matrix.values().data();
    const double per_row = static_cast<double>(values.size()) / std::max(matrix.rows(), 1);
    host_for(matrix.rows(), per_row, [&](Index i) {
      for (Offset k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
        values[k] =
            static_cast<Single>(wide[k] * scaling_.rows[i] * scaling_.columns[pattern.columns[k]]);
      }
    });
    return with_values(matrix, std::move(values));
  }

  Engine engine_;
  Scaling scaling_;
};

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

  /// Its warnings are dropped: whatever they are about sends the matrix to double precision.
  bool factorize_single(Journal& journal) {
    Journal own;
    own.update([&](Report& report) { report = journal.report(); });
    own.observe([&](const Event& event) {
      if (event.warning.empty()) {
        journal.relay(event);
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

}  // namespace solveur::detail
