// FETI, by its policies and its options.
#include <concepts>

#include "problems.hpp"

namespace released {
namespace {

using Feti = sv::Feti<sv::DefaultSolver<>>;

static_assert(
    std::same_as<Feti, sv::Feti<sv::DefaultSolver<>, sv::Dirichlet, sv::Cg, sv::DefaultSpace>>);
static_assert(sv::InterfacePreconditioner<sv::Dirichlet> &&
              sv::InterfacePreconditioner<sv::Lumped>);
static_assert(sv::InterfacePreconditioner<sv::NoPreconditioner>);
static_assert(sv::Solver<sv::Feti<sv::DefaultSolver<float>>>);

void check_options(const sv::FetiOptions& options) {
  CHECK(plate::error(Feti({.options = options})) < iterative_error);
}

TEST_CASE("FETI solves, and reports on its subdomains") {
  Feti solver;
  CHECK(solver.request_precision(1e-9));
  solver.solve_coarse_with([] { return sv::DefaultSolver<>(); });
  CHECK(plate::error(solver) < 1e-6);
  const sv::Report report = solver.report();
  const sv::FetiStatistics feti = report.feti.value();
  CHECK((feti.subdomains == 3 && feti.floating == 2 && feti.rigid_modes == 6));
  CHECK((feti.multipliers == 12 && report.children.size() == 3));
}

TEST_CASE("FETI takes each policy, and any solver as its child") {
  CHECK(plate::error(sv::Feti<sv::DefaultSolver<>, sv::Lumped, sv::Gmres>(
            {.options = {}, .child = {.nprec = 10}, .ranks = {}})) < iterative_error);
  CHECK(plate::error(sv::Feti<sv::DefaultSolver<>, sv::NoPreconditioner>()) < iterative_error);
  CHECK(plate::error(sv::Feti<Feti>({.child = {.options = {.parts = 2}}})) < iterative_error);
  const auto make = [] { return sv::from_keywords("METHODE='LDLT'"); };
  CHECK(plate::error(sv::Feti<sv::AnySolver<>>({.resi_rela = 1e-8}, make)) < iterative_error);
  CHECK(plate::error(sv::Feti<sv::AnySolver<>>({}, make, sv::Ranks())) < iterative_error);
}

TEST_CASE("each option of FETI gives the solution") {
  check_options(
      {.resi_rela = 1e-8,
       .nmax_iter = 200,
       .parts = 3,
       .nb_sd_proc0 = 0,
       .scaling = sv::InterfaceScaling::stiffness,
       .local_operators = sv::LocalOperators::automatic,
       .coarse = sv::CoarseOptions{.projector = sv::ProjectorWeight::preconditioner,
                                   .stockage_gi = sv::ProjectorStorage::stored,
                                   .geneo = true,
                                   .geneo_threshold = 0.3},
       .directions = sv::DirectionOptions{.type_reortho_dd = sv::Reorthogonalisation::modified,
                                          .nb_reortho_dd = 50,
                                          .acceleration_sm = true,
                                          .nb_reortho_inst = 2,
                                          .kept_rule = sv::KeepingRule::first_ones,
                                          .kept_count = 20,
                                          .kept_megabytes = 1.5},
       .reac_resi = 5,
       .test_continu = 1e-5,
       .verif_sdfeti = false,
       .syme = true,
       .info_feti = "T"});
  for (const auto scaling : {sv::InterfaceScaling::multiplicity, sv::InterfaceScaling::none}) {
    check_options({.scaling = scaling});
  }
  for (const auto operators :
       {sv::LocalOperators::dense, sv::LocalOperators::implicit, sv::LocalOperators::single}) {
    check_options({.local_operators = operators});
  }
  for (const auto weight : {sv::ProjectorWeight::diagonal, sv::ProjectorWeight::identity}) {
    check_options({.coarse = {.projector = weight}});
  }
  for (const auto storage : {sv::ProjectorStorage::recomputed, sv::ProjectorStorage::by_size}) {
    check_options({.coarse = {.stockage_gi = storage}});
  }
  for (const auto variant : {sv::Reorthogonalisation::classical, sv::Reorthogonalisation::iterated,
                             sv::Reorthogonalisation::none}) {
    check_options({.directions = {.type_reortho_dd = variant}});
  }
  check_options({.directions = {.kept_rule = sv::KeepingRule::paper}});
}

}  // namespace
}  // namespace released
