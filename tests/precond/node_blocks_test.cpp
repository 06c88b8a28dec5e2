// Node blocks come from the names of the unknowns, whatever supports and numbering have done to
// them.
#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/exact.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

/// A chain of nodes, which are coupled with this strength. Some unknowns are removed, and all are
/// shuffled if asked.
Sparse<double> chain_of_nodes(Index size, double coupling, Index removed, bool shuffled) {
  constexpr Index nodes = 12;
  const Index n = nodes * size;
  Random random(size);
  Dense<double> dense = Dense<double>::Identity(n, n);
  for (Index first = 0; first + size < n; first += size) {
    Dense<double> link = random.dense<double>(2 * size, 2 * size);
    link.topRightCorner(size, size) *= coupling;
    link.bottomLeftCorner(size, size) *= coupling;
    dense.block(first, first, 2 * Offset{size}, 2 * Offset{size}) += link * link.transpose();
  }
  std::vector<std::string> names(size);
  for (Index k = 0; k < size; ++k) {
    names[k] = "D" + std::to_string(k);
  }
  std::vector<Index> kept(n);
  std::iota(kept.begin(), kept.end(), 0);
  std::erase_if(kept, [&](Index i) { return i % (size + 1) == 1 && i / (size + 1) < removed; });
  if (shuffled) {
    std::shuffle(kept.begin(), kept.end(), std::mt19937(size));
  }
  return sparse_of<double>(dense(kept, kept))
      .with_unknowns(Unknowns::interleaved(nodes, names).among(kept));
}

template <Preconditioner P>
int iterations_on(const Sparse<double>& matrix) {
  const Vector<double> load = Random(1).dense<double>(matrix.rows(), 1);
  Iterative<Sparse<double>, P, Cg> solver({.resi_rela = 1e-10});
  solver.compute(matrix);
  CHECK(true_error(solver.solve(load), ExactSolver(matrix).solve(load)) < 1e-7);
  return solver.report().iterations.at(0);
}

TEST_CASE("node blocks of every size survive rollers and any numbering") {
  for (Index size = 2; size <= 6; ++size) {
    for (const Index removed : {0, 1, 5}) {
      for (const bool shuffled : {false, true}) {
        CAPTURE(size);
        CAPTURE(removed);
        CAPTURE(shuffled);
        // Each preconditioner is exact on these, if and only if it has the nodes.
        const Sparse<double> apart = chain_of_nodes(size, 0, removed, shuffled);
        CHECK(iterations_on<BlockJacobi>(apart) == 1);
        CHECK(iterations_on<Sor>(apart) == 1);
        CHECK(iterations_on<LdltInc>(chain_of_nodes(size, 1, removed, shuffled)) == 1);
      }
    }
  }
}

/// It checks what it is given, and then does nothing.
struct NodeWatcher {
  static constexpr PreconditionerTraits traits{.name = "watcher", .by_nodes = true};

  static void setup(const Sparse<double>& a) {
    REQUIRE(a.rows() == 36);
    CHECK(a.unknowns().nodes == Unknowns::interleaved(12, {"D0", "D1", "D2"}).nodes);
    REQUIRE(a.unknowns().modes);
    CHECK(a.unknowns().modes->sum() == 35);
    CHECK((*a.unknowns().modes)(1, 0) == 0);  // the component that the roller removed
  }
  static void apply(const View<double>& r, const View<double>& z) {
    std::copy_n(r.data(), r.extent(0), z.data());
  }
};

TEST_CASE("a preconditioner by nodes keeps the names and the modes beside a roller") {
  iterations_on<NodeWatcher>(chain_of_nodes(3, 1, 1, false).with_modes(Dense<double>::Ones(35, 1)));
}

TEST_CASE("names that do not make nodes are passed over") {
  const Sparse<double> matrix = chain_of_nodes(3, 1, 1, false);
  Unknowns twice = matrix.unknowns();
  twice.components[1] = twice.components[0];
  Unknowns nameless = matrix.unknowns();
  nameless.nodes[4] = -1;
  for (const Unknowns& unknowns : {twice, nameless}) {
    CHECK(iterations_on<BlockJacobi>(matrix.with_unknowns(unknowns)) > 1);
  }
}

}  // namespace
}  // namespace solveur::testing
