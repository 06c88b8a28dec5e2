// The INPUT of a command: a built-in model, a Gmsh mesh, a folder of subdomains or a matrix file.
#pragma once

#include <complex>
#include <functional>
#include <optional>
#include <variant>

#include "program/commands.hpp"
#include "solveur/solveur.hpp"

namespace solveur::program {

/// How a solver wants its matrix.
struct Layout {
  bool torn = false;  ///< a body is cut into its --parts only then
  Ranks ranks{};      ///< that run the solver
  bool shared = false;
  Index parts = 0;
  Index nb_sd_proc0 = 0;
  bool is_bddc = false;
};

/// None for a rank that has nothing to do, since the method runs on one.
std::optional<Layout> layout_for(const Configuration& configuration, bool needs_whole = false);

/// Collective. The whole body, unless the layout shares it.
ElasticBody own_share(const ElasticBody& body, const Layout& layout);

struct Input {
  std::variant<AnyMatrix<double>, AnyMatrix<std::complex<double>>> matrix;
  std::optional<ElasticBody> whole_body;       ///< if it is shared, only on rank 0
  std::optional<ElasticBody> body;             ///< this rank's share of it, if it is shared
  std::optional<SystemFile::Loads> own_loads;  ///< that a matrix file holds

  /// Collective. `change` gets a body before it is shared.
  explicit Input(const ProblemOptions& options, const Layout& layout = {},
                 const std::function<ElasticBody(const ElasticBody&)>& change = {});

 private:
  void read_whole(const ProblemOptions& options, bool torn);
};

/// By the file's start, its name, or the options.
bool is_mesh(const ProblemOptions& options);

void warn_of_assumptions(const std::string& path, const SystemFile& file);

/// Prints the warnings of the keywords, and sets the threads.
Configuration configure(const ProblemOptions& options);

/// Collective.
void warn_if_unloaded(const ElasticBody& body);

}  // namespace solveur::program
