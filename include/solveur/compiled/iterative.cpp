// The iterative solver, and the policies that they hold behind virtual calls.
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/cr.hpp"
#include "solveur/krylov/detail/iterative_solver.hpp"
#include "solveur/krylov/gcr.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/iteration.hpp"
#include "solveur/precond/jacobi.hpp"
#include "solveur/precond/ldlt_inc.hpp"
#include "solveur/precond/sor.hpp"

namespace solveur::detail {

template class IterativeSolver<double, DefaultSpace>;
template class IncompleteEngine<double, DefaultSpace>;
template class CgEngine<double, DefaultSpace>;
template class CrEngine<double, DefaultSpace>;
template class GcrEngine<double, DefaultSpace>;
template class GmresEngine<double, DefaultSpace>;
template class JacobiEngine<double, DefaultSpace>;
template class SorEngine<double, DefaultSpace>;

}  // namespace solveur::detail

template class solveur::Iteration<double, solveur::DefaultSpace>;
