// Adds symmetric element matrices into the lower triangle of a Sparse, with no list of entries.
// A thread owns a range of nodes and takes their cells in order, so the result has the same bits
// on any number of threads.
#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/buffer.hpp"
#include "solveur/core/detail/host_loops.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/mesh.hpp"
#include "solveur/fem/detail/reference_elements.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/storage/source.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail {

/// A row for each node, which lists the cells that it belongs to.
template <ReferenceElement Element>
Pattern cells_of_nodes(const Mesh<Element>& mesh) {
  Pattern result{.rows = count_of(mesh.points),
                 .cols = count_of(mesh.cells),
                 .starts = Buffer<Offset>(mesh.points.size() + 2, 0)};
  for (const auto& cell : mesh.cells) {
    for (const Index node : cell) {
      ++result.starts[node + 2];
    }
  }
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.columns.resize(result.starts.back());
  for (Index cell = 0; cell < result.cols; ++cell) {
    for (const Index node : mesh.cells[cell]) {
      result.columns[result.starts[node + 1]++] = cell;
    }
  }
  result.starts.pop_back();
  return result;
}

/// A row for each node, which lists the earlier nodes that share a cell with it.
template <ReferenceElement Element>
Pattern earlier_neighbours(const Mesh<Element>& mesh) {
  const Pattern incidence = cells_of_nodes(mesh);
  Pattern graph{.rows = incidence.rows, .cols = incidence.rows};
  std::vector<Index> seen_from(graph.rows, -1);
  for (Index node = 0; node < graph.rows; ++node) {
    for (const Index cell : incidence.row(node)) {
      for (const Index other : mesh.cells[cell]) {
        if (other < node && std::exchange(seen_from[other], node) != node) {
          graph.columns.push_back(other);
        }
      }
    }
    std::sort(graph.columns.begin() + graph.starts.back(), graph.columns.end());
    graph.starts.push_back(std::ssize(graph.columns));
  }
  return graph;
}

/// Whole node blocks, whatever their values, so that a solver can find the nodes again.
inline Pattern block_pattern(const Pattern& graph, const Numbering& numbering) {
  Pattern pattern{.rows = numbering.size(), .cols = numbering.size()};
  pattern.starts.reserve(pattern.rows + 1);
  for (Index node = 0; node < graph.rows; ++node) {
    Offset width = 0;
    for (const Index other : graph.row(node)) {
      width += numbering.count(other);
    }
    for (Index own = 1; own <= numbering.count(node); ++own) {
      pattern.starts.push_back(pattern.starts.back() + width + own);
    }
  }
  pattern.columns.resize(pattern.starts.back());
  host_for(graph.rows, 100, [&](Index node) {
    for (Index row = numbering.first(node); row < numbering.first(node + 1); ++row) {
      Index* next = pattern.columns.data() + pattern.starts[row];
      for (const Index other : graph.row(node)) {
        std::iota(next, next + numbering.count(other), numbering.first(other));
        next += numbering.count(other);
      }
      std::iota(next, pattern.columns.data() + pattern.starts[row + 1], numbering.first(node));
    }
  });
  return pattern;
}

/// Adds the block that couples a node to itself or to an earlier one.
template <class Block>
void add_block(const Pattern& pattern, const Numbering& numbering, Index node, Index other,
               const Eigen::MatrixBase<Block>& block, std::span<double> values) {
  if (numbering.count(node) == 0 || numbering.count(other) == 0) {
    return;
  }
  // The rows of a node begin with the same columns, so one search serves them all.
  const Index first = numbering.first(node);
  const Offset shift =
      pattern.find(first, numbering.first(other)) - pattern.starts[first] - numbering.first(other);
  for (int i = 0; i < block.rows(); ++i) {
    const Index row = numbering.equation(node, i);
    for (int j = 0; j < block.cols(); ++j) {
      const Index column = numbering.equation(other, j);
      if (column >= 0 && column <= row) {
        values[pattern.starts[row] + shift + column] += block(i, j);
      }
    }
  }
}

/// matrix_of(cell) is called from several threads, and must not throw.
template <ReferenceElement Element, std::invocable<Index> MatrixOf>
Sparse<double> assemble(const Mesh<Element>& mesh, const Numbering& numbering,
                        const MatrixOf& matrix_of) {
  constexpr int d = Element::dimension;
  Pattern pattern = block_pattern(earlier_neighbours(mesh), numbering);
  Buffer<double> values(pattern.columns.size());

  const int parts = threads_for(1e3 * count_of(mesh.cells));
  host_parts(parts, [&](int part) {
    const Index begin = share_start(count_of(mesh.points), part, parts);
    const Index end = share_start(count_of(mesh.points), part + 1, parts);
    const auto owned = [&](Index node) { return begin <= node && node < end; };
    std::fill(values.begin() + pattern.starts[numbering.first(begin)],
              values.begin() + pattern.starts[numbering.first(end)], 0.0);
    for (Index cell = 0; cell < count_of(mesh.cells); ++cell) {
      const auto& nodes = mesh.cells[cell];
      if (std::ranges::none_of(nodes, owned)) {
        continue;
      }
      const auto matrix = matrix_of(cell);
      for (int a = 0; a < Element::node_count; ++a) {
        for (int b = 0; b < Element::node_count; ++b) {
          if (owned(nodes[a]) && nodes[b] <= nodes[a]) {
            add_block(pattern, numbering, nodes[a], nodes[b],
                      matrix.template block<d, d>(d * a, d * b), values);
          }
        }
      }
    }
  });
  return Sparse<double>(
      SparseData<double>{.pattern = std::make_shared<const Pattern>(std::move(pattern)),
                         .values = std::make_shared<const Buffer<double>>(std::move(values)),
                         .symmetry = Symmetry::symmetric});
}

}  // namespace solveur::detail
