// PRE_COND, and the keywords that are legal under each of its values.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/parameters.hpp"
#include "solveur/direct/direct.hpp"
#include "solveur/keywords/detail/direct_methods.hpp"
#include "solveur/keywords/detail/method.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/precond/bloc_lagr.hpp"
#include "solveur/precond/factored.hpp"
#include "solveur/precond/field_split.hpp"
#include "solveur/precond/jacobi.hpp"
#include "solveur/precond/ldlt_inc.hpp"
#include "solveur/precond/sor.hpp"

namespace solveur::detail {

enum class PreCond : std::uint8_t {
  ldlt_sp,
  ldlt_dp,
  ldlt_inc,
  jacobi,
  sor,
  none,
  bloc_lagr,
  field_split,
  multigrid
};

/// Under LDLT_SP and LDLT_DP.
struct FactorKeywords {
  int reac_precond = 30;
  MumpsRenum::Kind renum = MumpsRenum::Kind::parmetis;
  MemoryMode gestion_memoire = MemoryMode::automatic;

  static auto describe() {
    return field::list(
        reac_precond_field<FactorKeywords>(),
        field::choice(&FactorKeywords::renum, "RENUM",
                      "METIS under either name; SANS chooses by estimated cost.",
                      {{"PARMETIS", MumpsRenum::Kind::parmetis},
                       {"METIS", MumpsRenum::Kind::metis},
                       {"SANS", MumpsRenum::Kind::automatic}}),
        field::choice(&FactorKeywords::gestion_memoire, "GESTION_MEMOIRE",
                      "Where the factors are kept.",
                      {{"AUTO", MemoryMode::automatic}, {"IN_CORE", MemoryMode::in_core}}));
  }
};

struct IdleFactorKeywords {
  int pcent_pivot = 20;
  double low_rank_seuil = 1e-8;

  static auto describe() {
    return field::list(pcent_pivot_field<IdleFactorKeywords>(),
                       low_rank_seuil_field<IdleFactorKeywords>());
  }
};

struct IdleFillKeywords {
  double remplissage = 1;

  static auto describe() {
    return field::list(field::number(&IdleFillKeywords::remplissage, "REMPLISSAGE",
                                     "No effect: the fill is counted first.", {.least = 0}));
  }
};

/// Under the preconditioners that no order changes.
struct IdleOrderKeywords {
  bool renum = false;

  static auto describe() {
    return field::list(field::choice(&IdleOrderKeywords::renum, "RENUM",
                                     "No effect on this preconditioner.",
                                     {{"SANS", false}, {"RCMK", true}}));
  }
};

struct PreCondKeywords {
  PreCond pre_cond = PreCond::ldlt_sp;
  FactorKeywords factor{};
  IdleFactorKeywords idle_factor{};
  LdltInc::Parameters incomplete{};
  IdleFillKeywords idle_fill{};
  Sor::Parameters sor{};
  IdleOrderKeywords idle_order{};
  Fields split{};

  static auto pre_cond_field(std::vector<std::pair<std::string_view, PreCond>> words) {
    return field::choice(&PreCondKeywords::pre_cond, "PRE_COND", "The preconditioner.",
                         std::move(words));
  }

  template <class Self, class Visit>
  static void conditional(Self& self, const Visit& visit) {
    if (self.pre_cond == PreCond::ldlt_sp || self.pre_cond == PreCond::ldlt_dp) {
      visit(self.factor);
      visit(self.idle_factor);
    } else if (self.pre_cond == PreCond::ldlt_inc) {
      visit(self.incomplete);
      visit(self.idle_fill);
    } else if (self.pre_cond == PreCond::sor) {
      visit(self.sor);
    } else {
      visit(self.idle_order);
    }
    if (self.pre_cond == PreCond::field_split) {
      visit(self.split);
    }
  }

  template <Deferred = void>
  void check(KeywordReader& reader) const {
    if (pre_cond == PreCond::multigrid) {
      reader.reject("PRE_COND",
                    "the multigrids belong to PETSc, which is not in this version of solveur");
    }
    reject_misplaced(factor, "'LDLT_SP' or 'LDLT_DP'", reader);
    reject_misplaced(idle_factor, "'LDLT_SP' or 'LDLT_DP'", reader);
    reject_misplaced(incomplete, "'LDLT_INC'", reader);
    reject_misplaced(idle_fill, "'LDLT_INC'", reader);
    reject_misplaced(split, "'FIELDSPLIT'", reader);
    if (const std::string fault = field_list_fault(split.nom_cmp, split.partition_cmp);
        pre_cond == PreCond::field_split && !fault.empty()) {
      reader.reject("PRE_COND", fault);
    }
    warn_of_idle_keywords(idle_factor, "the built-in solver", reader);
    warn_of_idle_keywords(idle_fill, "the built-in solver", reader);
    warn_of_idle_keywords(idle_order, "this preconditioner", reader);
  }

  /// Calls visit(policy, its parameters).
  template <class Visit>
  void visit(const Visit& visit) const {
    using Single = Direct<Sparse<Dependent<float, Visit>>, DefaultMethod::Policy>;
    using Double = Direct<Sparse<Dependent<double, Visit>>, DefaultMethod::Policy>;
    auto solver = lenient_parameters<Double>();
    switch (pre_cond) {
      case PreCond::ldlt_inc:
        return visit(LdltInc{}, incomplete);
      case PreCond::jacobi:
        return visit(Jacobi{}, {});
      case PreCond::sor:
        return visit(Sor{}, sor);
      case PreCond::bloc_lagr:
        return visit(BlocLagr<Double>{}, {solver});
      case PreCond::field_split:
        return visit(FieldSplit<Double>{}, {split, solver});
      case PreCond::ldlt_sp:
      case PreCond::ldlt_dp:
        solver.ordering.renum = factor.renum;
        solver.memory.gestion_memoire = factor.gestion_memoire;
        return pre_cond == PreCond::ldlt_sp ? visit(Factored<Single>{}, {solver})
                                            : visit(Factored<Double>{}, {solver});
      default:
        return visit(NoPreconditioner{}, {});
    }
  }

 private:
  template <Described P>
  static void reject_misplaced(const P& part, std::string_view owner, const KeywordReader& reader) {
    const Assignment* stray = reader.unread();
    if (stray != nullptr &&
        std::ranges::count(settings_of(part), stray->keyword, &Setting::name) > 0) {
      throw KeywordError(stray->position,
                         text(stray->keyword, " is legal only with PRE_COND=", owner));
    }
  }
};

}  // namespace solveur::detail
