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
#include "solveur/external/components.hpp"
#include "solveur/external/petsc.hpp"
#include "solveur/keywords/detail/direct_methods.hpp"
#include "solveur/keywords/detail/method.hpp"
#include "solveur/keywords/detail/registry.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/precond/bloc_lagr.hpp"
#include "solveur/precond/factored.hpp"
#include "solveur/precond/field_split.hpp"
#include "solveur/precond/jacobi.hpp"
#include "solveur/precond/ldlt_inc.hpp"
#include "solveur/precond/sor.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Under JACOBI, SOR and SANS.
struct OrderKeywords {
  bool renum = false;

  static auto describe() {
    return field::list(field::choice(&OrderKeywords::renum, "RENUM",
                                     "The matrix's own order, or reverse Cuthill-McKee.",
                                     {{"SANS", false}, {"RCMK", true}}));
  }
};

/// Under the preconditioners that depend on the matrix's own numbering.
struct FixedOrderKeywords {
  bool renum = false;

  static auto describe() {
    return field::list(field::choice(&FixedOrderKeywords::renum, "RENUM",
                                     "The matrix keeps its order.", {{"SANS", false}}));
  }
};

struct PreCondKeywords {
  PreCond pre_cond = PreCond::ldlt_sp;
  FactorOptions factor{};
  FillOptions fill{};
  OrderKeywords order{};
  FixedOrderKeywords fixed_order{};
  Fields split{};
  PreconditionerRegistry added{};

  template <class Self, class Visit>
  static void conditional(Self& self, const Visit& visit) {
    if (PreconditionerRegistry::is_added(self.pre_cond)) {
      PreconditionerRegistry::visit_keywords(self.added, self.pre_cond, visit);
    } else if (is_factored(self.pre_cond)) {
      visit(self.factor);
    } else if (self.pre_cond == PreCond::ldlt_inc) {
      visit(self.fill);
    } else if (self.pre_cond <= PreCond::none) {
      visit(self.order);
    } else {
      visit(self.fixed_order);
    }
    if (self.pre_cond == PreCond::field_split) {
      visit(self.split);
    }
  }

  template <Deferred = void>
  void check(KeywordReader& reader) const {
    reject_misplaced(factor, "'LDLT_SP' or 'LDLT_DP'", reader);
    reject_misplaced(fill, "'LDLT_INC'", reader);
    reject_misplaced(split, "'FIELDSPLIT'", reader);
    if (const std::string fault = field_list_fault(split.nom_cmp, split.partition_cmp);
        pre_cond == PreCond::field_split && !fault.empty()) {
      reader.reject("PRE_COND", fault);
    }
  }

  /// For the built-in methods.
  template <Deferred = void>
  void warn_of_idle(KeywordReader& reader) const {
    warn_of_idle_keywords(factor, "the built-in solver", reader, {"PCENT_PIVOT", "LOW_RANK_SEUIL"});
    warn_of_idle_keywords(fill, "the built-in solver", reader, {"REMPLISSAGE"});
    if (pre_cond != PreCond::sor) {
      warn_of_idle_keywords(order, "this preconditioner", reader);
    }
  }

  /// Calls visit(policy, its parameters).
  template <class Visit>
  void visit(const Visit& visit, const std::string& option_petsc) const {
    using Single = Direct<Sparse<Dependent<float, Visit>>, DefaultMethod::Policy>;
    using Double = Direct<Sparse<Dependent<double, Visit>>, DefaultMethod::Policy>;
    auto solver = lenient_parameters<Double>();
    switch (pre_cond) {
      case PreCond::ldlt_inc:
        return visit(LdltInc{}, {fill.nive_remplissage, fill.renum});
      case PreCond::jacobi:
        return visit(Jacobi{}, {});
      case PreCond::sor:
        return visit(Sor{}, {.renum = order.renum});
      case PreCond::ml:
        return visit_multigrid<Ml>(visit, option_petsc);
      case PreCond::boomer:
        return visit_multigrid<Boomer>(visit, option_petsc);
      case PreCond::gamg:
        return visit_multigrid<Gamg>(visit, option_petsc);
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
      case PreCond::none:
      case PreCond::user:
        return visit(NoPreconditioner{}, {});
      default:
        return added.visit(pre_cond, visit);
    }
  }

 private:
  template <Preconditioner P, class Visit>
  static void visit_multigrid([[maybe_unused]] const Visit& visit,
                              [[maybe_unused]] const std::string& option_petsc) {
    if constexpr (has_petsc) {
      visit(P{}, {option_petsc});
    } else {
      reject_absent(Component::petsc, text("PRE_COND='", P::traits.name, '\''));
    }
  }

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

}  // namespace solveur::detail::inline SOLVEUR_BUILD
