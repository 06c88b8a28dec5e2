// MPI, MUMPS and PETSc. Their parameters exist in every build.
#include <complex>
#include <concepts>
#include <vector>

#include "problems.hpp"

namespace released {
namespace {

static_assert(sv::Factorisation<sv::Mumps> && sv::Mumps::pivots && sv::Mumps::takes<Sparse>);
static_assert(std::same_as<sv::Mumps::Parameters, sv::MumpsParameters>);
static_assert(std::same_as<sv::MumpsSolver<>, sv::Direct<Sparse, sv::Mumps>>);
static_assert(std::same_as<sv::Ml, sv::Multigrid<sv::PreCond::ml>>);
static_assert(std::same_as<sv::Boomer, sv::Multigrid<sv::PreCond::boomer>>);
static_assert(std::same_as<sv::Gamg, sv::Multigrid<sv::PreCond::gamg>>);
static_assert(sv::Gamg::traits.symmetric);

std::vector<sv::MumpsParameters> mumps_settings() {
  std::vector<sv::MumpsParameters> all{
      {.nprec = 9,
       .stop_singulier = true,
       .syme = false,
       .renum = sv::MumpsOrdering::automatic,
       .pivoting = {.type_resol = sv::MatrixKind::definite},
       .memory = {.gestion_memoire = sv::MemoryMode::in_core},
       .control = {.resi_rela = 1e-8},
       .tuning = sv::MumpsTuning{.pcent_pivot = 35,
                                 .acceleration = sv::Acceleration::automatic,
                                 .low_rank_seuil = 1e-12,
                                 .matr_distribuee = true,
                                 .reduction_mpi = 0,
                                 .nb_rhs = 8},
       .ranks = {}}};
  using Renum = sv::MumpsOrdering;
  for (const Renum renum : {Renum::amd, Renum::amf, Renum::qamd, Renum::metis, Renum::pord,
                            Renum::scotch, Renum::parmetis, Renum::ptscotch}) {
    all.push_back({.renum = renum});
  }
  using Rank = sv::Acceleration;
  for (const Rank rank :
       {Rank::fr, Rank::fr_plus, Rank::fr_plus_plus, Rank::lr, Rank::lr_plus, Rank::lr_plus_plus}) {
    all.push_back({.tuning = {.acceleration = rank}});
  }
  return all;
}

std::vector<sv::PetscParameters> petsc_settings() {
  std::vector<sv::PetscParameters> all{
      {.algorithme = sv::Algorithm::fgmres,
       .pre_cond = sv::PreCond::field_split,
       .resi_rela = 1e-8,
       .nmax_iter = 500,
       .syme = false,
       .renum = false,
       .factor = sv::FactorOptions{.reac_precond = 10,
                                   .renum = sv::MumpsOrdering::metis,
                                   .gestion_memoire = sv::MemoryMode::in_core,
                                   .pcent_pivot = 35,
                                   .low_rank_seuil = 0},
       .fill = sv::FillOptions{.nive_remplissage = 1, .remplissage = 2.5, .renum = false},
       .fields = {.nom_cmp = {"DX", "DY"}, .partition_cmp = {1, 1}},
       .tuning = sv::PetscTuning{.resi_rela_pc = -1,
                                 .option_petsc = "-ksp_gmres_restart 50",
                                 .matr_distribuee = false},
       .ranks = {}}};
  using Method = sv::Algorithm;
  for (const Method method : {Method::gmres, Method::gmres_lmp, Method::cg, Method::cr, Method::gcr,
                              Method::bcgs, Method::bicg, Method::tfqmr}) {
    all.push_back({.algorithme = method});
  }
  using Kind = sv::PreCond;
  for (const Kind kind :
       {Kind::ldlt_sp, Kind::ldlt_dp, Kind::ldlt_inc, Kind::jacobi, Kind::sor, Kind::none, Kind::ml,
        Kind::boomer, Kind::gamg, Kind::bloc_lagr, Kind::user}) {
    all.push_back({.pre_cond = kind, .resi_rela = 1e-8});
  }
  return all;
}

TEST_CASE("each setting of MUMPS is legal, and gives the solution where MUMPS is linked") {
  for (const sv::MumpsParameters& parameters : mumps_settings()) {
    CHECK_NOTHROW(sv::validate(parameters));
#ifdef SOLVEUR_WITH_MUMPS
    static_assert(sv::Solver<sv::MumpsSolver<std::complex<float>>>);
    sv::MumpsSolver<> solver(parameters);
    CHECK(plate::error(solver) < direct_error);
    CHECK(solver.report().factor.value().mumps.value().attempts >= 1);
#endif
  }
}

TEST_CASE("each setting of PETSc is legal, and gives the solution where PETSc is linked") {
  for (const sv::PetscParameters& parameters : petsc_settings()) {
    CHECK_NOTHROW(sv::validate(parameters));
#ifdef SOLVEUR_WITH_PETSC
    CHECK(plate::error(sv::Petsc(parameters)) < iterative_error);
#endif
  }
}

#ifdef SOLVEUR_WITH_PETSC
TEST_CASE("PETSc takes a precision, and its multigrids precondition our methods") {
  static_assert(sv::Solver<sv::Petsc> && std::same_as<sv::Petsc::Parameters, sv::PetscParameters>);
  sv::Petsc solver;
  CHECK(solver.request_precision(1e-10));
  CHECK(plate::error(solver) < 1e-7);
  CHECK(plate::error(sv::Iterative<Sparse, sv::Gamg, sv::Cg>(
            {.preconditioner = {.option_petsc = "-pc_gamg_threshold 0.01"}})) < iterative_error);
  CHECK(plate::error(sv::Iterative<Sparse, sv::Ml, sv::Gmres>()) < iterative_error);
  CHECK(plate::error(sv::Iterative<Sparse, sv::Boomer, sv::Gmres>()) < iterative_error);
}
#endif

#ifdef SOLVEUR_WITH_MPI
TEST_CASE("an MPI communicator gives ranks") {
  CHECK(sv::mpi_ranks().size() == 1);
  CHECK(plate::error(sv::Feti<sv::DefaultSolver<>>({.ranks = sv::mpi_ranks(MPI_COMM_SELF)})) <
        iterative_error);
}
#else
static_assert(std::same_as<decltype(sv::mpi_ranks()), sv::Ranks>);
#endif

}  // namespace
}  // namespace released
