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
#include "program/input.hpp"
#include "program/launch.hpp"
#include "program/nodes.hpp"
#include "program/output.hpp"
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

std::vector<MultiplierPair> read_multipliers(const std::string& path, Index n) {
  const Dense<double> table = read_dense(path);
  if (table.cols() != 2) {
    throw FileError(path, 0, "two columns are needed: the equations of each pair of multipliers");
  }
  std::vector<MultiplierPair> pairs;
  for (Index row = 0; row < table.rows(); ++row) {
    for (const double equation : table.row(row)) {
      if (equation != std::floor(equation) || equation < 1 || equation > n) {
        throw FileError(path, 0,
                        detail::text("row ", row + 1, " holds ", detail::exact_text(equation),
                                     ", which is not an equation from 1 to ", n));
      }
    }
    pairs.push_back({static_cast<Index>(table(row, 0)) - 1, static_cast<Index>(table(row, 1)) - 1});
  }
  return pairs;
}

/// --multipliers, --components and --coordinates.
Unknowns described_unknowns(const SolveOptions& options, Unknowns unknowns, Index n) {
  if (!options.multipliers.empty()) {
    unknowns.multipliers = read_multipliers(options.multipliers, n);
  }
  if (!options.components.empty()) {
    unknowns = with_components(unknowns, options.components, n);
  }
  return options.coordinates.empty() ? unknowns
                                     : with_coordinates(unknowns, options.coordinates, n);
}

std::optional<AnyDense> loads_in(const std::string& path) {
  SystemFile file = read_loads(path);
  warn_of_assumptions(path, file);
  return std::move(file.loads);
}

/// Before the work, so that a mistyped name does not cost a long solve.
void check_destinations(const SolveOptions& options) {
  std::vector<std::filesystem::path> taken;
  for (const std::filesystem::path path :
       {options.out, options.reactions, options.plot, options.vtk}) {
    std::error_code ignored;
    if (path.has_parent_path() && !std::filesystem::is_directory(path.parent_path(), ignored)) {
      throw FileError(path.string(), 0, "cannot be written, since its folder does not exist");
    }
    if (path.empty() || std::filesystem::is_other(path, ignored)) {
      continue;  // a device or a pipe can take several
    }
    const auto whole =
        std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
    if (std::ranges::count(taken, whole) > 0) {
      throw InputError(
          detail::text("two outputs are named ", path.string(), "; give each its own file"));
    }
    taken.push_back(whole);
  }
  if (detail::lower_case(options.vtk).ends_with(".vtk")) {
    throw InputError(
        "--vtk writes XML, which ParaView cannot open under a name in .vtk; end it in .vtu");
  }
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
  std::vector<double> probe{};
};

void print_result(Result result, bool json) {
  if (json) {
    Json object = json_of(result.report);
    object["right_hand_side"] = result.load_origin;
    if (!result.probe.empty()) {
      object["probe"] = result.probe;
    }
    print_json(object);
    return;
  }
  result.report.warnings.clear();  // they are on standard error already
  std::ostringstream summary;
  summary << result.report;
  detail::print_row(summary, "right-hand side", result.load_origin);
  if (!result.probe.empty()) {
    std::ostringstream probe;
    for (const double component : result.probe) {
      probe << (probe.tellp() > 0 ? ", " : "") << component;
    }
    detail::print_row(summary, "probe moves by", probe.str());
  }
  print_text(summary.str());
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
    return problem.input.body->load().cast<T>();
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
        form.with_unknowns(described_unknowns(options, form.unknowns(), form.rows())));
  };
  if (torn && matrix.is_unassembled()) {
    return matrix.elements() != nullptr ? described(*matrix.elements())
                                        : described(*matrix.subdomains());
  }
  AnyMatrix<T> result = described(matrix.assembled());
  if constexpr (std::same_as<T, double>) {
    if (!options.coordinates.empty()) {
      warn_of_unfit_coordinates(result.assembled(), options.coordinates);
    }
  }
  return result;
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
  if (solutions.cols() > 0 && !options.vtk.empty()) {
    write_vtk(options.vtk, *problem.input.whole_body, Vector<double>(solutions.col(0).real()));
  }
  return result;
}

/// Collective, from the solutions on this rank.
template <Scalar T>
std::vector<double> probe_under(const std::optional<ElasticBody>& body, const Dense<T>& solutions) {
  if (!body || solutions.cols() == 0) {
    return {};
  }
  const Distribution distribution = body->distribution();
  const Vector<double> first = solutions.col(0).head(body->size()).real();
  const Vector<double> own = body->probe() * distribution.owned(first);
  std::vector<double> probe(own.begin(), own.end());
  distribution.ranks().reduce(probe, Combine::sum);
  return probe;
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

  AnySolver<T> solver = make_solver<T>(configuration, ranks);
  solver.observe(std::ref(progress));
  Dense<T> solutions;
  try {
    const ForeignOutput foreign;
    solver.compute(matrix);
    solutions = solver.solve(loads);
  } catch (const NotConverged& error) {
    if (ranks.rank() == 0) {
      plot(options, error.report(), progress);
    }
    throw;
  }

  progress.show("writing...");
  Report report = solver.report();
  const std::vector<double> probe = probe_under(problem.input.body, solutions);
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
    result.probe = probe;
  });
  return result;
}

Result read_and_solve(const SolveOptions& options) {
  const Configuration configuration = configure(options);
  const bool needs_whole = !options.constraints.empty() || !options.multipliers.empty() ||
                           !options.components.empty() || !options.coordinates.empty();
  const std::optional<Layout> layout = layout_for(configuration, needs_whole);
  if (!layout) {
    return {};
  }
  const Ranks& ranks = layout->ranks;
  ranks.together([&] {
    if (ranks.rank() == 0) {
      check_destinations(options);
    }
  });
  Progress progress;
  progress.show("reading...");
  Problem problem{Input(options, *layout, !options.vtk.empty())};
  ranks.together([&] {
    if (!options.vtk.empty() && !problem.input.body) {
      throw InputError("--vtk needs a built-in model or a Gmsh mesh: a matrix has no shape");
    }
    problem.loads =
        options.rhs.empty() ? std::move(problem.input.own_loads) : loads_in(options.rhs);
    if (!options.constraint_values.empty()) {
      problem.constraint_values = loads_in(options.constraint_values);
    }
  });
  return problem.is_complex()
             ? solve_as<Complex>(problem, options, configuration, *layout, progress)
             : solve_as<double>(problem, options, configuration, *layout, progress);
}

}  // namespace

void solve(const SolveOptions& options, bool json) { print_result(read_and_solve(options), json); }

}  // namespace solveur::program
