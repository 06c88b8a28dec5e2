// The tangent stiffness of one Saint Venant-Kirchhoff element. With F the deformation gradient, S
// the second Piola-Kirchhoff stress, and a and b the gradients of two shape functions,
//   K_ab = integral of lambda (F a)(F b)' + mu (F b)(F a)' + mu (a'b) F F' + (a'S b) I.
#pragma once

#include <array>

#include "solveur/core/config.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/fem/detail/motion.hpp"
#include "solveur/kernels/detail/simd.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <int d>
class ElementTangent {
  static constexpr int lanes = lanes_of<double>;
  using P = Pack<double, lanes>;
  /// A component, then the nodes, which are what the registers run over.
  using ByNode = std::array<std::array<double, divide_up(most_nodes, lanes) * lanes>, d>;

 public:
  ElementTangent(const Discretisation& body, Index element, const Motion& motion)
      : lame_(body.lame(element)) {
    const Index cell = body.cells()[element];
    const auto nodes = body.mesh().nodes(cell);
    nodes_ = count_of(nodes);
    const NodalVectors points = relative_points(body.mesh(), nodes);
    const NodalVectors moves = motion.relative(body, nodes);
    for (const Shape& shape : body.quadrature(element)) {
      prepare(samples_[count_++], shape, mapping_at<d>(shape, points, nodes_),
              derivatives<d>(shape, moves, nodes_));
    }
  }

  /// Rows and columns run over the nodes, and within each over its components.
  void fill(Columns<double> matrix) const {
    for (int b = 0; b < nodes_; ++b) {
      for (int first = b / lanes * lanes; first < nodes_; first += lanes) {
        const auto blocks = blocks_of(first, b);
        for (int a = std::max(first, b); a < std::min(first + lanes, nodes_); ++a) {
          for (int k = 0; k < d * d; ++k) {
            matrix(d * a + k / d, d * b + k % d) = matrix(d * b + k % d, d * a + k / d) =
                blocks[k].value[a - first];
          }
        }
      }
    }
  }

 private:
  struct Sample {
    ByNode plain;     ///< a
    ByNode deformed;  ///< F a
    ByNode stressed;  ///< S a
    Frame stretch;    ///< mu F F'
    double volume;
  };

  void prepare(Sample& sample, const Shape& shape, const Mapping& mapping,
               const Frame& slopes) const {
    Frame h{};  // the gradient of the displacement
    Frame stress{};
    double trace = 0;
    for (int k = 0; k < d * d * d; ++k) {
      h[k / d % d][k % d] += slopes[k / d / d][k / d % d] * mapping.inverse[k / d / d][k % d];
    }
    for (int i = 0; i < d; ++i) {
      for (int j = 0; j < d; ++j) {
        const double twice_strain =
            h[i][j] + h[j][i] + h[0][i] * h[0][j] + h[1][i] * h[1][j] + h[2][i] * h[2][j];
        stress[i][j] = lame_.mu * twice_strain;
        trace += i == j ? twice_strain / 2 : 0;
      }
    }
    Frame& f = h;
    for (int i = 0; i < d; ++i) {
      stress[i][i] += lame_.lambda * trace;
      f[i][i] += 1;
    }
    for (int k = 0; k < d * d; ++k) {
      sample.stretch[k / d][k % d] = lame_.mu * inner(f[k / d], f[k % d]);
    }
    sample.volume = shape.weight * mapping.determinant;

    for (int a = 0; a < divide_up(nodes_, lanes) * lanes; ++a) {
      Point gradient{};
      for (int k = 0; k < d && a < nodes_; ++k) {
        SOLVEUR_UNROLL
        for (int axis = 0; axis < d; ++axis) {
          gradient[axis] += shape.gradients[a][k] * mapping.inverse[k][axis];
        }
      }
      SOLVEUR_UNROLL
      for (int i = 0; i < d; ++i) {
        sample.plain[i][a] = gradient[i];
        sample.deformed[i][a] = inner(f[i], gradient);
        sample.stressed[i][a] = inner(stress[i], gradient);
      }
    }
  }

  /// K_ab for the nodes a from `first` on, by rows.
  [[nodiscard]] std::array<P, d * d> blocks_of(int first, int b) const {
    std::array<P, d * d> sums{};
    for (int g = 0; g < count_; ++g) {
      const Sample& sample = samples_[g];
      P aligned{};
      P geometric{};
      std::array<P, d> deformed;
      SOLVEUR_UNROLL
      for (int k = 0; k < d; ++k) {
        const double weighted = sample.volume * sample.plain[k][b];
        aligned = aligned + P::load(&sample.plain[k][first]) * weighted;
        geometric = geometric + P::load(&sample.stressed[k][first]) * weighted;
        deformed[k] = P::load(&sample.deformed[k][first]) * sample.volume;
      }
      SOLVEUR_UNROLL
      for (int k = 0; k < d * d; ++k) {
        const int i = k / d;
        const int j = k % d;
        sums[k] = sums[k] + (deformed[i] * (lame_.lambda * sample.deformed[j][b]) +
                             deformed[j] * (lame_.mu * sample.deformed[i][b]) +
                             aligned * sample.stretch[i][j]);
        if (i == j) {
          sums[k] = sums[k] + geometric;
        }
      }
    }
    return sums;
  }

  Lame lame_;
  int nodes_ = 0;
  int count_ = 0;
  std::array<Sample, d == 2 ? 9 : most_gauss_points> samples_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
