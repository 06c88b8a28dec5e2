// Multilevel nested dissection, on all threads.
// George, Nested dissection of a regular finite element mesh, SIAM J. Numer. Anal. 10 (1973).
#pragma once

#include "solveur/ordering/detail/dense_rows.hpp"
#include "solveur/ordering/detail/dissector.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur {

struct Dissection;

namespace detail::inline SOLVEUR_BUILD {

inline Order order_by(OwnOrdering<Dissection> /*ordering*/, const Graph& graph) {
  return with_dense_rows_last(graph, [](const Graph& rest) {
    return Order{.vertices = Dissector(rest).order(), .method = "DISSECTION"};
  });
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
