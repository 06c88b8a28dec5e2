// The base of the preconditioners that work on host memory.
#pragma once

#include <algorithm>

#include "solveur/krylov/preconditioner.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/system/detail/array.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// In a device space the vector goes there and back.
template <RealScalar T, ExecutionSpace Space>
class HostPreconditioner : public Erased {
 public:
  void analyze(const PreconditionerSetup<T, Space>& setup) {
    staging_ = Array<T, Space>("host staging", setup.matrix().rows());
    analyze_on_host(setup.matrix());
  }

  void apply(const View<T, Space>& r, const View<T, Space>& z) {
    staging_.fetch_from(r);
    T* x = staging_.lend_to(z);
    if constexpr (runs_on_host<Space>) {
      std::copy_n(r.data(), r.extent(0), x);
    }
    solve_on_host(x);
    staging_.publish_to(z);
  }

 private:
  virtual void analyze_on_host(const Sparse<T>& matrix) = 0;
  /// In place.
  virtual void solve_on_host(T* x) = 0;

  Array<T, Space> staging_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
