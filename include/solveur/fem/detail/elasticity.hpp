// Linear isotropic elasticity on one element. In two dimensions: plane stress, thickness 1.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>

#include "solveur/fem/detail/reference_elements.hpp"

namespace solveur::detail {

struct Material {
  double young = 0;
  double poisson = 0;

  /// Lamé's mu.
  [[nodiscard]] double shear() const { return young / (2 * (1 + poisson)); }
  /// Lamé's lambda, or what plane stress leaves of it.
  [[nodiscard]] double lame(int dimension) const {
    return 2 * shear() * poisson / (1 - (dimension - 1) * poisson);
  }
};

/// Rows and columns run over the nodes, and within each over its components.
template <ReferenceElement Element>
using ElementMatrix = Eigen::Matrix<double, Element::dimension * Element::node_count,
                                    Element::dimension * Element::node_count>;

/// With G_ab the integral of grad N_a grad N_b', K_ab = lambda G_ab + mu G_ab' + mu tr(G_ab) I.
template <ReferenceElement Element>
ElementMatrix<Element> element_stiffness(
    const Eigen::Matrix<double, Element::dimension, Element::node_count>& points,
    const Material& material) {
  constexpr int d = Element::dimension;
  using Block = Eigen::Matrix<double, d, d>;
  static const auto rule = Element::quadrature();

  // Measured from one node, so that rounding does not grow with the distance from the origin.
  const auto local = (points.colwise() - points.col(0)).eval();
  ElementMatrix<Element> result = ElementMatrix<Element>::Zero();
  for (const auto& sample : rule) {
    const Block jacobian = sample.gradients.lazyProduct(local.transpose());
    const auto gradients = jacobian.inverse().lazyProduct(sample.gradients).eval();
    const Eigen::Map<const Eigen::Matrix<double, d * Element::node_count, 1>> all(gradients.data());
    const double volume = sample.weight * jacobian.determinant();
    for (int column = 0; column < all.size(); ++column) {
      result.col(column) += (volume * all[column]) * all;
    }
  }

  const double lambda = material.lame(d);
  const double mu = material.shear();
  for (int b = 0; b < Element::node_count; ++b) {
    for (int a = 0; a < Element::node_count; ++a) {
      auto block = result.template block<d, d>(d * a, d * b);
      const Block g = block;
      block = lambda * g + mu * g.transpose() + mu * g.trace() * Block::Identity();
    }
  }
  return result;
}

/// The integral of each shape function over a face: its node's share of a uniform traction.
template <ReferenceElement Face>
Eigen::Matrix<double, Face::node_count, 1> nodal_areas(
    const Eigen::Matrix<double, Face::dimension + 1, Face::node_count>& points) {
  static const auto rule = Face::quadrature();
  const auto local = (points.colwise() - points.col(0)).eval();
  auto areas = Eigen::Matrix<double, Face::node_count, 1>::Zero().eval();
  for (const auto& sample : rule) {
    const auto tangents = sample.gradients.lazyProduct(local.transpose()).eval();
    const double metric = tangents.lazyProduct(tangents.transpose()).determinant();
    areas += sample.weight * std::sqrt(metric) * sample.values;
  }
  return areas;
}

}  // namespace solveur::detail
