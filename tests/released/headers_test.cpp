// Every public header by its path, and what the CMake targets tell of the build.
#include "checks.hpp"

#include "solveur/anm/branch.hpp"
#include "solveur/anm/continuation.hpp"
#include "solveur/anm/options.hpp"
#include "solveur/anm/problem.hpp"
#include "solveur/constraints/constrained.hpp"
#include "solveur/constraints/dualised.hpp"
#include "solveur/constraints/elimination.hpp"
#include "solveur/core/communicator.hpp"
#include "solveur/core/config.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/event.hpp"
#include "solveur/core/loops.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/core/ranks.hpp"
#include "solveur/core/report.hpp"
#include "solveur/core/report_text.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/core/space.hpp"
#include "solveur/direct/controls.hpp"
#include "solveur/direct/crout.hpp"
#include "solveur/direct/default_solver.hpp"
#include "solveur/direct/direct.hpp"
#include "solveur/direct/eigen_solvers.hpp"
#include "solveur/direct/mixed_precision.hpp"
#include "solveur/direct/multifrontal.hpp"
#include "solveur/direct/pivoting.hpp"
#include "solveur/direct/schur.hpp"
#include "solveur/external/components.hpp"
#include "solveur/external/mpi.hpp"
#include "solveur/external/mumps.hpp"
#include "solveur/external/mumps_parameters.hpp"
#include "solveur/external/petsc.hpp"
#include "solveur/external/petsc_parameters.hpp"
#include "solveur/fem/body_setup.hpp"
#include "solveur/fem/elastic_body.hpp"
#include "solveur/fem/mesh.hpp"
#include "solveur/fem/models.hpp"
#include "solveur/feti/feti.hpp"
#include "solveur/feti/options.hpp"
#include "solveur/feti/preconditioners.hpp"
#include "solveur/io/gmsh.hpp"
#include "solveur/io/path.hpp"
#include "solveur/io/plot.hpp"
#include "solveur/io/read.hpp"
#include "solveur/io/subdomains.hpp"
#include "solveur/io/vtk.hpp"
#include "solveur/io/write.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/configuration.hpp"
#include "solveur/keywords/from_keywords.hpp"
#include "solveur/keywords/keyword_error.hpp"
#include "solveur/keywords/record.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/cr.hpp"
#include "solveur/krylov/gcr.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/gmres_lmp.hpp"
#include "solveur/krylov/iterative.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/krylov/linear_system.hpp"
#include "solveur/krylov/method.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/krylov/reorthogonalisation.hpp"
#include "solveur/ordering/amd.hpp"
#include "solveur/ordering/amf.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/ordering/dissection.hpp"
#include "solveur/ordering/graph.hpp"
#include "solveur/ordering/metis.hpp"
#include "solveur/ordering/minimum_degree.hpp"
#include "solveur/ordering/partition.hpp"
#include "solveur/ordering/rcmk.hpp"
#include "solveur/precond/bloc_lagr.hpp"
#include "solveur/precond/eigen_preconditioner.hpp"
#include "solveur/precond/factored.hpp"
#include "solveur/precond/field_split.hpp"
#include "solveur/precond/jacobi.hpp"
#include "solveur/precond/ldlt_inc.hpp"
#include "solveur/precond/sor.hpp"
#include "solveur/solveur.hpp"
#include "solveur/storage/any_matrix.hpp"
#include "solveur/storage/compressed.hpp"
#include "solveur/storage/connectivity.hpp"
#include "solveur/storage/eigen.hpp"
#include "solveur/storage/elements.hpp"
#include "solveur/storage/rigid_modes.hpp"
#include "solveur/storage/skyline.hpp"
#include "solveur/storage/source.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/subdomains.hpp"
#include "solveur/storage/triplets.hpp"
#include "solveur/storage/unknowns.hpp"

namespace released {
namespace {

#ifdef SOLVEUR_WITH_BLAS
static_assert(sv::has_blas);
#else
static_assert(!sv::has_blas);
#endif

#ifdef SOLVEUR_WITH_METIS
static_assert(sv::has_metis);
#else
static_assert(!sv::has_metis);
#endif

#ifdef SOLVEUR_WITH_ZLIB
static_assert(sv::has_zlib);
#else
static_assert(!sv::has_zlib);
#endif

#ifdef SOLVEUR_WITH_MPI
static_assert(sv::has_mpi);
#else
static_assert(!sv::has_mpi);
#endif

#ifdef SOLVEUR_WITH_MUMPS
static_assert(sv::has_mumps);
#else
static_assert(!sv::has_mumps);
#endif

#ifdef SOLVEUR_WITH_PETSC
static_assert(sv::has_petsc);
#else
static_assert(!sv::has_petsc);
#endif

static_assert(!std::string_view(sv::version).empty());

}  // namespace
}  // namespace released
