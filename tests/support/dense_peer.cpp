#include "support/dense_peer.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace solveur::testing {

using Complex = std::complex<double>;

Dense<double> dense_solution(const Dense<double>& matrix, const Dense<double>& loads) {
  return Eigen::PartialPivLU<Dense<double>>(matrix).solve(loads);
}

Dense<Complex> dense_product(const Dense<Complex>& left, const Dense<Complex>& right) {
  return left * right;
}

Complex log_determinant(const Dense<Complex>& matrix) {
  const Eigen::PartialPivLU<Dense<Complex>> lu(matrix);
  Complex logarithm = std::log(Complex(static_cast<double>(lu.permutationP().determinant())));
  for (Index i = 0; i < matrix.rows(); ++i) {
    logarithm += std::log(lu.matrixLU()(i, i));
  }
  return logarithm;
}

Vector<double> dense_eigenvalues(const Dense<double>& matrix) {
  return Eigen::SelfAdjointEigenSolver<Dense<double>>(matrix, Eigen::EigenvaluesOnly).eigenvalues();
}

Vector<double> dense_eigenvalues(const Dense<double>& a, const Dense<double>& b) {
  return Eigen::GeneralizedSelfAdjointEigenSolver<Dense<double>>(a, b, Eigen::EigenvaluesOnly)
      .eigenvalues();
}

Dense<double> dense_form(const Dense<double>& x, const Dense<double>& a) {
  return Dense<double>(x.transpose()) * Dense<double>(a * x);
}

}  // namespace solveur::testing
