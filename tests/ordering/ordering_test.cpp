#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>
#include <set>
#include <vector>

#include "ordering/graphs.hpp"
#include "solveur/ordering/amd.hpp"
#include "solveur/ordering/amf.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/ordering/detail/elimination_tree.hpp"
#include "solveur/ordering/detail/ordered_blocks.hpp"
#include "solveur/ordering/dissection.hpp"
#include "solveur/ordering/metis.hpp"
#include "solveur/ordering/minimum_degree.hpp"
#include "solveur/ordering/rcmk.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("column counts match an explicit elimination") {
  Random random(14);
  for (int round = 0; round < 50; ++round) {
    Graph graph = random_graph(random, 1 + random.index(60), 3);
    std::ranges::generate(graph.weights, [&] { return 1 + random.index(3); });
    const detail::EliminationTree tree(graph);
    std::vector<std::set<Index>> columns(graph.size());
    for (Index v = 0; v < graph.size(); ++v) {
      columns[v].insert(graph[v].begin(), graph[v].end());
      columns[v].erase(columns[v].begin(), columns[v].upper_bound(v));
      Index below = 0;
      for (const Index row : columns[v]) {
        below += graph.weights[row];
        columns[row].insert(columns[v].begin(), columns[v].end());
      }
      CHECK(tree.below[v] == below);
      CHECK(tree.parents[v] == (columns[v].empty() ? -1 : *columns[v].begin()));
    }
  }
}

TEST_CASE_TEMPLATE("an ordering lists each vertex once", O, Metis, Amd, MinimumDegree, Rcmk,
                   Natural, AutoOrdering, Amf, Dissection) {
  Random random(15);
  for (Index size = 0; size < 400; size += 1 + size / 3) {
    auto order = O::order(random_graph(random, size, size % 4)).vertices;
    std::ranges::sort(order);
    CHECK(order == detail::identity_order(size));
  }
}

TEST_CASE("exact minimum degree gives a tree no fill") {
  const Graph tree = make_graph(200, [](Index v, std::vector<Index>& edges) {
    if (v > 0) {
      edges.push_back((v - 1) / 3);
    }
  });
  const detail::EliminationTree factor(detail::induced(tree, MinimumDegree::order(tree).vertices));
  CHECK(std::ranges::max(factor.below) == 1);
}

TEST_CASE_TEMPLATE("a fill-reducing ordering beats the best band on a square grid", O, Metis, Amd,
                   MinimumDegree, Amf, Dissection) {
  const Graph graph = grid_graph(60, 60, 1);
  const double band = 3600.0 * 60 * 60;
  CHECK(detail::factorisation_flops(graph, O::order(graph).vertices) < band / 3);
}

TEST_CASE("Cuthill-McKee finds the narrow direction of a strip") {
  const Graph graph = grid_graph(100, 5, 1);
  const Graph ordered = detail::induced(graph, Rcmk::order(graph).vertices);
  for (Index v = 0; v < ordered.size(); ++v) {
    CHECK(v - std::ranges::min(ordered[v]) <= 6);
  }
}

TEST_CASE("the automatic choice dissects a solid but not a strip") {
  CHECK(AutoOrdering::order(grid_graph(300, 8, 1)).method == "AMF");
  CHECK(AutoOrdering::order(grid_graph(32, 32, 32)).method == "DISSECTION");
}

TEST_CASE("METIS leaves the program's random sequence alone") {
  // NOLINTBEGIN(cert-msc*, concurrency-mt-unsafe): that generator is what is tested
  std::srand(7);
  const int expected = std::rand();
  std::srand(7);
  CHECK(Metis::order(grid_graph(20, 20, 1)).vertices.size() == 400);
  CHECK(std::rand() == expected);
  // NOLINTEND(cert-msc*, concurrency-mt-unsafe)
}

TEST_CASE("node blocks are found in any numbering, and a faulty ordering is refused") {
  // A chain of five nodes, with all first components before all second ones.
  Dense<double> dense(10, 10);
  for (Index k = 0; k < 100; ++k) {
    dense(k / 10, k % 10) = std::abs(k / 10 % 5 - k % 5) <= 1 ? 1 : 0;
  }
  const Sparse<double> matrix = sparse_of(dense);
  const auto& pattern = detail::pattern_of(matrix);
  CHECK(detail::find_node_blocks(pattern, false).block_of ==
        std::vector<Index>{0, 1, 2, 3, 4, 0, 1, 2, 3, 4});
  const auto repeating = [](const Graph& graph) {
    return Order{.vertices = std::vector<Index>(graph.size(), 0), .method = "mine"};
  };
  check_fails<InputError>([&] { detail::order_blocks(pattern, false, repeating, {}); },
                          {"mine", "exactly once"});
}

}  // namespace
}  // namespace solveur::testing
