// METHODE='GCPC', and 'KRYLOV': our own outer methods under PETSC's keywords.
#pragma once

#include <algorithm>
#include <boost/hana/concat.hpp>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "solveur/core/parameters.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/detail/method.hpp"
#include "solveur/keywords/detail/pre_cond.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/cr.hpp"
#include "solveur/krylov/gcr.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/gmres_lmp.hpp"
#include "solveur/krylov/iterative.hpp"

namespace solveur::detail {

/// What the two methods share. Each describes the members that are its keywords.
struct IterativeKeywords {
  double resi_rela = Stopping{}.resi_rela;
  int nmax_iter = 0;
  bool syme = false;
  Elimination elim_lagr = Elimination::none;

  template <Deferred = void>
  static auto fields() {
    return field::list(resi_rela_field<IterativeKeywords>(), nmax_iter_field<IterativeKeywords>(),
                       syme_field<IterativeKeywords>(),
                       elim_lagr_field<IterativeKeywords>(
                           {{"NON", Elimination::none}, {"OUI", Elimination::all}}));
  }
};

template <Scalar T, KrylovMethod M>
AnySolver<T> make_iterative(const IterativeKeywords& keywords, const PreCondKeywords& chosen,
                            const typename M::Parameters& parameters, bool gcpc) {
  if constexpr (ComplexScalar<T>) {
    throw InputError(
        "GCPC and KRYLOV solve real systems only: use a direct method for a complex one");
  } else {
    constexpr int factored_limit = 100;
    IterativeSettings settings{.method = M::traits,
                               .stopping = {keywords.resi_rela, keywords.nmax_iter},
                               .limit_by_size = gcpc,
                               .syme = keywords.syme};
    PreconditionerPointer<T, DefaultSpace> engine;
    chosen.visit([&]<Preconditioner P>(P /*policy*/, const typename P::Parameters& own) {
      settings.preconditioner = P::traits;
      engine = P::template engine<T, DefaultSpace>(own);
    });
    if (settings.preconditioner.factored) {
      settings.reac_precond = chosen.factor.reac_precond;
      settings.stopping.nmax_iter =
          keywords.nmax_iter == 0 && !gcpc ? factored_limit : keywords.nmax_iter;
    }
    return AnySolver<T>(IterativeSolver<T, DefaultSpace>(
        settings, M::template engine<T, DefaultSpace>(parameters), std::move(engine)));
  }
}

struct GcpcMethod : IterativeKeywords, PreCondKeywords {
  static constexpr std::string_view name = "GCPC";

  GcpcMethod() { pre_cond = PreCond::ldlt_inc; }

  template <Deferred = void>
  static auto describe() {
    return boost::hana::concat(field::list(pre_cond_field({{"LDLT_INC", PreCond::ldlt_inc},
                                                           {"LDLT_SP", PreCond::ldlt_sp},
                                                           {"LDLT_DP", PreCond::ldlt_dp},
                                                           {"SANS", PreCond::none}})),
                               fields());
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make() const {
    return make_iterative<T, Cg>(*this, *this, {}, true);
  }
};

/// The keywords that steer only PETSc itself.
struct PetscOnly {
  double resi_rela_pc = 0;
  std::string option_petsc{};
  bool matr_distribuee = false;

  static auto describe() {
    return field::list(
        field::number(&PetscOnly::resi_rela_pc, "RESI_RELA_PC",
                      "No effect: the true residual is always checked."),
        field::text(&PetscOnly::option_petsc, "OPTION_PETSC", "No effect without PETSc."),
        field::flag(&PetscOnly::matr_distribuee, "MATR_DISTRIBUEE", "No effect on one process."));
  }
};

struct KrylovKeywords : IterativeKeywords, PreCondKeywords {
  static constexpr std::string_view name = "KRYLOV";
  enum class Algorithm : std::uint8_t { fgmres, gmres, gmres_lmp, cg, cr, gcr };
  Algorithm algorithme = Algorithm::fgmres;
  PetscOnly idle{};

  template <Deferred = void>
  static auto describe() {
    return boost::hana::concat(
        field::list(field::choice(&KrylovKeywords::algorithme, "ALGORITHME", "The outer method.",
                                  {{"FGMRES", Algorithm::fgmres},
                                   {"GMRES", Algorithm::gmres},
                                   {"GMRES_LMP", Algorithm::gmres_lmp},
                                   {"CG", Algorithm::cg},
                                   {"CR", Algorithm::cr},
                                   {"GCR", Algorithm::gcr}}),
                    pre_cond_field({{"LDLT_SP", PreCond::ldlt_sp},
                                    {"LDLT_DP", PreCond::ldlt_dp},
                                    {"LDLT_INC", PreCond::ldlt_inc},
                                    {"JACOBI", PreCond::jacobi},
                                    {"SOR", PreCond::sor},
                                    {"SANS", PreCond::none},
                                    {"BLOC_LAGR", PreCond::bloc_lagr},
                                    {"FIELDSPLIT", PreCond::field_split},
                                    {"ML", PreCond::multigrid},
                                    {"BOOMER", PreCond::multigrid},
                                    {"GAMG", PreCond::multigrid}}),
                    field::nested(&KrylovKeywords::idle)),
        fields());
  }

  template <Deferred = void>
  void check(KeywordReader& reader) const {
    if (algorithme == Algorithm::gmres_lmp && pre_cond != PreCond::ldlt_sp) {
      reader.reject("ALGORITHME", "ALGORITHME='GMRES_LMP' needs PRE_COND='LDLT_SP'");
    }
    if ((algorithme == Algorithm::cg || algorithme == Algorithm::cr) &&
        pre_cond == PreCond::bloc_lagr) {
      reader.reject(
          "ALGORITHME",
          "CG and CR need a symmetric preconditioner, which BLOC_LAGR is not; use FGMRES");
    }
    PreCondKeywords::check(reader);
    warn_of_idle_keywords(idle, "the built-in solver", reader);
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make() const {
    switch (algorithme) {
      case Algorithm::gmres:
        return make_iterative<T, Gmres>(*this, *this, {}, false);
      case Algorithm::gmres_lmp:
        return make_iterative<T, GmresLmp>(
            *this, *this, {.long_solve = std::max(factor.reac_precond / 2, 0)}, false);
      case Algorithm::cg:
        return make_iterative<T, Cg>(*this, *this, {}, false);
      case Algorithm::cr:
        return make_iterative<T, Cr>(*this, *this, {}, false);
      case Algorithm::gcr:
        return make_iterative<T, Gcr>(*this, *this, {}, false);
      default:
        return make_iterative<T, Fgmres>(*this, *this, {}, false);
    }
  }
};

}  // namespace solveur::detail
