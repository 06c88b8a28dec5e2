#include "solveur/ordering/dissection.hpp"

#include <doctest/doctest.h>
#include <omp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "ordering/graphs.hpp"
#include "solveur/ordering/amd.hpp"
#include "solveur/ordering/amf.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/ordering/metis.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

template <Ordering O>
double flops_of(const Graph& graph) {
  return detail::factorisation_flops(graph, O::order(graph).vertices);
}

/// Points in a unit square or cube, each linked with about `degree` of its nearest.
Graph scattered_graph(Random& random, Index size, int dimension, double degree) {
  const double reach = std::pow(degree / size / (dimension + 1), 1.0 / dimension);
  std::vector<std::array<double, 3>> points(size);
  for (Index v = 0; v < size; ++v) {
    points[v] = {1.0 * v / size, random.index(size) / double(size),
                 dimension == 3 ? random.index(size) / double(size) : 0};
  }
  Graph graph = make_graph(size, [&](Index v, std::vector<Index>& edges) {
    const auto [x, y, z] = points[v];
    for (Index u = std::max(v - static_cast<Index>(reach * size), 0); u < v; ++u) {
      const auto [a, b, c] = points[u];
      if ((x - a) * (x - a) + (y - b) * (y - b) + (z - c) * (z - c) < reach * reach) {
        edges.push_back(u);
      }
    }
  });
  std::ranges::generate(graph.weights, [&] { return 1 + random.index(6); });
  return graph;
}

/// Each vertex is linked with those of its candidates that come before it.
template <std::invocable<Index> Candidates>
Graph linked_back(Index size, Candidates candidates) {
  return make_graph(size, [&](Index v, std::vector<Index>& edges) {
    for (const Index u : candidates(v)) {
      if (u >= 0 && u < v) {
        edges.push_back(u);
      }
    }
  });
}

std::vector<Graph> odd_graphs() {
  Random random(31);
  std::vector<Graph> graphs{
      linked_back(1500, [](Index) { return std::array{-1}; }),                      // no edges
      linked_back(1500, [](Index) { return std::array{0}; }),                       // a star
      linked_back(1500, [](Index v) { return std::array{v / 100 * 100}; }),         // many stars
      linked_back(3000, [](Index v) { return std::array{(v - 1) / 2}; }),           // a tree
      linked_back(520, [](Index v) { return detail::identity_order(v); }),          // a clique
      linked_back(2000, [](Index v) { return std::array{v - 2, v - 60}; }),         // two grids
      linked_back(2000, [](Index v) { return std::array{v - 1, v - 40, v % 3}; }),  // dense rows
      random_graph(random, 2000, 2),
      random_graph(random, 1000, 12),
      grid_graph(30, 30, 1)};
  graphs.back().weights[7] = 100000;
  return graphs;
}

bool separates(const Graph& graph, const detail::Separation& cut) {
  std::array<Index, 3> weights{};
  bool apart = true;
  for (Index v = 0; v < graph.size(); ++v) {
    weights.at(cut.sides[v]) += graph.weights[v];
    for (const Index u : graph[v]) {
      apart = apart && cut.sides[u] + cut.sides[v] != 1;
    }
  }
  std::vector<Index> listed = cut.separator;
  std::ranges::sort(listed);
  return apart && weights == cut.weights && listed == cut.members()[detail::in_separator];
}

TEST_CASE_TEMPLATE("odd graphs are ordered with little fill", O, Dissection, Amf, AutoOrdering) {
  for (int number = 0; const Graph& graph : odd_graphs()) {
    ++number;
    INFO("graph ", number, ", counted from 1");
    auto order = O::order(graph).vertices;
    const double flops = detail::factorisation_flops(graph, order);
    std::ranges::sort(order);
    REQUIRE(order == detail::identity_order(graph.size()));
    CHECK(flops <= 2 * flops_of<Amd>(graph));
  }
}

TEST_CASE("a path is ordered greedily, since any dissection gives it fill") {
  const Graph path = linked_back(3000, [](Index v) { return std::array{v - 1}; });
  CHECK(flops_of<AutoOrdering>(path) <= 2 * flops_of<Amd>(path));
  CHECK(flops_of<Dissection>(path) <= 2 * flops_of<Metis>(path));
}

TEST_CASE("a separator separates, on every level that a half inherits") {
  Random random(32);
  for (int round = 0; round < 6; ++round) {
    const Graph graph = scattered_graph(random, 400 + 200 * round, 2 + round % 2, 3 + 3 * round);
    const detail::CoarseGraphs levels = detail::coarsened(graph);
    detail::Separation cut = detail::bisection(graph, levels);
    CHECK(separates(graph, cut));
    detail::BandFlow(graph, cut, round).improve(graph, cut);
    CHECK(separates(graph, cut));
    const std::vector<Index> members = cut.members()[round % 2];
    const Graph half = detail::induced(graph, members);
    CHECK(separates(half,
                    detail::bisection(half, detail::restricted(levels, members, half.weights))));
  }
}

/// The least weight that parts the first of 11 vertices from the last.
Index lightest_by_search(const Graph& graph) {
  Index least = 100000;
  for (std::uint32_t removed = 0; removed < 1024; removed += 2) {
    std::vector<Index> rest;
    Index weight = 0;
    for (Index v = 0; v < 11; ++v) {
      if ((removed >> v & 1U) == 0) {
        rest.push_back(v);
      } else {
        weight += graph.weights[v];
      }
    }
    if (weight < least) {
      const detail::Groups pieces = detail::connected_pieces(detail::induced(graph, rest));
      least = std::ranges::max(pieces[0]) + 1 < std::ssize(rest) ? weight : least;
    }
  }
  return least;
}

TEST_CASE("the flow finds the lightest separator that a search of all subsets finds") {
  // Two heavy ends, which no band can take in, around three layers of three vertices.
  Random random(33);
  for (int round = 0; round < 100; ++round) {
    Graph graph = make_graph(11, [&](Index v, std::vector<Index>& edges) {
      for (Index u = 0; u < v; ++u) {
        const Index gap = (v + 2) / 3 - (u + 2) / 3;
        if (gap <= 1 && (u == 0 || v == 10 || v - u == 3 || random.index(3) == 0)) {
          edges.push_back(u);
        }
      }
    });
    std::ranges::generate(graph.weights, [&] { return 1 + random.index(9); });
    graph.weights.front() = graph.weights.back() = 100000;
    detail::Separation cut{.separator = {4, 5, 6}};
    for (Index v = 0; v < 11; ++v) {
      const detail::Side side = v < 4 ? detail::left_side : detail::right_side;
      cut.sides.push_back(v >= 4 && v <= 6 ? detail::in_separator : side);
      cut.weights.at(cut.sides[v]) += graph.weights[v];
    }
    detail::BandFlow(graph, cut, 3).improve(graph, cut);
    CHECK(separates(graph, cut));
    CHECK(cut.weights[detail::in_separator] == lightest_by_search(graph));
  }
}

TEST_CASE("minimum fill knows the flops of its order") {
  Random random(34);
  for (int round = 0; round < 20; ++round) {
    const Graph graph = scattered_graph(random, 10 + 15 * round, 2 + round % 2, 2 + round);
    std::vector<Index> order = detail::identity_order(graph.size());
    std::vector<Index> scratch;
    const double flops = detail::order_by_fill(graph, order, scratch);
    CHECK(flops == doctest::Approx(detail::factorisation_flops(graph, order)).epsilon(1e-12));
  }
}

TEST_CASE("dissection rivals METIS, with the same order on any number of threads") {
  Random random(35);
  const int threads = omp_get_max_threads();
  for (const Graph& graph :
       {grid_graph(90, 90, 1), grid_graph(18, 18, 18), scattered_graph(random, 6000, 2, 14),
        scattered_graph(random, 4000, 3, 24)}) {
    omp_set_num_threads(1);
    const auto alone = Dissection::order(graph).vertices;
    for (const int team : {2, 5}) {
      omp_set_num_threads(team);
      CHECK(Dissection::order(graph).vertices == alone);
    }
    CHECK(detail::factorisation_flops(graph, alone) < 1.15 * flops_of<Metis>(graph));
  }
  omp_set_num_threads(threads);
}

}  // namespace
}  // namespace solveur::testing
