// A matrix as the sum of the matrices of its subdomains.
#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/storage/detail/unassembled.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

template <Scalar T = double>
struct Subdomain {
  Sparse<T> matrix;
  std::vector<Index> map;  ///< the global number of each of its unknowns, from 0
  Dense<double> kernel;    ///< a column for each free motion that the user knows of
};

/// Every solver takes it, and FETI keeps its subdomains. Copies are cheap.
template <Scalar T = double>
class Subdomains : public detail::Unassembled<Subdomains<T>, T> {
 public:
  explicit Subdomains(Index n = 0) : n_(n) { detail::check_shape(n, n, Symmetry::general); }

  template <MatrixSource Source>
  void add(const Source& matrix, std::vector<Index> map, Dense<double> kernel = {}) {
    Subdomain<T> part{{}, std::move(map), std::move(kernel)};
    detail::in_context(detail::text("subdomain ", count() + 1), [&] {
      part.matrix = Sparse<T>(matrix);
      check(part);
    });
    parts_.push_back(std::make_shared<const Subdomain<T>>(std::move(part)));
  }

  [[nodiscard]] Index rows() const { return n_; }
  [[nodiscard]] Index count() const { return detail::count_of(parts_); }
  const Subdomain<T>& operator[](Index number) const { return *parts_[number]; }

  /// General unless every subdomain was given as the same kind of triangle.
  [[nodiscard]] Symmetry symmetry() const {
    const auto kind = [](const auto& part) { return part->matrix.symmetry(); };
    const bool mixed =
        std::ranges::adjacent_find(parts_, std::not_equal_to{}, kind) != parts_.end();
    return parts_.empty() || mixed ? Symmetry::general : kind(parts_[0]);
  }

  [[nodiscard]] Sparse<T> assembled() const {
    const Symmetry kind = symmetry();
    const auto list = [&](auto& visit) {
      for (const auto& part : parts_) {
        const auto pass = [&](Index i, Index j, T value) {
          visit(part->map[i], part->map[j], value);
        };
        kind == Symmetry::general ? part->matrix.for_each_in_full(pass)
                                  : part->matrix.for_each_entry(pass);
      }
    };
    return Sparse<T>(detail::listed_entries<T>(n_, n_, kind, list))
        .with_unknowns(this->unknowns_with_modes());
  }

 private:
  void check(const Subdomain<T>& part) const {
    using detail::text;
    const Index size = detail::count_of(part.map);
    if (part.matrix.rows() != size || part.matrix.cols() != size) {
      throw InputError(text("its matrix is ", part.matrix.rows(), " x ", part.matrix.cols(),
                            " but its map lists ", detail::counted(size, "unknown")));
    }
    if (part.kernel.cols() > 0 && (part.kernel.rows() != size || !part.kernel.allFinite())) {
      throw InputError(text("its kernel must be finite, with a row for each of its ", size,
                            " unknowns, and has ", part.kernel.rows()));
    }
    std::vector<Index> sorted = part.map;
    std::ranges::sort(sorted);
    if (size > 0 && (sorted.front() < 0 || sorted.back() >= n_)) {
      throw InputError(text("its map lists unknown ",
                            Offset{sorted.front() < 0 ? sorted.front() : sorted.back()} + 1,
                            " (counting from 1), which is not from 1 to ", n_));
    }
    if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
      throw InputError(text("its map lists unknown ", *twice + 1, " (counting from 1) twice"));
    }
  }

  Index n_;
  std::vector<std::shared_ptr<const Subdomain<T>>> parts_;
};

}  // namespace solveur
