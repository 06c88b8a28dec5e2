// A matrix as the sum of its element matrices, which are stored or computed on demand.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/storage/connectivity.hpp"
#include "solveur/storage/detail/element_sum.hpp"
#include "solveur/storage/detail/unassembled.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

/// Every solver takes it, and FETI can tear it. Copies are cheap. Each element matrix is given
/// whole. Declaring the symmetry saves work: `add` checks it, and a MatrixOf is trusted.
template <Scalar T = double>
class Elements : public detail::Unassembled<Elements<T>, T> {
 public:
  /// Fills the zeroed matrix of an element. It is called from several threads, and may be called
  /// more than once for an element, until the solver's call returns.
  using MatrixOf = std::function<void(Index element, Columns<T> matrix)>;

  /// For `add` to fill.
  explicit Elements(Index n = 0, Symmetry symmetry = Symmetry::general)
      : Elements(Connectivity(n), {}, symmetry) {}

  Elements(Connectivity connectivity, MatrixOf matrix_of, Symmetry symmetry = Symmetry::general)
      : layout_(std::make_shared<Layout>(std::move(connectivity))),
        matrix_of_(std::move(matrix_of)),
        symmetry_(RealScalar<T> && symmetry == Symmetry::hermitian ? Symmetry::symmetric
                                                                   : symmetry) {}

  /// Stores an element. Unknowns count from 0, and a negative one is held.
  template <class Matrix>
  void add(std::span<const Index> unknowns, const Eigen::MatrixBase<Matrix>& matrix) {
    const Index size = detail::count_of(unknowns);
    if (matrix_of_ || detail::count_of(*stored_) != count()) {
      throw InputError("add needs Elements that store their matrices, and these compute them");
    }
    if (matrix.rows() != size || matrix.cols() != size) {
      throw InputError(detail::text("element ", count() + 1, " has ",
                                    detail::counted(size, "unknown"), " but its matrix is ",
                                    matrix.rows(), " x ", matrix.cols()));
    }
    Dense<T> values = matrix;
    require_declared_symmetry(unknowns, values);
    if (layout_.use_count() > 1 || layout_->pattern) {
      layout_ = std::make_shared<Layout>(layout_->connectivity);
    }
    if (stored_.use_count() > 1) {
      stored_ = std::make_shared<std::vector<Dense<T>>>(*stored_);
    }
    layout_->connectivity.add(unknowns);
    stored_->push_back(std::move(values));
  }

  /// Other matrices on the same connectivity, which is not analysed again.
  [[nodiscard]] Elements with_matrices(MatrixOf matrix_of) const {
    Elements result = *this;
    result.matrix_of_ = std::move(matrix_of);
    result.stored_ = std::make_shared<std::vector<Dense<T>>>();
    return result;
  }

  /// The same, declared to have no symmetry.
  [[nodiscard]] Elements unsymmetric() const {
    Elements result = *this;
    result.layout_ = std::make_shared<Layout>(connectivity());
    result.symmetry_ = Symmetry::general;
    return result;
  }

  /// The same matrix, with the subdomain of each element, from 0, for FETI.
  [[nodiscard]] Elements with_parts(std::vector<Index> parts) const {
    if (detail::count_of(parts) != count() ||
        std::ranges::any_of(parts, [](Index part) { return part < 0; })) {
      throw InputError(
          detail::text("the partition lists ", detail::counted(std::ssize(parts), "part"),
                       ", and must give one from 0 to each of the ", count(), " elements"));
    }
    Elements result = *this;
    result.parts_ = std::make_shared<const std::vector<Index>>(std::move(parts));
    return result;
  }

  [[nodiscard]] Index rows() const { return connectivity().unknown_count(); }
  [[nodiscard]] Index count() const { return connectivity().size(); }
  [[nodiscard]] Symmetry symmetry() const { return symmetry_; }
  [[nodiscard]] const Connectivity& connectivity() const { return layout_->connectivity; }
  [[nodiscard]] const std::vector<Index>& parts() const { return *parts_; }

  /// Fills a zeroed matrix of the element's size.
  void matrix_of(Index element, Columns<T> matrix) const {
    if (matrix_of_) {
      matrix_of_(element, matrix);
    } else if (element < detail::count_of(*stored_)) {
      matrix = (*stored_)[element];
    } else {
      throw InputError("these Elements were given no function to compute their matrices");
    }
  }

  [[nodiscard]] Sparse<T> assembled() const {
    const bool lower = symmetry_ != Symmetry::general;
    std::call_once(layout_->analysed, [&] {
      layout_->pattern =
          std::make_shared<const detail::Pattern>(detail::summed_pattern(connectivity(), lower));
    });
    auto values = detail::summed_values<T>(
        connectivity(), [this](Index element, Columns<T> matrix) { matrix_of(element, matrix); },
        *layout_->pattern, lower);
    detail::check_values(*layout_->pattern, values, symmetry_);
    return Sparse<T>(detail::SparseData<T>{
        layout_->pattern, std::make_shared<const detail::Buffer<T>>(std::move(values)),
        std::make_shared<const Unknowns>(this->unknowns_with_modes()), symmetry_});
  }

 private:
  struct Layout {
    Connectivity connectivity;
    std::once_flag analysed;
    std::shared_ptr<const detail::Pattern> pattern;
    explicit Layout(Connectivity given) : connectivity(std::move(given)) {}
  };

  /// Only one triangle of the sum is formed, so no later check could see that the other differs.
  void require_declared_symmetry(std::span<const Index> unknowns, const Dense<T>& matrix) const {
    if (symmetry_ == Symmetry::general || matrix.size() == 0) {
      return;
    }
    const bool hermitian = symmetry_ == Symmetry::hermitian;
    const double rounding = std::sqrt(detail::epsilon<T>) * matrix.cwiseAbs().maxCoeff();
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = j + 1; i < matrix.rows(); ++i) {
        if (unknowns[i] >= 0 && unknowns[j] >= 0 &&
            std::abs(matrix(i, j) - detail::conjugate_if(hermitian, matrix(j, i))) > rounding) {
          throw InputError(detail::text(
              "element ", count() + 1, " is declared ", hermitian ? "Hermitian" : "symmetric",
              ", but holds ", matrix(i, j), " at (", i + 1, ", ", j + 1, ") and ", matrix(j, i),
              " opposite: fill both triangles, or declare no symmetry"));
        }
      }
    }
  }

  std::shared_ptr<Layout> layout_;
  MatrixOf matrix_of_;
  Symmetry symmetry_;
  std::shared_ptr<std::vector<Dense<T>>> stored_ = std::make_shared<std::vector<Dense<T>>>();
  std::shared_ptr<const std::vector<Index>> parts_ = std::make_shared<const std::vector<Index>>();
};

}  // namespace solveur
