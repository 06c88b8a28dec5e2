// The INPUT of a command: a built-in model, a Gmsh mesh, a folder of subdomains or a matrix file.
#pragma once

#include <complex>
#include <optional>

#include <variant>

#include "methods/methods.hpp"
#include "program/commands.hpp"

namespace solveur::program {

struct Input {
  std::variant<AnyMatrix<double>, AnyMatrix<std::complex<double>>> matrix;
  std::optional<ElasticBody> body;

  /// A body is cut into its --parts only for a solver that tears it.
  explicit Input(const ProblemOptions& options, bool torn = false);
};

/// Prints the warnings of the keywords, and sets the threads.
Configuration configure(const ProblemOptions& options);

void warn_if_unloaded(const ElasticBody& body);

inline bool tears(const Configuration& configuration) { return configuration.method() == "FETI"; }

}  // namespace solveur::program
