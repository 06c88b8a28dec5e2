// The coarsest level, which any solver takes, on the host.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/core/detail/policy.hpp"
#include "solveur/core/report.hpp"
#include "solveur/krylov/detail/child_solver.hpp"
#include "solveur/multigrid/detail/diagonal.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Without its inactive components. `places` ends as the place of each unknown in a level's vector.
inline Sparse<double> sparse_of(const HalfMatrix<double>& a, const Active& active, double factor,
                                std::vector<Index>& places) {
  const int size = a.size;
  std::vector<Index> numbers(active.size(), -1);
  places.clear();
  for (Index k = 0; k < count_of(active); ++k) {
    if (active[k] != 0) {
      numbers[k] = count_of(places);
      places.push_back(k / size * stride_of(size) + k % size);
    }
  }
  Pattern pattern{.rows = count_of(places), .cols = count_of(places)};
  Buffer<double> values;
  values.reserve(a.lower.size() + a.diagonal.size());
  pattern.columns.reserve(values.capacity());
  const auto add = [&](Index node, const double* row, int count) {
    for (int e = 0; e < count; ++e) {
      if (const Index column = numbers[node * size + e]; column >= 0) {
        pattern.columns.push_back(column);
        values.push_back(factor * row[e]);
      }
    }
  };
  const Pattern& lower = a.shape->lower;
  for (const Index place : places) {
    const Index i = place / stride_of(size);
    const int c = place % stride_of(size);
    for (Offset k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
      add(lower.columns[k], a.block(k) + c * size, size);
    }
    add(i, a.diagonal_block(i) + c * size, c + 1);
    pattern.starts.push_back(std::ssize(values));
  }
  return Sparse<double>(
      SparseData<double>{.pattern = std::make_shared<const Pattern>(std::move(pattern)),
                         .values = std::make_shared<const Buffer<double>>(std::move(values)),
                         .symmetry = Symmetry::symmetric});
}

class CoarsestSolver : public Erased {
 public:
  virtual void analyze(const Sparse<double>& matrix) = 0;
  virtual void factorize(const Sparse<double>& matrix, Journal& journal) = 0;
  /// In place.
  virtual void solve(Columns<double> x) = 0;
  [[nodiscard]] virtual Report report() = 0;
};

template <ChildSolverType S>
class HeldCoarsest final : public CoarsestSolver {
 public:
  explicit HeldCoarsest(const PolicyParameters<S>& parameters) : child_(parameters) {}

  void analyze(const Sparse<double>& matrix) override { child_.analyze(matrix); }
  void factorize(const Sparse<double>& matrix, Journal& journal) override {
    // Rounding must not cost a single-precision factor its definiteness.
    child_.factorize(matrix, std::same_as<typename S::Scalar, float>, journal);
  }
  void solve(Columns<double> x) override { child_.solve(x.data(), static_cast<Index>(x.cols())); }
  [[nodiscard]] Report report() override { return child_.solver().report(); }

 private:
  ChildSolver<double, S> child_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
