// solveur solve.

#include <cmath>
#include <complex>
#include <filesystem>
#include <functional>
#include <optional>
#include <sstream>
#include <string>
#include <variant>

#include "program/commands.hpp"
#include "program/exports.hpp"
#include "program/input.hpp"
#include "program/launch.hpp"
#include "program/nodes.hpp"
#include "program/output.hpp"
#include "program/results.hpp"
#include "solveur/constraints/dualised.hpp"
#include "solveur/io/plot.hpp"
#include "solveur/io/read.hpp"
#include "solveur/io/vtk.hpp"
#include "solveur/io/write.hpp"
#include "solveur/solveur.hpp"

namespace solveur::program {
namespace {

using Complex = std::complex<double>;
using AnyDense = SystemFile::Loads;

struct Problem {
  Input input;
  std::optional<AnyDense> loads{};
  std::optional<AnyDense> constraint_values{};

  [[nodiscard]] bool is_complex() const {
    return input.matrix.index() == 1 || (loads && loads->index() == 1) ||
           (constraint_values && constraint_values->index() == 1);
  }
};

template <Scalar T>
Dense<T> widened(const AnyDense& dense) {
  const auto* real = std::get_if<Dense<double>>(&dense);
  return real != nullptr ? Dense<T>(real->cast<T>()) : std::get<Dense<T>>(dense);
}

std::optional<AnyDense> loads_in(const std::string& path) {
  SystemFile file = read_loads(path);
  warn_of_assumptions(path, file);
  return std::move(file.loads);
}

void plot(const SolveOptions& options, const Report& report, Progress& progress) {
  if (!options.plot.empty() && report.residual_histories.empty()) {
    progress({.warning = "--plot has no effect: a direct solver has no residual history"});
  } else if (!options.plot.empty()) {
    write_residual_plot(options.plot, report,
                        std::filesystem::path(options.input).filename().string());
  }
}

struct Result {
  Report report;
  std::string load_origin;
  int dimension = 0;
  std::vector<BodyResults> cases{};

  [[nodiscard]] bool lists_cases() const {
    return cases.size() > 1 || (!cases.empty() && !cases[0].name.empty());
  }
  [[nodiscard]] std::string case_name(std::size_t k) const {
    return cases[k].name.empty() ? std::to_string(k + 1) : cases[k].name;
  }
};

Json json_of_result(const Result& result) {
  Json object = json_of(result.report);
  object["right_hand_side"] = result.load_origin;
  for (std::size_t k = 0; k < result.cases.size(); ++k) {
    Json own{{"probe", json_of(result.cases[k].probe.displacement, result.dimension)}};
    own.update(json_of(result.cases[k], result.dimension));
    if (k == 0) {
      object.update(own);
    }
    if (result.lists_cases()) {
      object["cases"].push_back({{"name", result.case_name(k)}});
      object["cases"].back().update(own);
    }
  }
  return object;
}

std::string text_of_result(Result result) {
  result.report.warnings.clear();  // they are on standard error already
  std::ostringstream summary;
  summary << result.report;
  detail::print_row(summary, "right-hand side", result.load_origin);
  for (std::size_t k = 0; k < result.cases.size(); ++k) {
    if (result.lists_cases()) {
      detail::print_row(summary << '\n', "load case", result.case_name(k));
    }
    detail::print_row(summary, "probe moves by",
                      components_text(result.cases[k].probe.displacement, result.dimension));
    print_rows(summary, result.cases[k], result.dimension);
  }
  return summary.str();
}

/// On the unknowns of this rank.
template <Scalar T>
Dense<T> loads_of(const Problem& problem, const AnyMatrix<T>& matrix) {
  const Distribution* share = matrix.unknowns().share();
  if (problem.loads) {
    const Dense<T> whole = widened<T>(*problem.loads);
    detail::check_load_rows(whole.rows(), share != nullptr ? share->global_size() : matrix.rows());
    return share != nullptr ? share->own_part(whole) : whole;
  }
  if (problem.input.body) {
    warn_if_unloaded(*problem.input.body);
    return problem.input.body->loads().cast<T>();
  }
  Vector<T> sums = matrix.assembled() * Vector<T>::Ones(matrix.cols());
  if (share != nullptr) {
    share->add_shared(sums.data());
  }
  if (const Ranks ranks = share != nullptr ? share->ranks() : Ranks();
      ranks.all(sums.isZero(0)) && ranks.any(sums.size() > 0)) {
    print_warning("A times ones is zero, so the matrix is singular; give a load with --rhs");
  }
  return sums;
}

/// Assembled here unless it is to be torn, so that the solver's times are its own.
template <Scalar T>
AnyMatrix<T> matrix_of(const Input& input, const SolveOptions& options, bool torn) {
  const auto* own = std::get_if<AnyMatrix<T>>(&input.matrix);
  const AnyMatrix<T> matrix =
      own != nullptr
          ? *own
          : AnyMatrix<T>(Sparse<T>(std::get<AnyMatrix<double>>(input.matrix).assembled()));
  detail::require_square(matrix.rows(), matrix.cols());
  const auto described = [&](const auto& form) {
    return AnyMatrix<T>(
        form.with_unknowns(described_unknowns(options.nodes, form.unknowns(), form.rows())));
  };
  if (torn && matrix.is_unassembled()) {
    return matrix.elements() != nullptr ? described(*matrix.elements())
                                        : described(*matrix.subdomains());
  }
  AnyMatrix<T> result = described(matrix.assembled());
  if constexpr (std::same_as<T, double>) {
    if (!options.nodes.coordinates.empty()) {
      warn_of_unfit_coordinates(result.assembled(), options.nodes.coordinates);
    }
  }
  return result;
}

/// Under imposed displacements the right-hand side can dwarf the reactions, so that a solution
/// which meets its tolerance still leaves them inaccurate.
void warn_of_imbalance(Result& result) {
  const double worst = std::ranges::max(result.cases, {}, &BodyResults::imbalance).imbalance;
  if (worst > 1e-3) {
    print_warning(result.report.warnings.emplace_back(detail::text(
        "the reactions balance the loads only to ", worst,
        " of their size, so they and the stresses at the supports are no more accurate than that; ",
        result.report.relative_residual ? "lower RESI_RELA; if that does not help, the model is "
                                          "too slender for double precision"
                                        : "the model is too slender for double precision")));
  }
}

void add_body_results(const Problem& problem, const SolveOptions& options,
                      const Dense<double>& solutions, Result& result) {
  const ElasticBody& body = *problem.input.whole_body;
  const Dense<double> given =
      problem.loads ? Dense<double>(widened<Complex>(*problem.loads).real()) : Dense<double>();
  result.dimension = body.mesh().dimension();
  for (Index k = 0; k < solutions.cols(); ++k) {
    // Constraints can give one load several solutions.
    const ElasticBody own = problem.loads
                                ? body.with_load(given.col(std::min<Offset>(k, given.cols() - 1)))
                                : body.in_case(std::min(k, body.case_count() - 1));
    BodyResults& last = result.cases.emplace_back(own.results(solutions.col(k)));
    if (options.vtk.empty()) {
      last.displacements = std::vector<Point>();
      last.stresses = std::vector<Stress>();
    }
  }
  if (options.constraints.empty() && !problem.is_complex()) {
    warn_of_imbalance(result);
  }
  if (!options.vtk.empty()) {
    write_vtk(options.vtk, body.mesh(), result.cases);
  }
}

template <Scalar T>
Result write_results(const Problem& problem, const SolveOptions& options, const Dense<T>& solutions,
                     Report report) {
  if (!options.out.empty()) {
    write_matrix_market(options.out, solutions);
  }
  const auto& body = problem.input.body;
  const char* own_load = body ? "the model's load" : "A times ones, since there is no --rhs";
  const std::string& load_file = options.rhs.empty() ? options.input : options.rhs;
  Result result{std::move(report), problem.loads ? load_file : own_load};
  if (body && solutions.cols() > 0) {
    add_body_results(problem, options, solutions.real(), result);
  }
  return result;
}

/// Only rank 0 writes, and has a result.
template <Scalar T>
Result solve_as(const Problem& problem, const SolveOptions& options,
                const Configuration& configuration, const Layout& layout, Progress& progress) {
  const Ranks& ranks = layout.ranks;
  AnyMatrix<T> matrix;
  ranks.together([&] { matrix = matrix_of<T>(problem.input, options, layout.torn); });
  Dense<T> loads = loads_of(problem, matrix);

  std::optional<Dualised<T>> dualised;
  if (!options.constraints.empty()) {
    ranks.together([&] {
      const Sparse<double> constraints = read_matrix(options.constraints);
      matrix = dualised.emplace(matrix.assembled(), constraints).unassembled(matrix);
      loads = dualised->load(loads, problem.constraint_values
                                        ? widened<T>(*problem.constraint_values)
                                        : Dense<T>(Dense<T>::Zero(constraints.rows(), 1)));
    });
  }

  Dense<T> solutions;
  Report report;
  try {
    AnySolver<T> solver = make_solver<T>(configuration, ranks);
    solver.observe(std::ref(progress));
    const ForeignOutput foreign;
    solver.compute(matrix);
    solutions = solver.solve(loads);
    report = solver.report();
  } catch (const NotConverged& error) {
    if (ranks.rank() == 0) {
      plot(options, error.report(), progress);
    }
    throw;
  }

  progress.show("writing...");
  if (const Distribution* share = matrix.unknowns().share()) {
    solutions = share->gathered(solutions);
    report.n = share->global_size();
  }
  Result result;
  ranks.together([&] {
    if (ranks.rank() > 0) {
      return;
    }
    if (dualised) {
      const auto parts = dualised->split(solutions);
      solutions = parts.displacements;
      if (!options.reactions.empty()) {
        write_matrix_market(options.reactions, parts.reactions);
      }
    }
    plot(options, report, progress);
    result = write_results(problem, options, solutions, std::move(report));
  });
  return result;
}

Result read_and_solve(const SolveOptions& options) {
  const Configuration configuration = configure(options);
  const bool needs_whole = !options.constraints.empty() || options.nodes != NodeOptions{};
  const LoadOptions& loads = options.mesh.loads[0];
  if (!options.rhs.empty() &&
      (options.mesh.loads.size() > 1 || !loads.pressures.empty() || !loads.imposed.empty())) {
    throw InputError(
        "--rhs replaces the loads of a mesh, so it cannot go with --pressure, --impose or --case");
  }
  const std::optional<Layout> layout = layout_for(configuration, needs_whole);
  if (!layout) {
    return {};
  }
  const Ranks& ranks = layout->ranks;
  ranks.together([&] {
    if (ranks.rank() == 0) {
      check_destinations(options, {options.out, options.reactions, options.plot}, options.vtk);
    }
  });
  Progress progress;
  progress.show("reading...");
  Problem problem{Input(options, *layout)};
  ranks.together([&] {
    if (!options.vtk.empty() && !problem.input.body) {
      throw InputError("--vtk needs a built-in model or a Gmsh mesh: a matrix has no shape");
    }
    problem.loads =
        options.rhs.empty() ? std::move(problem.input.own_loads) : loads_in(options.rhs);
    if (!options.constraint_values.empty()) {
      problem.constraint_values = loads_in(options.constraint_values);
    }
    if (ranks.rank() == 0) {
      write_exports(options.exports, problem.input);
    }
  });
  return problem.is_complex()
             ? solve_as<Complex>(problem, options, configuration, *layout, progress)
             : solve_as<double>(problem, options, configuration, *layout, progress);
}

}  // namespace

void solve(const SolveOptions& options, bool json) {
  Result result = read_and_solve(options);
  json ? print_json(json_of_result(result)) : print_text(text_of_result(std::move(result)));
}

}  // namespace solveur::program
