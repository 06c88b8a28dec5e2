# Each illegal combination of policies must fail to compile with its worded message. One unit holds
# them all, since parsing the headers is most of the cost.

set(cases
    "Direct<Sparse<double>, Crout>|Crout needs Skyline"
    "Direct<Skyline<double>, Multifrontal<>>|Multifrontal needs Sparse"
    "Direct<Sparse<float>, MixedPrecision<Multifrontal<>>>|MixedPrecision needs a double"
    "Iterative<Skyline<double>, Jacobi, Cg>|needs Sparse storage of a real scalar"
    "Iterative<Sparse<std::complex<double>>, Jacobi, Gmres>|needs Sparse storage of a real scalar"
    "Iterative<Sparse<double>, BlocLagr<DefaultSolver<>>, Cg>|need a symmetric preconditioner"
    "Iterative<Sparse<double>, Factored<Iterative<Sparse<double>, Sor, Cg>>, Gmres>|needs a flexible method"
    "Iterative<Sparse<double>, Jacobi, GmresLmp>|GmresLmp needs a Factored preconditioner"
    "Iterative<Sparse<double>, OnlyApplies, Cg>|preconditioner needs the member setup"
    "Iterative<Sparse<double>, OnlySetsUp, Cg>|preconditioner needs the member apply"
    "Iterative<Sparse<double>, Jacobi, OnlySetsUp>|method needs the member Status cycle"
    "Direct<Sparse<double>, OnlyApplies>|factorisation needs the member factorize"
    "Direct<Sparse<double>, OnlySetsUp>|factorisation needs the member substitute"
    "Feti<DefaultSolver<std::complex<double>>>|FETI needs a child solver of a real scalar"
    "Feti<DefaultSolver<>, Jacobi>|preconditioner is Dirichlet, Lumped or NoPreconditioner"
    "Feti<DefaultSolver<>, Lumped, Gcr>|method is Cg or Gmres")

set(source [[
#include <solveur/solveur.hpp>
using namespace solveur;
struct OnlySetsUp {
  void setup(const Sparse<double>&);
  void factorize(const Sparse<double>&);
};
struct OnlyApplies {
  void apply(const View<double>&, const View<double>&) const;
  void substitute(Columns<double>) const;
};
]])
foreach(case IN LISTS cases)
  string(REGEX REPLACE "\\|.*" "" type "${case}")
  string(APPEND source "static_assert(sizeof(${type}) > 0);\n")
endforeach()
file(WRITE ${SOURCE} "${source}")

execute_process(COMMAND ${CMAKE_COMMAND} --build ${BUILD} --target illegal_combinations
                OUTPUT_VARIABLE output ERROR_VARIABLE output)
string(REPLACE ";" "," errors "${output}")
string(REGEX MATCHALL "error: [^\n]*" errors "${errors}")

# One error for each case, in order, and no other.
foreach(case error IN ZIP_LISTS cases errors)
  string(REGEX REPLACE ".*\\|" "" message "${case}")
  if(NOT case OR NOT error MATCHES "solveur: .*${message}")
    message(FATAL_ERROR "For '${case}' the compiler said '${error}', in:\n${output}")
  endif()
endforeach()
