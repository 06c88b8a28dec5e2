// All that a FETI solver is made from, whether by policies or by keywords.
#pragma once

#include <optional>

#include "solveur/feti/options.hpp"
#include "solveur/substructure/detail/torn_system.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct FetiSettings {
  FetiOptions options;
  StiffnessPolicy<T> preconditioner{};
  bool prefers_cg = true;
  ChildMaker<T> make_child{};
  ChildMaker<T> make_coarse{};  ///< empty for the built-in direct solver
  Ranks ranks{};

  [[nodiscard]] Tearing<T> tearing() const {
    const bool must_form =
        options.coarse.geneo && options.local_operators == LocalOperators::automatic;
    return {.parts = options.parts,
            .on_first_rank = options.nb_sd_proc0,
            .symmetrises = options.syme,
            .verifies_kernels = options.verif_sdfeti,
            .operators = must_form ? LocalOperators::dense : options.local_operators,
            .stiffness = preconditioner,
            .make_child = make_child,
            .ranks = ranks};
  }
};

/// Throws if the settings cannot go together.
struct OptionFault {
  const char* keyword;
  const char* cause;
};

inline std::optional<OptionFault> fault_of(const FetiOptions& options, bool has_schur_complements) {
  if (options.coarse.geneo &&
      (!has_schur_complements || options.local_operators == LocalOperators::implicit)) {
    return OptionFault{
        "GENEO",
        "GENEO works on formed Schur complements: it needs PRE_COND='DIRICHLET', and not "
        "LOCAL_OPERATORS='IMPLICIT'"};
  }
  if (options.info_feti.find_first_not_of("TFtf") != std::string::npos) {
    return OptionFault{"INFO_FETI", "INFO_FETI takes only the letters T and F"};
  }
  return std::nullopt;
}

inline void check_feti(const FetiOptions& options, bool has_schur_complements) {
  if (const auto fault = fault_of(options, has_schur_complements)) {
    throw InputError(fault->cause);
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
