// The command line of the solveur program.
#include <CLI/CLI.hpp>
#include <algorithm>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "program/commands.hpp"
#include "solveur/core/config.hpp"

namespace solveur::program {
namespace {

constexpr const char* input_help =
    "A Matrix Market or Harwell-Boeing file, plain or gzip, or a built-in model such as "
    "beam:400x40 or cube:30";

void add_solve_options(CLI::App& command, SolveOptions& options) {
  command.add_option("INPUT", options.input, input_help)->required();
  command.add_option("--solver", options.solver,
                     "SOLVEUR keywords, such as \"METHODE='MULT_FRONT'\"");
  command.add_option(
      "--rhs", options.rhs,
      "Right-hand sides, a column a load case (default: a model's load, or A times ones)");
  command.add_option("--out", options.out, "Write the solutions as Matrix Market");
  command.add_option("--plot", options.plot,
                     "Draw the residuals of an iterative solve as SVG, even if it fails");
  command.add_option("--threads", options.threads, "Threads (default: all)")
      ->check(CLI::Range(1, 1024));
  command
      .add_option("--components", options.components,
                  "The unknowns of each node, such as DX,DY,DZ, for messages and FIELDSPLIT")
      ->delimiter(',')
      ->allow_extra_args(false);
  auto* constraints = command.add_option("--constraints", options.constraints,
                                         "The matrix C of C u = d, a row a constraint");
  command.add_option("--constraint-values", options.constraint_values, "d (default: zeros)")
      ->needs(constraints);
  command.add_option("--reactions", options.reactions, "Write the constraints' forces, -C' l")
      ->needs(constraints);
  command
      .add_option("--multipliers", options.multipliers,
                  "For a dualised INPUT: a row a constraint, with the equations of its two "
                  "multipliers, from 1")
      ->excludes(constraints);
}

int run(int argc, char** argv, bool json) {
  CLI::App app("Solves the linear systems of finite-element structural mechanics.", "solveur");
  app.footer("Exit status: 0 solved, 1 numerical failure, 2 bad input or usage.");
  app.set_version_flag("--version", std::string(version));
  app.require_subcommand(0, 1);
  const auto add_command = [&](const char* name, const char* summary) {
    CLI::App* command = app.add_subcommand(name, summary);
    command->add_flag("--json")->description("Print one JSON object");
    return command;
  };

  SolveOptions options;
  std::string argument;
  CLI::App* solving = add_command("solve", "Solve a system, and check the solution");
  add_solve_options(*solving, options);
  CLI::App* describing = add_command("info", "Describe a matrix");
  describing->add_option("FILE", argument, input_help)->required();
  CLI::App* configuring =
      add_command("config", "Check SOLVEUR keywords, and fill in their defaults");
  configuring->add_option("TEXT", argument, "The keywords, bare or inside SOLVEUR=_F(...)");

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    throw std::invalid_argument(std::string(error.what()) + "; see --help");
  }
  if (solving->parsed()) {
    solve(options, json);
  } else if (describing->parsed()) {
    info(argument, json);
  } else if (configuring->parsed()) {
    config(argument, json);
  } else {
    throw std::invalid_argument("a command is required\n" + app.help());
  }
  return 0;
}

}  // namespace
}  // namespace solveur::program

int main(int argc, char** argv) {
  // Looked for first, so that a usage error is JSON too.
  const bool json = std::ranges::count(std::span(argv, argc), std::string_view("--json")) > 0;
  try {
    return solveur::program::run(argc, argv, json);
  } catch (...) {
    return solveur::program::report_failure(json);
  }
}
