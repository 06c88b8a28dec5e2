// METHODE='FETI'. Its children are the pivoting multifrontal solver, under MULT_FRONT's keywords.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "solveur/direct/default_solver.hpp"
#include "solveur/feti/feti.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/detail/method.hpp"
#include "solveur/keywords/detail/renum.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// MULT_FRONT's orderings, after a choice by cost, since METIS runs on one subdomain at a time.
struct FetiRenum {
  using Kind = std::optional<MultFrontRenum::Kind>;

  struct Parameters {
    Kind renum{};
    static auto describe() {
      return field::list(field::choice(&Parameters::renum, "RENUM",
                                       "The ordering in each subdomain; AUTO by estimated cost.",
                                       {{"AUTO", std::nullopt},
                                        {"METIS", MultFrontRenum::Kind::metis},
                                        {"MDA", MultFrontRenum::Kind::mda},
                                        {"MD", MultFrontRenum::Kind::md}}));
    }
  };

  static Order order(const Graph& graph, const Parameters& parameters) {
    return parameters.renum ? MultFrontRenum::order(graph, {*parameters.renum})
                            : AutoOrdering::order(graph);
  }
};

enum class FetiPreCond : std::uint8_t { dirichlet, lumped, none };

struct FetiMethod {
  static constexpr std::string_view name = "FETI";
  static constexpr bool tears = true;
  std::string partition{};
  FetiPreCond pre_cond = FetiPreCond::dirichlet;
  FetiOptions options{};
  Nprec nprec{};
  bool stop_singulier = true;
  FetiRenum::Parameters ordering{};
  std::string child_solver{};
  std::string coarse_solver{};
  Elimination elim_lagr = Elimination::none;

  template <Deferred = void>
  static auto describe() {
    return field::list(
        field::text(&FetiMethod::partition, "PARTITION",
                    "Any name stands for the decomposition that comes with the matrix."),
        field::choice(&FetiMethod::pre_cond, "PRE_COND", "The interface preconditioner.",
                      {{"DIRICHLET", FetiPreCond::dirichlet},
                       {"LUMPE", FetiPreCond::lumped},
                       {"SANS", FetiPreCond::none}}),
        field::nested(&FetiMethod::options), nprec_field<FetiMethod>(),
        stop_singulier_field<FetiMethod>(), field::nested(&FetiMethod::ordering),
        field::text(&FetiMethod::child_solver, "CHILD_SOLVER",
                    "The subdomains' own keywords, as _F(...), in place of the three above."),
        field::text(
            &FetiMethod::coarse_solver, "COARSE_SOLVER",
            "The coarse problem's keywords, as _F(...); MUMPS and PETSC use all the ranks."),
        elim_lagr_field<FetiMethod>({{"NON", Elimination::none}}));
  }

  template <Deferred D = void>
  void check(KeywordReader& reader) const {
    if (const auto fault = fault_of(options, pre_cond == FetiPreCond::dirichlet)) {
      reader.reject(fault->keyword, fault->cause);
    }
    check_nested<D>("CHILD_SOLVER", child_solver, reader);
    check_nested<D>("COARSE_SOLVER", coarse_solver, reader);
    const KeywordReader coarse(coarse_solver);
    if (const Assignment* method = coarse.find("METHODE");
        method != nullptr &&
        (word_in(method->items[0]) == name || word_in(method->items[0]) == "BDDC")) {
      reader.reject("COARSE_SOLVER",
                    "the coarse problem is assembled, so FETI and BDDC cannot solve it");
    }
    for (const char* keyword : {"NPREC", "STOP_SINGULIER", "RENUM"}) {
      const bool usual = nprec == 8 && stop_singulier && !ordering.renum;
      if (!child_solver.empty() && !usual && reader.find(keyword) != nullptr) {
        reader.warn(text(keyword, " has no effect beside CHILD_SOLVER: give it there"));
      }
    }
    if (pre_cond == FetiPreCond::none && reader.find("SCALING") != nullptr &&
        options.scaling != InterfaceScaling::none) {
      reader.warn("with PRE_COND='SANS' there is no preconditioner for SCALING to scale");
    }
    for (std::size_t place = 1; place <= options.info_feti.size(); ++place) {
      const bool known = place == 1 || place == 9 || place == 11 || place == 13;
      if (!known && in_capitals(options.info_feti)[place - 1] == 'T') {
        reader.warn(text("switch ", place, " of INFO_FETI has no effect"));
      }
    }
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make([[maybe_unused]] const Ranks& ranks) const {
    if constexpr (ComplexScalar<T>) {
      throw InputError("FETI solves real systems only: use a direct method for a complex one");
    } else {
      using Child = Direct<Sparse<T>, Multifrontal<FetiRenum, ThresholdPivoting>>;
      const typename Child::Parameters child{
          .nprec = nprec, .stop_singulier = stop_singulier, .ordering = ordering};
      FetiSettings<T> settings{
          .options = options, .preconditioner = preconditioner<T>(), .ranks = ranks};
      settings.make_child = [child, keywords = child_solver] {
        return keywords.empty() ? erased(Child(child)) : nested_solver<T>(keywords, {});
      };
      if (!coarse_solver.empty()) {
        settings.make_coarse = [ranks, keywords = coarse_solver] {
          return nested_solver<T>(keywords, ranks);
        };
      }
      return AnySolver<T>(feti_master<T, DefaultSpace>(
          std::make_shared<const FetiSettings<T>>(std::move(settings))));
    }
  }

 private:
  template <RealScalar T>
  [[nodiscard]] StiffnessPolicy<T> preconditioner() const {
    if (pre_cond == FetiPreCond::none) {
      return stiffness_policy<NoPreconditioner, T>();
    }
    return pre_cond == FetiPreCond::dirichlet ? stiffness_policy<Dirichlet, T>()
                                              : stiffness_policy<Lumped, T>();
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
