// The solvers that are compared, each at the settings that can be its best.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "bench/cases.hpp"

namespace solveur::bench {

/// It is built with the matrix in its own format, which is not timed.
class Contender {
 public:
  Contender() = default;
  Contender(const Contender&) = delete;
  Contender(Contender&&) = delete;
  Contender& operator=(const Contender&) = delete;
  Contender& operator=(Contender&&) = delete;
  virtual ~Contender() = default;

  virtual void analyze() = 0;
  virtual void factorize() = 0;
  virtual Vector<double> solve(const Vector<double>& load) = 0;
  [[nodiscard]] virtual int iterations() const { return 0; }
};

/// The relative residual that the iterative solvers must reach.
inline constexpr double iterative_tolerance = 1e-8;

/// The precision of FETI, and of multigrid in its preconditioned norm, which is near the error.
inline constexpr double decomposed_tolerance = 1e-7;

enum class Kind : std::uint8_t {
  definite,
  indefinite,
  unsymmetric,
  iterative,
  decomposed,
  adapters
};

struct Entrant {
  std::string family;
  std::string setting;
  std::function<std::unique_ptr<Contender>(const Case&)> make;
  bool one_rank_per_thread = false;
  double most_flops = 1e30;  ///< beyond which a run would take minutes
  bool one_thread = false;

  [[nodiscard]] bool uses_mpi() const { return family == "MUMPS" || family == "PETSc"; }
  [[nodiscard]] std::string name() const { return family + ", " + setting; }
};

std::vector<Entrant> entrants_for(Kind kind);

}  // namespace solveur::bench
