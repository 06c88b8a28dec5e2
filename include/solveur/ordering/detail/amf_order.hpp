// Approximate minimum fill, which minds node weights and mostly needs fewer flops than AMD.
#pragma once

#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/dense_rows.hpp"
#include "solveur/ordering/detail/fill_elimination.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur {

struct Amf;

namespace detail::inline SOLVEUR_BUILD {

inline Order order_by(OwnOrdering<Amf> /*ordering*/, const Graph& graph) {
  return with_dense_rows_last(graph, [](const Graph& rest) {
    Order order{.vertices = identity_order(rest.size()), .method = "AMF"};
    std::vector<Index> scratch;
    order_by_fill(rest, order.vertices, scratch);
    return order;
  });
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
