// Smoothed aggregation: each group of neighbouring nodes moves by its rigid modes, which one step
// of Jacobi smooths. Vanek, Mandel and Brezina, Algebraic multigrid by smoothed aggregation for
// second and fourth order elliptic problems, Computing 56 (1996).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/multigrid/detail/diagonal.hpp"
#include "solveur/multigrid/detail/prolongation.hpp"
#include "solveur/storage/detail/groups.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The couplings that are a fair share of the strongest at one of their two nodes. An aggregate
/// then stops at a much softer material, and leaves out the far neighbours that smoothing has
/// added.
inline Pattern strong_couplings(const HalfMatrix<double>& a, const Active& active) {
  constexpr double share = 0.15;
  const Pattern& lower = a.shape->lower;
  std::vector<double> flexibility(active.size());
  for (Offset k = 0; k < std::ssize(active); ++k) {
    flexibility[k] = active[k] != 0 ? 1 / std::abs(a.diagonal[k * a.size + k % a.size]) : 0;
  }
  Buffer<float> squares(lower.columns.size());
  std::vector<float> strongest(a.nodes(), 0);
  with_node_size(a.size, [&]<int n>(Size<n>) {
    a.shape->slabs.for_each<Sweep::forward>(false, [&](Index i) {
      for (Offset k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
        const Index j = lower.columns[k];
        double sum = 0;
        SOLVEUR_UNROLL
        for (int e = 0; e < n * n; ++e) {
          const double value = a.lower[k * n * n + e];
          sum += (value * flexibility[Offset{i} * n + e / n]) *
                 (value * flexibility[Offset{j} * n + e % n]);
        }
        squares[k] = static_cast<float>(sum);
        strongest[i] = std::max(strongest[i], squares[k]);
        strongest[j] = std::max(strongest[j], squares[k]);
      }
    });
  });
  return completed(
      listed_rows(a.nodes(), a.nodes(), mean_length(lower), [&](Index i, RowList& list) {
        for (Offset k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
          if (squares[k] > share * share * std::min(strongest[i], strongest[lower.columns[k]])) {
            list.add(lower.columns[k]);
          }
        }
      }));
}

/// A node whose neighbours are all free takes them. The others join the aggregate that most of
/// their neighbours are in. Returns how many there are.
inline Index aggregate(const Pattern& graph, std::vector<Index>& aggregate_of) {
  constexpr Index free = -1;
  aggregate_of.assign(graph.rows, free);
  Index count = 0;
  for (Index i = 0; i < graph.rows; ++i) {
    const auto row = graph.row(i);
    if (aggregate_of[i] == free && row.size() > 1 &&
        std::ranges::all_of(row, [&](Index j) { return aggregate_of[j] == free; })) {
      for (const Index j : row) {
        aggregate_of[j] = count;
      }
      ++count;
    }
  }
  const std::vector<Index> first = aggregate_of;
  std::vector<Index> votes(count, 0);
  for (Index i = 0; i < graph.rows; ++i) {
    if (first[i] != free) {
      continue;
    }
    Index most = 0;
    for (const Index j : graph.row(i)) {
      if (first[j] != free && ++votes[first[j]] > most) {
        most = votes[first[j]];
        aggregate_of[i] = first[j];
      }
    }
    for (const Index j : graph.row(i)) {
      if (first[j] != free) {
        votes[first[j]] = 0;
      }
    }
  }
  return count;
}

inline LevelPlan aggregates_of(const Pattern& graph, const Pattern& strong, int coarse_size) {
  LevelPlan result{.size = coarse_size};
  const Index count = aggregate(strong, result.coarse_of);
  result.number(graph, listed_rows(graph.rows, count, 6, [&](Index i, RowList& list) {
                  for (const Index j : graph.row(i)) {
                    if (result.coarse_of[j] >= 0) {
                      list.add(result.coarse_of[j]);
                    }
                  }
                }));
  return result;
}

/// Q R, in place, of the modes of one aggregate. A mode that its nodes cannot tell from the others,
/// as when they lie on a line, gets a column of zeros.
inline void orthonormalise(std::span<const Index> nodes, LevelModes& modes, double* factor) {
  constexpr double least_remainder = 1e-9;
  const int count = modes.count;
  const auto for_each_row = [&](const auto& visit) {
    for (const Index node : nodes) {
      for (int c = 0; c < modes.size; ++c) {
        visit(modes.of(node) + c * count);
      }
    }
  };
  for (int k = 0; k < count; ++k) {
    double given = 0;
    double left = 0;
    for (int pass = 0; pass < 2; ++pass) {
      std::array<double, largest_node> shares{};
      for_each_row([&](const double* row) {
        for (int j = 0; j <= k; ++j) {
          shares[j] += row[j] * row[k];
        }
      });
      given = std::max(given, shares[k]);
      left = 0;
      for_each_row([&](double* row) {
        row[k] -= std::inner_product(row, row + k, shares.begin(), 0.0);
        left += row[k] * row[k];
      });
      for (int j = 0; j < k; ++j) {
        factor[j * count + k] += shares[j];
      }
    }
    const double norm = left > least_remainder * least_remainder * given ? std::sqrt(left) : 0;
    factor[k * count + k] = norm;
    for_each_row([&, inverse = norm > 0 ? 1 / norm : 0](double* row) { row[k] *= inverse; });
  }
}

/// P = (I - w D^-1 A) T, where `basis` holds the one block of each row of T.
template <int fine, int coarse>
void smooth_basis(const HalfMatrix<double>& a, const Buffer<double>& inverse, double weight,
                  const std::vector<Index>& aggregate_of, const LevelModes& basis,
                  Prolongation& p) {
  const Pattern& lower = a.shape->lower;
  const auto block = [&](Index i, Index j) {
    return p.block(position_in(*p.pattern, i, aggregate_of[j]));
  };
  a.shape->slabs.for_each<Sweep::forward>(false, [&](Index i) {
    const bool is_taken = aggregate_of[i] >= 0;
    if (is_taken) {
      add_block_product<fine, fine, coarse>(a.diagonal_block(i), basis.of(i), block(i, i));
    }
    for (Offset k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
      const Index j = lower.columns[k];
      if (aggregate_of[j] >= 0) {
        add_block_product<fine, fine, coarse>(a.block(k), basis.of(j), block(i, j));
      }
      if (is_taken) {
        add_block_product<fine, fine, coarse, true>(a.block(k), basis.of(i), block(j, i));
      }
    }
  });
  host_vector_for(a.nodes(), 10 * fine * fine * coarse, [&](Index i) {
    for (Offset k = p.pattern->starts[i]; k < p.pattern->starts[i + 1]; ++k) {
      std::array<double, std::size_t{fine} * coarse> change{};
      add_block_product<fine, fine, coarse>(&inverse[Offset{i} * fine * fine], p.block(k),
                                            change.data());
      const double own = p.pattern->columns[k] == aggregate_of[i] ? 1 : 0;
      for (int e = 0; e < fine * coarse; ++e) {
        p.block(k)[e] = own * basis.of(i)[e] - weight * change[e];
      }
    }
  });
}

/// `modes` ends as those of the coarse level. `radius` is that of D^-1 A.
inline Prolongation smoothed_prolongation(const LevelPlan& plan, const HalfMatrix<double>& a,
                                          const Buffer<double>& inverse, double radius,
                                          LevelModes& modes) {
  const Groups members(plan.coarse_of, plan.shape->nodes());
  LevelModes coarse_modes(members.size(), plan.size, plan.size);
  host_for(members.size(), 5000,
           [&](Index k) { orthonormalise(members[k], modes, coarse_modes.of(k)); });
  Prolongation p(plan.prolongation, a.size, plan.size);
  with_node_sizes(a.size, plan.size, [&]<int fine, int coarse>(Size<fine>, Size<coarse>) {
    smooth_basis<fine, coarse>(a, inverse, 4 / (3 * radius), plan.coarse_of, modes, p);
  });
  modes = std::move(coarse_modes);
  return p;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
