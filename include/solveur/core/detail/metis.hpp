// The calls into METIS.
#pragma once

#include <array>
#include <cstdlib>
#include <mutex>
#include <new>
#include <span>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"

#ifdef SOLVEUR_WITH_METIS
#include <metis.h>
#endif

namespace solveur::detail {

/// The vertices in nested-dissection order. Defined only where `has_metis`.
template <std::integral Start>
std::vector<Index> metis_dissection(std::span<const Start> starts,
                                    std::span<const Index> neighbours,
                                    std::span<const Index> weights);

#ifdef SOLVEUR_WITH_METIS

/// METIS 5.1 seeds and draws from the C library's one generator. Calls therefore take turns, which
/// keeps them repeatable, and use a state of their own, which leaves the program's sequence alone.
class MetisTurn {
 public:
  MetisTurn() : lock_(mutex()), previous_(initstate(1, state_.data(), state_.size())) {}
  MetisTurn(const MetisTurn&) = delete;
  MetisTurn(MetisTurn&&) = delete;
  MetisTurn& operator=(const MetisTurn&) = delete;
  MetisTurn& operator=(MetisTurn&&) = delete;
  ~MetisTurn() { setstate(previous_); }

 private:
  static std::mutex& mutex() {
    static std::mutex shared;
    return shared;
  }
  std::scoped_lock<std::mutex> lock_;
  alignas(Index) std::array<char, 128> state_{};
  char* previous_;
};

template <std::integral Start>
std::vector<Index> metis_dissection(std::span<const Start> starts,
                                    std::span<const Index> neighbours,
                                    std::span<const Index> weights) {
  if (neighbours.size() > std::size_t{IDX_MAX}) {
    throw ResourceError(text("the matrix graph has ", neighbours.size(),
                             " edges, more than this METIS can index: use one built for 64 bits"));
  }
  std::vector<idx_t> own_starts(starts.begin(), starts.end());
  std::vector<idx_t> own_neighbours(neighbours.begin(), neighbours.end());
  std::vector<idx_t> own_weights(weights.begin(), weights.end());
  std::vector<idx_t> order(weights.size());
  std::vector<idx_t> place(weights.size());
  auto count = static_cast<idx_t>(weights.size());
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_COMPRESS] = 0;  // the graph is compressed already

  const MetisTurn turn;
  const int status = METIS_NodeND(&count, own_starts.data(), own_neighbours.data(),
                                  own_weights.data(), options.data(), order.data(), place.data());
  if (status != METIS_OK) {
    throw ResourceError(text("METIS failed with status ", status,
                             ", most likely for lack of memory: free some, or use minimum degree"));
  }
  return {order.begin(), order.end()};
}

#endif

}  // namespace solveur::detail
