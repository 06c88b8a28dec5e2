// One triangle of a symmetric matrix times several vectors, which lie side by side in the
// registers.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "solveur/kernels/detail/simd.hpp"
#include "solveur/kernels/detail/tall_products.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// It keeps its work arrays between calls. Each thread sums into its own, so results repeat.
template <Deferred = void>
class SymmetricProduct {
 public:
  /// Y = A X, or with `keep`, Y += factor A X.
  void multiply(const Sparse<double>& a, Tall x, Columns<double> y, double factor = 1,
                bool keep = false) {
    for (Index first = 0; first < x.cols; first += 8) {
      const Pass pass{&a, x, y.data(), first, std::min(8, x.cols - first), factor, keep};
      if (pass.count > 4) {
        run<4, 2>(pass);
      } else if (pass.count > 1) {
        run<4, 1>(pass);
      } else {
        run<1, 1>(pass);
      }
    }
  }

 private:
  struct Pass {
    const Sparse<double>* a;
    Tall x;
    double* y;
    Index first;
    Index count;
    double factor;
    bool keep;
  };

  template <int lanes, int packs>
  void run(const Pass& pass) {
    constexpr Offset width = Offset{lanes} * packs;
    constexpr int most_parts = 8;  // each costs a copy of the result
    const Index n = pass.x.rows;
    const auto starts = pass.a->starts();
    const int parts = std::min(threads_for(static_cast<double>(starts[n])), most_parts);
    std::vector<Index> ends(parts + 1, n);
    for (int part = 0; part < parts; ++part) {
      ends[part] = static_cast<Index>(std::ranges::lower_bound(starts, starts[n] * part / parts) -
                                      starts.begin());
    }
    operand_.resize(n * width);
    sums_.resize(std::max<std::size_t>(sums_.size(), parts));
    for (int part = 0; part < parts; ++part) {
      sums_[part].resize(ends[part + 1] * width);
    }
    host_for(n, width, [&](Index i) {
      for (Index c = 0; c < width; ++c) {
        operand_[i * width + c] = c < pass.count ? pass.x.column(pass.first + c)[i] : 0;
      }
    });
    host_vector_for(parts, static_cast<double>(starts[n]), [&](Index part) {
      add_rows<lanes, packs>(*pass.a, ends[part], ends[part + 1], operand_.data(),
                             sums_[part].data());
    });
    host_for(n, width, [&](Index i) {
      std::array<double, width> total{};
      for (int part = parts - 1; part >= 0 && i < ends[part + 1]; --part) {
        for (Index c = 0; c < width; ++c) {
          total[c] += sums_[part][i * width + c];
        }
      }
      for (Index c = 0; c < pass.count; ++c) {
        double& result = pass.y[Offset{pass.first + c} * n + i];
        result = pass.factor * total[c] + (pass.keep ? result : 0);
      }
    });
  }

  template <int lanes, int packs>
  static void add_rows(const Sparse<double>& a, Index begin, Index end, const double* x,
                       double* y) {
    using P = Pack<double, lanes>;
    constexpr Offset width = Offset{lanes} * packs;
    const Offset* starts = a.starts().data();
    const Index* columns = a.columns().data();
    const double* values = a.values().data();
    std::fill_n(y, begin * width, 0);
    for (Index i = begin; i < end; ++i) {
      const bool has_diagonal = starts[i + 1] > starts[i] && columns[starts[i + 1] - 1] == i;
      const Offset last = starts[i + 1] - (has_diagonal ? 1 : 0);
      std::array<P, packs> own;
      std::array<P, packs> sum;
      SOLVEUR_UNROLL
      for (int p = 0; p < packs; ++p) {
        own[p] = P::load(x + i * width + p * lanes);
        sum[p].value = own[p].value * (has_diagonal ? values[last] : 0);
      }
      for (Offset k = starts[i]; k < last; ++k) {
        const Offset at = columns[k] * width;
        const double value = values[k];
        SOLVEUR_UNROLL
        for (int p = 0; p < packs; ++p) {
          sum[p].value += P::load(x + at + p * lanes).value * value;
          P{P::load(y + at + p * lanes).value + own[p].value * value}.store(y + at + p * lanes);
        }
      }
      SOLVEUR_UNROLL
      for (int p = 0; p < packs; ++p) {
        sum[p].store(y + i * width + p * lanes);
      }
    }
  }

  Buffer<double> operand_;
  std::vector<Buffer<double>> sums_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
