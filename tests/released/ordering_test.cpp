// The orderings, one of a program's own, and partitions.
#include <algorithm>
#include <numeric>
#include <vector>

#include "problems.hpp"

namespace released {
namespace {

struct Backwards {
  struct Parameters {
    bool reversed = false;
    static auto describe() {
      return sv::field::list(sv::field::flag(&Parameters::reversed, "REVERSED", "Last first."));
    }
  };
  static sv::Order order(const sv::Graph& graph, const Parameters& parameters) {
    std::vector<sv::Index> vertices(graph.size());
    std::iota(vertices.begin(), vertices.end(), 0);
    if (parameters.reversed) {
      std::ranges::reverse(vertices);
    }
    return {.vertices = vertices, .method = parameters.reversed ? "mine" : "", .warning = ""};
  }
};

template <sv::Ordering O>
void check_ordering() {
  const sv::Graph path{
      .starts = {0, 1, 3, 5, 6}, .neighbours = {1, 0, 2, 1, 3, 2}, .weights = {1, 2, 2, 1}};
  CHECK((path.size() == 4 && path[1][1] == 2));
  const std::vector<sv::Index> all{0, 1, 2, 3};
  for (const sv::Order& order : {O::order(path), O::order(path, typename O::Parameters{})}) {
    CHECK(std::ranges::is_permutation(order.vertices, all));
    CHECK(!order.method.empty());
  }
  static_assert(sv::Factorisation<sv::Multifrontal<O>>);
}

TEST_CASE("each ordering gives a permutation") {
  check_ordering<sv::Amd>();
  check_ordering<sv::Amf>();
  check_ordering<sv::AutoOrdering>();
  check_ordering<sv::Dissection>();
  check_ordering<sv::Metis>();
  check_ordering<sv::MinimumDegree>();
  check_ordering<sv::Natural>();
  check_ordering<sv::Rcmk>();
}

TEST_CASE("a program's own ordering serves a direct solver") {
  sv::Direct<Sparse, sv::Multifrontal<Backwards>> solver({.ordering = {.reversed = true}});
  CHECK(bar::error(solver) < direct_error);
  CHECK(solver.report().factor.value().ordering == "mine");
}

TEST_CASE("a partition gives each element a part") {
  const std::vector<sv::Index> parts = sv::partition(plate::body().stiffness().connectivity(), 2);
  CHECK(parts.size() == 12);
  CHECK((std::ranges::min(parts) == 0 && std::ranges::max(parts) == 1));
}

}  // namespace
}  // namespace released
