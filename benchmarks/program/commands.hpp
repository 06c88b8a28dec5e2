// The commands of the solveur program. Each prints its result, or throws.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace solveur::program {

/// What makes a Gmsh mesh a problem, as it was typed.
struct MeshOptions {
  std::vector<std::string> materials;
  std::vector<std::string> supports;
  std::vector<std::string> total_loads;
  std::vector<std::string> nodal_loads;
  std::vector<std::string> surface_loads;
  std::vector<std::string> body_loads;
  bool plane_strain = false;
  std::optional<double> thickness;
  std::string probe;

  bool operator==(const MeshOptions&) const = default;
};

struct ProblemOptions {
  std::string input;
  MeshOptions mesh{};
  std::string parts{};
  std::string solver{};
  int threads = 0;
};

struct SolveOptions : ProblemOptions {
  std::string rhs;
  std::string out;
  std::string plot;
  std::string vtk;
  std::string constraints;
  std::string constraint_values;
  std::string multipliers;
  std::string reactions;
  std::vector<std::string> components;
  std::string coordinates;
};

struct FollowOptions : ProblemOptions {
  int order = 20;
  double tolerance = 1e-6;
  std::optional<double> to_load;
  std::string to_displacement;
  int steps = 0;
  bool switch_branch = false;
  bool allow_inversion = false;
  std::string out;
};

struct ConfigOptions {
  std::string text;
  bool record = false;
  bool reference = false;
  int parts = 0;
};

void solve(const SolveOptions& options, bool json);
/// Returns the exit status, since it prints a failure itself, with the path so far.
int follow(const FollowOptions& options, bool json);
void info(const ProblemOptions& options, bool json);
void config(const ConfigOptions& options, bool json);

/// Inside a catch block: prints the exception, and returns the exit status.
int report_failure(bool json);

/// Under mpiexec it starts MPI, leaves the printing to rank 0, and shares out the cores.
void join_ranks();

}  // namespace solveur::program
