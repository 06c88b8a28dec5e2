// The graph that orderings work on, and what an ordering policy must provide.
#pragma once

#include <concepts>
#include <span>
#include <string>
#include <vector>

#include "solveur/core/parameters.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur {

/// Undirected, without loops or repeated edges. A vertex is a node block; its weight is the number
/// of its unknowns.
struct Graph {
  std::vector<Offset> starts{0};
  std::vector<Index> neighbours{};
  std::vector<Index> weights{};

  [[nodiscard]] Index size() const { return detail::count_of(weights); }
  std::span<const Index> operator[](Index vertex) const {
    return {neighbours.data() + starts[vertex], neighbours.data() + starts[vertex + 1]};
  }
};

struct Order {
  std::vector<Index> vertices{};  ///< first to last
  std::string method{};           ///< the one that ran
  std::string warning{};          ///< why that is not the one asked for
};

template <class O>
concept Ordering = Described<typename O::Parameters> &&
                   requires(const Graph& graph, const typename O::Parameters& parameters) {
                     { O::order(graph, parameters) } -> std::same_as<Order>;
                   };

}  // namespace solveur
