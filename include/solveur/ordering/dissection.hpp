// Multilevel nested dissection, on all threads.
// George, Nested dissection of a regular finite element mesh, SIAM J. Numer. Anal. 10 (1973).
#pragma once

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/detail/dense_rows.hpp"
#include "solveur/ordering/detail/dissector.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur {

/// Gives the same order on any number of threads.
struct Dissection {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::with_dense_rows_last(graph, [](const Graph& rest) {
      return Order{.vertices = detail::Dissector(rest).order(), .method = "DISSECTION"};
    });
  }
};

}  // namespace solveur
