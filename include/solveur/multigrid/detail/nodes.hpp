// The nodes of a matrix and their rigid modes, from whatever the matrix tells of itself.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "solveur/multigrid/detail/half_matrix.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/storage/detail/listed_rows.hpp"
#include "solveur/storage/detail/node_layout.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Each unknown is one component of one node. A node may lack components.
struct Nodes {
  int size = 1;
  int components = 1;           ///< of which `size` is the kernel size
  std::vector<Index> places{};  ///< of each unknown: its node times the size, plus its component
  Index count = 0;
  bool are_named = false;  ///< they are those of `Unknowns::nodes`

  /// The unknown at each place, or -1.
  [[nodiscard]] std::vector<Index> unknowns() const {
    std::vector<Index> found(Offset{count} * size, -1);
    for (Index i = 0; i < count_of(places); ++i) {
      found[places[i]] = i;
    }
    return found;
  }
};

/// A node ends where the components stop rising.
inline Nodes nodes_in_turn(std::span<const int> component_of, int components) {
  Nodes nodes{.size = kernel_size(components), .components = components};
  for (Index i = 0; i < count_of(component_of); ++i) {
    nodes.count += i == 0 || component_of[i] <= component_of[i - 1] ? 1 : 0;
    nodes.places.push_back((nodes.count - 1) * nodes.size + component_of[i]);
  }
  return nodes;
}

inline std::optional<Nodes> named_nodes(const Unknowns& unknowns) {
  const int components = count_of(unknowns.component_names);
  const int size = kernel_size(components);
  const auto layout = components > size ? std::nullopt : NodeLayout::of(unknowns, size);
  if (!layout) {
    return std::nullopt;
  }
  Nodes nodes{size, components, std::vector<Index>(unknowns.nodes.size()), layout->rows() / size,
              true};
  for (Index i = 0; i < count_of(nodes.places); ++i) {
    nodes.places[i] = layout->place(i);
  }
  return nodes;
}

/// Rigid modes that start with the translations show the component of each unknown.
inline std::optional<Nodes> nodes_of_modes(const Dense<double>& modes) {
  const int translations = modes.cols() == 6 ? 3 : 2;
  if (modes.cols() != 3 && modes.cols() != 6) {
    return std::nullopt;
  }
  std::vector<int> component_of(modes.rows(), -1);
  int components = translations;
  for (Index i = 0; i < modes.rows(); ++i) {
    int moved = 0;
    for (int c = 0; c < modes.cols() && (c < translations || moved == 0); ++c) {
      if (modes(i, c) != 0) {
        component_of[i] = c;
        ++moved;
      }
    }
    if (moved != 1) {
      return std::nullopt;
    }
    components = std::max(components, component_of[i] + 1);
  }
  Nodes nodes = nodes_in_turn(component_of, components);
  return Offset{nodes.count} * components <= 2 * modes.rows() ? std::optional(std::move(nodes))
                                                              : std::nullopt;
}

/// Where each run of unknowns starts that are coupled to each other and to the same earlier ones.
inline std::vector<Index> alike_runs(const Pattern& lower) {
  std::vector<Index> starts;
  // In a triangle, later rows tell apart what the rows themselves cannot.
  std::vector<char> parted(lower.rows + 1, 0);
  for (Index i = 0; i < lower.rows; ++i) {
    const auto row = lower.row(i);
    for (std::size_t k = 0; k < row.size(); ++k) {
      parted[row[k]] |= static_cast<char>(k == 0 || row[k - 1] + 1 != row[k]);
      parted[row[k] + 1] |=
          static_cast<char>(row[k] < i && (k + 1 == row.size() || row[k + 1] != row[k] + 1));
    }
    const bool follows = i > 0 && row.size() == lower.row(i - 1).size() + 1 &&
                         std::ranges::equal(lower.row(i - 1), row.first(row.size() - 1));
    parted[i] |= static_cast<char>(!follows);
  }
  for (Index i = 0; i <= lower.rows; ++i) {
    if (parted[i] != 0 || i == lower.rows) {
      starts.push_back(i);
    }
  }
  return starts;
}

using Pulls = std::array<double, largest_node>;

/// The rising components for these unknowns of one node that pull hardest, in all.
inline void assign_components(std::span<const Pulls> pulls, int size, int* component_of) {
  double least = std::numeric_limits<double>::infinity();
  for (unsigned chosen = 1; chosen < 1U << unsigned(size); ++chosen) {
    if (std::popcount(chosen) != count_of(pulls)) {
      continue;
    }
    std::array<int, largest_node> components{};
    double sum = 0;
    for (unsigned left = chosen, k = 0; left != 0; left &= left - 1, ++k) {
      components[k] = std::countr_zero(left);
      sum += pulls[k][components[k]];
    }
    if (sum < least) {
      least = sum;
      std::copy_n(components.begin(), pulls.size(), component_of);
    }
  }
}

/// Of the nodes that supports have cut short: an unknown pulls hardest on its own component.
template <RealScalar T>
void guess_components(const Sparse<T>& matrix, std::span<const Index> starts, int size,
                      std::vector<int>& component_of) {
  std::vector<Index> slot(matrix.rows(), -1);
  std::vector<Pulls> pulls;
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (component_of[i] < 0) {
      slot[i] = count_of(pulls);
      pulls.emplace_back();
    }
  }
  if (pulls.empty()) {
    return;
  }
  matrix.for_each_in_full([&](Index i, Index j, T value) {
    if (slot[i] >= 0 && slot[j] < 0) {
      pulls[slot[i]][component_of[j]] += value;
    }
  });
  for (Index run = 0; run + 1 < count_of(starts); ++run) {
    for (Index i = starts[run]; i < starts[run + 1] && slot[i] >= 0; i += size) {
      assign_components(std::span(pulls).subspan(slot[i], std::min(size, starts[run + 1] - i)),
                        size, &component_of[i]);
    }
  }
}

template <RealScalar T>
Nodes nodes_of_pattern(const Sparse<T>& matrix) {
  const Index n = matrix.rows();
  const std::vector<Index> starts = alike_runs(pattern_of(matrix));
  const auto length = [&](Index run) { return starts[run + 1] - starts[run]; };
  std::vector<int> component_of(n, -1);
  for (const int size : {6, 3, 2}) {
    Offset whole = 0;
    for (Index run = 0; run + 1 < count_of(starts); ++run) {
      whole += length(run) % size == 0 ? length(run) : 0;
    }
    if (4 * whole > 3 * Offset{n}) {
      for (Index run = 0; run + 1 < count_of(starts); ++run) {
        for (Index k = 0; k < length(run) && length(run) % size == 0; ++k) {
          component_of[starts[run] + k] = k % size;
        }
      }
      guess_components(matrix, starts, size, component_of);
      return nodes_in_turn(component_of, size);
    }
  }
  // A file that leaves out exact zeros has no such runs.
  const int size = best_block_size(pattern_of(matrix), true);
  for (Index i = 0; i < n; ++i) {
    component_of[i] = i % size;
  }
  return nodes_in_turn(component_of, size);
}

template <RealScalar T>
bool has_modes(const Sparse<T>& matrix) {
  return matrix.unknowns().modes && matrix.unknowns().modes->cols() > 0;
}

/// Of a matrix that stores its lower triangle.
template <RealScalar T>
Nodes nodes_of(const Sparse<T>& matrix) {
  std::optional<Nodes> nodes = named_nodes(matrix.unknowns());
  if (!nodes && has_modes(matrix)) {
    nodes = nodes_of_modes(*matrix.unknowns().modes);
  }
  if (!nodes && count_of(matrix.unknowns().component_names) == 1) {
    nodes = nodes_in_turn(std::vector<int>(matrix.rows(), 0), 1);
  }
  return nodes ? std::move(*nodes) : nodes_of_pattern(matrix);
}

/// With both triangles and the diagonal.
inline Pattern node_graph(const Pattern& lower, const Nodes& nodes) {
  const std::vector<Index> unknowns = nodes.unknowns();
  std::vector<Index> node_of(nodes.places);
  for (Index& node : node_of) {
    node /= nodes.size;
  }
  const double length = mean_length(lower) / nodes.size + 1;
  return completed(listed_rows(nodes.count, nodes.count, length, [&](Index node, RowList& list) {
    std::span<const Index> last;
    for (int c = 0; c < nodes.size; ++c) {
      if (const Index i = unknowns[Offset{node} * nodes.size + c]; i >= 0) {
        const auto row = lower.row(i);
        const bool extends =
            row.size() >= last.size() && std::equal(last.begin(), last.end(), row.begin());
        for (const Index j : row.subspan(extends ? last.size() : 0)) {
          list.add(node_of[j]);
        }
        last = row;
      }
    }
  }));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
