// The map from a coarse level to the next finer one, and the coarse matrix P'A P that it gives.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "solveur/multigrid/detail/half_matrix.hpp"
#include "solveur/storage/detail/listed_rows.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The size of an aggregate's node, for nodes of this size with this many modes.
constexpr int aggregate_size(int size, int modes) {
  return size == 1 ? 1 : std::min(std::max(size, kernel_size(modes)), size == 2 ? 3 : 6);
}

template <std::invocable<Size<1>, Size<1>> Visit>
void with_node_sizes(int fine, int coarse, const Visit& visit) {
  with_node_size(fine, [&]<int n>(Size<n> size) {
    coarse == n ? visit(size, size) : visit(size, Size<aggregate_size(n, 6)>{});
  });
}

/// A row of blocks for each fine node.
struct Prolongation {
  std::shared_ptr<const Pattern> pattern;
  int height = 1;
  int width = 1;
  Buffer<double> values;

  Prolongation(std::shared_ptr<const Pattern> blocks, int fine, int coarse)
      : pattern(std::move(blocks)),
        height(fine),
        width(coarse),
        values(zero_blocks<double>(std::ssize(pattern->columns), fine * coarse)) {}

  [[nodiscard]] const double* block(Offset k) const { return values.data() + k * height * width; }
  [[nodiscard]] double* block(Offset k) { return values.data() + k * height * width; }
};

/// The motions that cost no energy: for each node, a block with a column for each.
struct LevelModes {
  int size = 1;
  int count = 1;
  Buffer<double> values;

  LevelModes(Index nodes, int node_size, int modes)
      : size(node_size), count(modes), values(zero_blocks<double>(nodes, node_size * modes)) {}

  [[nodiscard]] const double* of(Index node) const {
    return values.data() + Offset{node} * size * count;
  }
  [[nodiscard]] double* of(Index node) { return values.data() + Offset{node} * size * count; }

  /// No mode moves a component that is not active.
  void clear_rows(const std::vector<char>& active) {
    for (Offset row = 0; row < std::ssize(active); ++row) {
      if (active[row] == 0) {
        std::fill_n(&values[row * count], count, 0.0);
      }
    }
  }
};

/// With A = H + H', where H is the lower triangle and half the diagonal, it adds C = P'(H P) and C'
/// to the coarse triangle. One row of H P lives at a time. A thread writes to its own slab only.
template <int fine, int coarse>
class GalerkinProduct {
  using Owners = std::uint64_t;
  static constexpr std::size_t area = std::size_t{fine} * coarse;

 public:
  GalerkinProduct(const HalfMatrix<double>& a, const Prolongation& p, HalfMatrix<double>& result)
      : a_(&a), p_(&p), result_(&result), owner_(result.nodes()), reached_(a.nodes(), 0) {
    for (Index node = 0; node < result.nodes(); ++node) {
      owner_[node] = static_cast<std::uint8_t>(result.shape->slabs.owner(node));
    }
    host_for(a.nodes(), 10, [&](Index i) {
      for (const Index node : p.pattern->row(i)) {
        reached_[i] |= Owners{1} << owner_[node];
      }
    });
  }

  void run() const {
    const Instructions chosen = chosen_instructions();
    guarded_parts(result_->shape->slabs.count(), [&](Index slab) {
      Row row{.slot_of = std::vector<Index>(result_->nodes(), -1),
              .columns = Buffer<Index>(result_->nodes()),
              .blocks = Buffer<double>(result_->nodes() * area)};
      run_vectorised(chosen, [&] {
        for (Index i = 0; i < a_->nodes(); ++i) {
          if (concerns(i, slab)) {
            multiply_row(i, row);
            add_row(i, slab, row);
          }
        }
      });
    });
  }

 private:
  struct Row {
    std::vector<Index> slot_of;
    Buffer<Index> columns;
    Buffer<double> blocks;
    Index count = 0;
  };

  [[nodiscard]] bool concerns(Index i, int slab) const {
    const auto reaches = [&](Index j) { return (reached_[j] >> unsigned(slab) & 1U) != 0; };
    return reaches(i) || std::ranges::any_of(a_->shape->lower.row(i), reaches);
  }

  void add_term(const double* block, Index j, Row& row) const {
    const Pattern& pattern = *p_->pattern;
    for (Offset k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k) {
      Index& slot = row.slot_of[pattern.columns[k]];
      if (slot < 0) {
        slot = row.count++;
        row.columns[slot] = pattern.columns[k];
        std::fill_n(&row.blocks[slot * area], area, 0.0);
      }
      add_block_product<fine, fine, coarse>(block, &p_->values[k * area], &row.blocks[slot * area]);
    }
  }

  void multiply_row(Index i, Row& row) const {
    std::array<double, std::size_t{fine} * fine> half{};
    std::transform(a_->diagonal_block(i), a_->diagonal_block(i + 1), half.begin(),
                   [](double value) { return value / 2; });
    add_term(half.data(), i, row);
    const Pattern& lower = a_->shape->lower;
    for (Offset k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
      add_term(&a_->lower[k * fine * fine], lower.columns[k], row);
    }
  }

  void add_row(Index i, int slab, Row& row) const {
    const Pattern& pattern = *p_->pattern;
    for (Index slot = 0; slot < row.count; ++slot) {
      const Index column = row.columns[slot];
      const double* const product = &row.blocks[slot * area];
      for (Offset k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
        const Index node = pattern.columns[k];
        const double* const own = &p_->values[k * area];
        const Index high = std::max(node, column);
        if (owner_[high] != slab) {
          continue;
        }
        double* target = result_->diagonal_block(node);
        if (node == column) {
          add_block_product<coarse, fine, coarse, true>(own, product, target);
        } else {
          target = result_->block(position_in(result_->shape->lower, high, std::min(node, column)));
        }
        add_block_product<coarse, fine, coarse, true>(node > column ? own : product,
                                                      node > column ? product : own, target);
      }
      row.slot_of[column] = -1;
    }
    row.count = 0;
  }

  const HalfMatrix<double>* a_;
  const Prolongation* p_;
  HalfMatrix<double>* result_;
  std::vector<std::uint8_t> owner_;  ///< of each coarse node
  std::vector<Owners> reached_;      ///< by each row of P
};

inline HalfMatrix<double> coarse_matrix(const HalfMatrix<double>& a, const Prolongation& p,
                                        std::shared_ptr<const LevelShape> shape) {
  HalfMatrix<double> result(std::move(shape), p.width);
  with_node_sizes(p.height, p.width, [&]<int fine, int coarse>(Size<fine>, Size<coarse>) {
    GalerkinProduct<fine, coarse>(a, p, result).run();
  });
  return result;
}

/// What a coarsening keeps for new values on the same pattern.
struct LevelPlan {
  std::shared_ptr<const Pattern> prolongation{};
  std::shared_ptr<const LevelShape> shape{};  ///< of the coarse level
  int size = 1;                               ///< of a coarse node
  /// The aggregate of each fine node or, among vertices, the coarse node that it is; else -1.
  std::vector<Index> coarse_of{};
  bool is_to_vertices = false;

  /// Numbers the coarse nodes, which `blocks` and `coarse_of` name as they were found.
  void number(const Pattern& graph, Pattern blocks) {
    const Pattern coarse = product_pattern(product_pattern(transposed(blocks), graph), blocks);
    std::vector<Index> places;
    shape = std::make_shared<const LevelShape>(coarse, size, places);
    for (Index& node : coarse_of) {
      node = node < 0 ? node : places[node];
    }
    host_for(blocks.rows, 50, [&](Index i) {
      for (Offset k = blocks.starts[i]; k < blocks.starts[i + 1]; ++k) {
        blocks.columns[k] = places[blocks.columns[k]];
      }
      std::sort(blocks.columns.begin() + blocks.starts[i],
                blocks.columns.begin() + blocks.starts[i + 1]);
    });
    prolongation = std::make_shared<const Pattern>(std::move(blocks));
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
