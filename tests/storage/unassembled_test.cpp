#include <doctest/doctest.h>

#include <array>
#include <limits>
#include <vector>

#include "solveur/storage/any_matrix.hpp"
#include "solveur/storage/rigid_modes.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("elements add up to the dense sum, with held and repeated unknowns") {
  for (const Symmetry symmetry : {Symmetry::general, Symmetry::symmetric}) {
    Random random(5);
    constexpr Index n = 30;
    Elements<> elements(n, symmetry);
    Dense<double> sum = Dense<double>::Zero(n, n);
    for (int element = 0; element < 40; ++element) {
      std::vector<Index> unknowns(random.index(7));
      std::ranges::generate(unknowns, [&] { return random.index(n + 3) - 3; });
      const Index size = detail::count_of(unknowns);
      Dense<double> matrix = random.dense<double>(size, size);
      matrix += (symmetry == Symmetry::general ? 0 : 1) * Dense<double>(matrix.transpose());
      elements.add(unknowns, matrix);
      for (Index k = 0; k < size * size; ++k) {
        if (const Index i = unknowns[k / size], j = unknowns[k % size]; i >= 0 && j >= 0) {
          sum(i, j) += matrix(k / size, k % size);
        }
      }
    }
    CHECK((dense_of(Sparse<double>(elements)) - sum).norm() < 1e-13);
  }
}

TEST_CASE("a copy of elements does not see what is added later") {
  Elements<> elements(2);
  elements.add(std::array{0}, Dense<double>{{1}});
  const Elements<> before = elements;
  CHECK(dense_of(before.assembled()) == Dense<double>{{1, 0}, {0, 0}});
  elements.add(std::array{1, 0}, Dense<double>{{2, 3}, {4, 5}});
  CHECK(dense_of(elements.assembled()) == Dense<double>{{6, 4}, {3, 2}});
  CHECK(dense_of(before.assembled()) == Dense<double>{{1, 0}, {0, 0}});
}

TEST_CASE("subdomains add up through their maps") {
  Subdomains<> subdomains(3);
  subdomains.add(lower(sparse_of(Dense<double>{{1, 0}, {2, 3}})), {2, 0});
  subdomains.add(lower(sparse_of(Dense<double>{{4, 0}, {5, 6}})), {0, 1});
  CHECK(dense_of(subdomains.assembled()) == Dense<double>{{7, 5, 2}, {5, 6, 0}, {2, 0, 1}});
  subdomains.add(sparse_of(Dense<double>{{0, 1}, {0, 0}}), {1, 2});
  CHECK(dense_of(AnyMatrix<>(subdomains).assembled()) ==
        Dense<double>{{7, 5, 2}, {5, 6, 1}, {2, 0, 1}});
}

TEST_CASE("faulty elements and subdomains are named") {
  const Dense<double> unit = Dense<double>::Identity(2, 2);
  Elements<> elements(2);
  check_fails<InputError>([&] { elements.add(std::array{0, 2}, unit); },
                          {"element 1", "unknown 3"});
  check_fails<InputError>([&] { elements.add(std::array{0}, unit); }, {"element 1", "2 x 2"});
  check_fails<InputError>([&] { return elements.with_parts({0}); }, {"1 part"});
  elements.add(std::array{0, 1}, unit * std::numeric_limits<double>::quiet_NaN());
  check_fails<InputError>([&] { return elements.assembled(); }, {"nan"});
  Subdomains<> subdomains(2);
  check_fails<InputError>([&] { subdomains.add(sparse_of(unit), {0}); },
                          {"subdomain 1", "1 unknown"});
  check_fails<InputError>([&] { subdomains.add(sparse_of(unit), {1, 1}); }, {"twice"});
  check_fails<InputError>([&] { subdomains.add(sparse_of(unit), {0, 2}); }, {"unknown 3"});
}

TEST_CASE("rigid modes keep every distance") {
  for (const Index d : {2, 3}) {
    const Dense<double> points = Random(6).dense<double>(2, d);
    const Dense<double> modes = rigid_modes(points);
    REQUIRE(modes.cols() == 3 * (d - 1));
    const Dense<double> apart = modes.bottomRows(d) - modes.topRows(d);
    CHECK((points.row(1) - points.row(0)).lazyProduct(apart).norm() < 1e-15);
    CHECK(apart.rightCols(modes.cols() - d).colwise().norm().minCoeff() > 0);
  }
}

TEST_CASE("an element that lacks its declared symmetry is refused") {
  Elements<> elements(2, Symmetry::symmetric);
  const Dense<double> half{{2, 0}, {-1, 2}};
  check_fails<InputError>([&] { elements.add(std::array{1, 0}, half); },
                          {"element 1", "declared symmetric", "(2, 1)"});
  elements.add(std::array{0, -1}, half);  // the difference is on a held unknown
  elements.add(std::array{0, 1}, Dense<double>{{1, -1}, {-1 - 1e-15, 1}});
  CHECK(dense_of(elements.assembled()).isApprox(Dense<double>{{3, -1}, {-1, 1}}));
}

TEST_CASE("a node without coordinates is named, though its components have no names") {
  const Unknowns unknowns{.nodes = {1, 3}, .components = {0, 1}};
  check_fails<InputError>([&] { return rigid_modes(Dense<double>::Zero(2, 2), unknowns); },
                          {"node 3", "2 rows"});
}

}  // namespace
}  // namespace solveur::testing
