// An ordering of your own: nodes with few neighbours first, or last.
#include <algorithm>
#include <iostream>
#include <numeric>
#include <solveur/solveur.hpp>

namespace sv = solveur;

struct ByDegree {
  struct Parameters {
    bool reversed = false;

    static auto describe() {
      return sv::field::list(
          sv::field::flag(&Parameters::reversed, "REVERSED", "Crowded nodes first."));
    }
  };

  static sv::Order order(const sv::Graph& graph, const Parameters& parameters) {
    std::vector<sv::Index> nodes(graph.size());
    std::iota(nodes.begin(), nodes.end(), 0);
    std::ranges::sort(nodes, {}, [&](sv::Index node) {
      return std::ssize(graph[node]) * (parameters.reversed ? -1 : 1);
    });
    return {.vertices = nodes, .method = "by degree"};
  }
};

int main() {
  const sv::Model beam = sv::make_model("beam:10x2");
  sv::Direct<sv::Sparse<double>, sv::Multifrontal<ByDegree>> solver(
      {.ordering = {.reversed = true}});
  solver.compute(beam.stiffness);
  std::cout << "deflection " << beam.probe_displacement(solver.solve(beam.load))[1] << '\n'
            << solver.report();
}
