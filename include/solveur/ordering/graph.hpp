// The graph that orderings work on, and what an ordering policy must provide.
#pragma once

#include <concepts>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "solveur/core/detail/build_flags.hpp"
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

namespace detail::inline SOLVEUR_BUILD {

using Orderer = std::function<Order(const Graph&)>;

template <Ordering O>
Orderer orderer_for(const typename O::Parameters& parameters) {
  return [parameters](const Graph& graph) { return O::order(graph, parameters); };
}

/// Leads from one of our orderings to its `order_by`, which a program that links the compiled
/// library need not even read.
template <class O>
class OwnOrdering {
 public:
  static Order order(const Graph& graph);
};

template <class O>
Order OwnOrdering<O>::order(const Graph& graph) {
  return order_by(OwnOrdering{}, graph);
}

}  // namespace detail::inline SOLVEUR_BUILD

}  // namespace solveur
