// Eigen's dense algorithms, compiled once and optimised: in a test's own unit they would take
// longer than the solver under test.
#pragma once

#include <complex>

#include "solveur/core/dense.hpp"

namespace solveur::testing {

[[nodiscard]] Dense<double> dense_solution(const Dense<double>& matrix, const Dense<double>& loads);

[[nodiscard]] Dense<std::complex<double>> dense_product(const Dense<std::complex<double>>& left,
                                                        const Dense<std::complex<double>>& right);

[[nodiscard]] std::complex<double> log_determinant(const Dense<std::complex<double>>& matrix);

/// Of a symmetric matrix, the smallest first.
[[nodiscard]] Vector<double> dense_eigenvalues(const Dense<double>& matrix);

/// Those of A x = lambda B x, for a definite B.
[[nodiscard]] Vector<double> dense_eigenvalues(const Dense<double>& a, const Dense<double>& b);

/// X'A X
[[nodiscard]] Dense<double> dense_form(const Dense<double>& x, const Dense<double>& a);

}  // namespace solveur::testing
