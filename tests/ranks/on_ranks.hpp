// What the tests on several ranks share. Every rank runs each case, and must reach its end.
#pragma once

#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {

inline const Ranks& all_ranks() {
  static const Ranks ranks = mpi_ranks();
  return ranks;
}

inline bool is_last_rank() { return all_ranks().rank() == all_ranks().size() - 1; }

inline Vector<double> direct_solution(const Sparse<double>& matrix, const Vector<double>& load) {
  AnySolver<> solver = from_keywords("");
  solver.compute(matrix);
  return solver.solve(load);
}

/// The action must throw an Expected with one message on every rank.
template <std::derived_from<Error> Expected, std::invocable Action>
void check_all_fail(const Action& action, std::initializer_list<std::string_view> fragments) {
  std::string message;
  try {
    static_cast<void>(action());
  } catch (const Expected& error) {
    message = error.what();
  }
  check_mentions(message, fragments);
  for (const Message& other : all_ranks().gather(detail::packed(message))) {
    CHECK(other == detail::packed(message));
  }
}

}  // namespace solveur::testing
