// A clamped cube with one subdomain on each rank, which builds its own and sees no other.
#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "solveur/solveur.hpp"

namespace solveur::bench {

struct CubeShare {
  Subdomains<> matrix;
  Vector<double> load;

  /// Collective, on `boxes` cubed ranks. A subdomain has `side` cubed bricks.
  CubeShare(const Ranks& ranks, Index boxes, Index side) {
    const ElasticBody box = make_body(detail::text("cube:", side, ",support=none"));
    const std::array corner{ranks.rank() / boxes / boxes, ranks.rank() / boxes % boxes,
                            ranks.rank() % boxes};
    const Dense<double> points = box.coordinates();
    const double spacing = points.maxCoeff() / side;
    const Index across = boxes * side + 1;
    std::vector<Index> kept;
    std::vector<Index> numbers;
    Dense<double> places(points.rows(), 3);
    for (Index node = 0; node < points.rows(); ++node) {
      Index number = 0;
      for (int axis = 0; axis < 3; ++axis) {
        places(node, axis) = corner.at(axis) * side + std::round(points(node, axis) / spacing);
        number = number * across + static_cast<Index>(places(node, axis));
      }
      for (int axis = 0; axis < 3 && number >= across * across; ++axis) {
        kept.push_back(box.equation(node, axis));
        numbers.push_back(3 * (number - across * across) + axis);
      }
    }
    const Index n = detail::count_of(kept);
    Subdomains<> own(n);
    own.add(detail::LocalMatrix<double>{box.stiffness().assembled()}.among(kept).sum,
            detail::identity_order(n));
    const Distribution distribution(ranks, std::move(numbers));
    matrix = distributed(own.with_modes(detail::rows_of(modes_at(places), kept)), distribution);
    load = Vector<double>::Ones(n);
  }

 private:
  /// About the origin of the whole cube, as every rank must have them.
  static Dense<double> modes_at(const Dense<double>& places) {
    Dense<double> with_origin = Dense<double>::Zero(places.rows() + 1, 3);
    with_origin.bottomRows(places.rows()) = places;
    return rigid_modes(with_origin).bottomRows(3 * places.rows());
  }
};

}  // namespace solveur::bench
