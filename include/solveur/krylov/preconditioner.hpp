// What a preconditioner policy declares about itself, and how an iterative solver drives it.
#pragma once

#include <concepts>
#include <memory>
#include <string_view>

#include "solveur/core/detail/journal.hpp"
#include "solveur/core/loops.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

struct PreconditionerTraits {
  std::string_view name{};
  bool symmetric = true;  ///< it can be symmetric when the matrix is
  bool varies = false;    ///< it is not one linear map, as when it iterates itself
  bool factored = false;  ///< it is a whole factorisation, worth keeping across matrices
  bool inexact = false;   ///< it works in single precision
  /// It amplifies soft modes much as the inverse does, so that it can tell of them cheaply.
  bool shows_soft_modes = false;
};

template <class P>
concept Preconditioner = Described<typename P::Parameters> && requires {
  { P::traits } -> std::convertible_to<PreconditionerTraits>;
};

namespace detail {

template <RealScalar T, ExecutionSpace Space>
struct Setup {
  const Sparse<T>* matrix;
  const BlockMatrix<T, Space>* blocks;
  bool symmetric;  ///< the method needs a symmetric preconditioner
  Journal* journal;
};

template <RealScalar T, ExecutionSpace Space>
class PreconditionerEngine {
 public:
  PreconditionerEngine() = default;
  PreconditionerEngine(const PreconditionerEngine&) = delete;
  PreconditionerEngine(PreconditionerEngine&&) = delete;
  PreconditionerEngine& operator=(const PreconditionerEngine&) = delete;
  PreconditionerEngine& operator=(PreconditionerEngine&&) = delete;
  virtual ~PreconditionerEngine() = default;

  /// The blocks have no values yet.
  virtual void analyze(const Setup<T, Space>& setup) = 0;
  /// Returns the shift that the diagonal needed, relative to itself.
  virtual double build(const Setup<T, Space>& setup) = 0;
  /// z = M^-1 r
  virtual void apply(const View<T, Space>& r, const View<T, Space>& z) = 0;
};

/// Null for no preconditioner.
template <RealScalar T, ExecutionSpace Space>
using PreconditionerPointer = std::unique_ptr<PreconditionerEngine<T, Space>>;

}  // namespace detail

struct NoPreconditioner {
  static constexpr PreconditionerTraits traits{.name = "SANS"};
  using Parameters = NoParameters;

  template <RealScalar T, ExecutionSpace Space>
  static detail::PreconditionerPointer<T, Space> engine(const Parameters& /*parameters*/) {
    return nullptr;
  }
};

}  // namespace solveur
