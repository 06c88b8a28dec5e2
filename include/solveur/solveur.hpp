// The one include: the whole library. Only what a program uses is compiled.
#pragma once

#include "solveur/anm/continuation.hpp"
#include "solveur/constraints/constrained.hpp"
#include "solveur/core/config.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/direct/crout.hpp"
#include "solveur/direct/default_solver.hpp"
#include "solveur/direct/direct.hpp"
#include "solveur/direct/mixed_precision.hpp"
#include "solveur/direct/multifrontal.hpp"
#include "solveur/direct/schur.hpp"
#include "solveur/external/mpi.hpp"
#include "solveur/external/mumps.hpp"
#include "solveur/external/petsc.hpp"
#include "solveur/fem/models.hpp"
#include "solveur/feti/feti.hpp"
#include "solveur/io/gmsh.hpp"
#include "solveur/io/path.hpp"
#include "solveur/io/plot.hpp"
#include "solveur/io/read.hpp"
#include "solveur/io/subdomains.hpp"
#include "solveur/io/vtk.hpp"
#include "solveur/io/write.hpp"
#include "solveur/keywords/from_keywords.hpp"
#include "solveur/keywords/record.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/cr.hpp"
#include "solveur/krylov/gcr.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/gmres_lmp.hpp"
#include "solveur/krylov/iterative.hpp"
#include "solveur/ordering/amd.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/ordering/metis.hpp"
#include "solveur/ordering/minimum_degree.hpp"
#include "solveur/ordering/rcmk.hpp"
#include "solveur/precond/bloc_lagr.hpp"
#include "solveur/precond/eigen_preconditioner.hpp"
#include "solveur/precond/factored.hpp"
#include "solveur/precond/field_split.hpp"
#include "solveur/precond/jacobi.hpp"
#include "solveur/precond/ldlt_inc.hpp"
#include "solveur/precond/sor.hpp"
#include "solveur/storage/compressed.hpp"
#include "solveur/storage/skyline.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/triplets.hpp"

namespace solveur {

/// The preconditioners LDLT_SP and LDLT_DP: our own factorisation, in single or double precision.
using LdltSp = Factored<DefaultSolver<float>>;
using LdltDp = Factored<DefaultSolver<double>>;

}  // namespace solveur
