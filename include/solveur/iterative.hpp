// The iterative solvers and their preconditioners, among which are the direct solvers.
#pragma once

#include "solveur/direct.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/cr.hpp"
#include "solveur/krylov/gcr.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/gmres_lmp.hpp"
#include "solveur/krylov/iterative.hpp"
#include "solveur/multigrid/multigrid.hpp"
#include "solveur/precond/bloc_lagr.hpp"
#include "solveur/precond/eigen_preconditioner.hpp"
#include "solveur/precond/factored.hpp"
#include "solveur/precond/field_split.hpp"
#include "solveur/precond/jacobi.hpp"
#include "solveur/precond/ldlt_inc.hpp"
#include "solveur/precond/sor.hpp"

namespace solveur {

/// The preconditioners LDLT_SP and LDLT_DP: our own factorisation, in single or double precision.
using LdltSp = Factored<DefaultSolver<float>>;
using LdltDp = Factored<DefaultSolver<double>>;

}  // namespace solveur
