// Orderings chosen at run time by RENUM.
#pragma once

#include <cstdint>

#include "solveur/core/parameters.hpp"
#include "solveur/external/mumps_parameters.hpp"
#include "solveur/ordering/amd.hpp"
#include "solveur/ordering/amf.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/ordering/graph.hpp"
#include "solveur/ordering/metis.hpp"
#include "solveur/ordering/minimum_degree.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct MultFrontRenum {
  enum class Kind : std::uint8_t { metis, mda, md };

  struct Parameters {
    Kind renum = Kind::metis;
    static auto describe() {
      return field::list(field::choice(
          &Parameters::renum, "RENUM", "Nested dissection, or approximate or exact minimum degree.",
          {{"METIS", Kind::metis}, {"MDA", Kind::mda}, {"MD", Kind::md}}));
    }
  };

  static Order order(const Graph& graph, const Parameters& parameters) {
    if (parameters.renum == Kind::metis) {
      return Metis::order(graph);
    }
    return parameters.renum == Kind::mda ? Amd::order(graph) : MinimumDegree::order(graph);
  }
};

/// MUMPS's names. Each ordering that we lack is replaced with the one of its family.
struct MumpsRenum {
  using Kind = MumpsOrdering;

  struct Parameters {
    Kind renum = Kind::automatic;

    [[nodiscard]] bool dissects() const { return renum >= Kind::metis; }
    [[nodiscard]] bool is_replaced() const { return renum > Kind::amf && renum != Kind::metis; }

    static auto describe() { return field::list(mumps_renum_field<Parameters>()); }
  };

  static Order order(const Graph& graph, const Parameters& parameters) {
    if (parameters.renum == Kind::automatic) {
      return AutoOrdering::order(graph);
    }
    if (parameters.renum == Kind::amf) {
      return Amf::order(graph);
    }
    return parameters.dissects() ? Metis::order(graph) : Amd::order(graph);
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
