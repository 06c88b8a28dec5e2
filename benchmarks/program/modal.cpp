// solveur modes and solveur buckle.
#include "program/modal.hpp"

#include <algorithm>
#include <array>
#include <iomanip>
#include <optional>
#include <string>
#include <vector>

#include "program/commands.hpp"
#include "program/exports.hpp"
#include "program/launch.hpp"
#include "program/mesh_options.hpp"
#include "program/modal_output.hpp"
#include "program/nodes.hpp"
#include "program/output.hpp"

namespace solveur::program {
namespace {

/// Of steel, in tonnes and millimetres, as the models' modulus is.
constexpr double model_density = 7.85e-9;

std::optional<std::array<double, 2>> band_of(const std::string& option) {
  if (option.empty()) {
    return std::nullopt;
  }
  return detail::in_context("--band '" + option + '\'', [&] {
    const std::vector<std::string> words = split(option, ',');
    if (words.size() != 2) {
      throw InputError("it takes its two ends, such as 0,250.5");
    }
    return std::array{number_in(words[0]), number_in(words[1])};
  });
}

Pencil buckling_pencil(const ElasticBody& body, const Configuration& configuration,
                       const Ranks& ranks, const std::optional<Sparse<double>>& constraints = {}) {
  if (body.case_count() > 1) {
    throw InputError("buckling takes one load case: run it once for each");
  }
  if (body.distribution().ranks().all(body.load().isZero(0))) {
    throw InputError(
        "the body has no load, or only on what is held, so nothing buckles: give --load, "
        "--pressure or --impose");
  }
  if (!body.is_conservative()) {
    print_warning(
        "the pressure acts up to a free rim, so it is not conservative: the load factors take only "
        "the symmetric part of its stiffness, and `solveur follow` takes all of it");
  }
  AnySolver<double> solver = make_solver<double>(configuration, ranks);
  Vector<double> u;
  if (constraints) {
    const Dualised<double> dualised(body.stiffness(), *constraints);
    solver.compute(dualised.unassembled(body.stiffness()));
    const Vector<double> zeros = Vector<double>::Zero(constraints->rows());
    u = solver.solve(dualised.load(body.load(), zeros)).head(body.size());
  } else {
    solver.compute(body.stiffness());
    u = solver.solve(body.load());
  }
  std::ranges::for_each(solver.report().warnings, print_warning);
  return buckling(body.stiffness(), body.geometric_stiffness(u));
}

AnyMatrix<double> second_matrix(const std::string& path) {
  const SystemFile file = read_system(path);
  warn_of_assumptions(path, file);
  const auto* real = file.matrix ? std::get_if<Sparse<double>>(&*file.matrix) : nullptr;
  if (real == nullptr) {
    throw FileError(path, 0, "the matrix is complex, and an eigenproblem needs real ones");
  }
  if (real->cols() > 1 || real->rows() == 1) {
    return AnyMatrix<double>(*real);
  }
  Triplets<double> lumped(real->rows(), real->rows());
  real->for_each_entry([&](Index i, Index /*column*/, double mass) { lumped.add(i, i, mass); });
  return AnyMatrix<double>(lumped);
}

Pencil pencil_of(const ModalOptions& options, const Input& input,
                 const Configuration& configuration, const Ranks& ranks) {
  const char* const option = options.is_buckling ? "--geometric" : "--mass";
  const auto* stiffness = std::get_if<AnyMatrix<double>>(&input.matrix);
  if (stiffness == nullptr) {
    throw FileError(options.input, 0, "the matrix is complex, and an eigenproblem needs real ones");
  }
  if (!input.body && options.other.empty()) {
    throw InputError(
        detail::text(options.input, " is only a stiffness: give ", option, " FILE too"));
  }
  Pencil pencil{options.is_buckling ? Pencil::Kind::buckling : Pencil::Kind::vibration, *stiffness};
  std::optional<Sparse<double>> constraints;
  ranks.together([&] {
    if (!options.constraints.empty()) {
      constraints = read_matrix(options.constraints);
    }
    if (!options.other.empty()) {
      pencil.other = second_matrix(options.other);
    }
    if (options.nodes != NodeOptions{}) {
      const Sparse<double> k = stiffness->assembled();
      pencil.stiffness = AnyMatrix<double>(
          k.with_unknowns(described_unknowns(options.nodes, k.unknowns(), k.rows())));
    }
  });
  if (options.other.empty()) {
    pencil.other = options.is_buckling
                       ? buckling_pencil(*input.body, configuration, ranks, constraints).other
                       : AnyMatrix<double>(input.body->mass());
  }
  pencil.constraints = constraints;
  return pencil;
}

void write_shapes(const ModalOptions& options, const Input& input, const Dense<double>& shapes) {
  if (!options.out.empty()) {
    write_matrix_market(options.out, shapes);
  }
  if (!options.vtk.empty() && shapes.cols() > 0) {
    std::vector<BodyResults> cases;
    cases.reserve(shapes.cols());
    const int digits = detail::count_of(std::to_string(shapes.cols()));
    for (Index k = 0; k < shapes.cols(); ++k) {
      cases.push_back({.name = detail::text("mode ", std::setfill('0'), std::setw(digits), k + 1),
                       .displacements = input.whole_body->displacements(shapes.col(k), 0)});
    }
    write_vtk(options.vtk, input.whole_body->mesh(), cases);
  }
}

/// A built-in model has a density of its own, which --density replaces.
Input modal_input(const ModalOptions& options, const Layout& layout) {
  if (options.is_buckling || !is_model_name(options.input)) {
    const MeshOptions& mesh = options.mesh;
    if (!options.is_buckling && mesh.loads != MeshOptions{}.loads) {
      print_warning("the loads have no effect on the modes, though --impose holds its components");
    }
    return Input(options, layout);
  }
  ModalOptions problem = options;
  const std::vector<std::string> densities = std::exchange(problem.mesh.densities, {});
  const double density = detail::in_context(
      "--density", [&] { return densities.empty() ? model_density : number_in(densities.back()); });
  return Input(problem, layout,
               [&](const ElasticBody& body) { return body.with_density(density); });
}

}  // namespace

Modes buckling_of(const ElasticBody& body, const Configuration& configuration, const Ranks& ranks,
                  Index count) {
  const ForeignOutput foreign;
  const Pencil pencil = buckling_pencil(body, configuration, ranks);
  AnySolver<double> solver = make_solver<double>(configuration, ranks);
  return find_modes(pencil, solver, {.count = count});
}

void modal(const ModalOptions& options, bool json) {
  const Configuration configuration = configure(options);
  ModeRequest request{options.count, options.near, band_of(options.band), options.tolerance};
  detail::check_request(request);
  const std::optional<Layout> layout =
      layout_for(configuration, !options.constraints.empty() || !options.other.empty() ||
                                    options.nodes != NodeOptions{});
  if (!layout) {
    return;
  }
  const Ranks& ranks = layout->ranks;
  ranks.together([&] { check_destinations(options, {options.out}, options.vtk); });
  std::optional<Progress> progress(std::in_place);
  progress->show("reading...");
  const Input input = modal_input(options, *layout);
  if (!options.vtk.empty() && !input.body) {
    throw InputError("--vtk needs a built-in model or a Gmsh mesh: a matrix has no shape");
  }
  request.progress = [&](const ModeProgress& done) {
    progress->show(detail::text(done.found,
                                done.wanted > 0 ? detail::text(" of ", done.wanted) : "",
                                " modes, ", detail::counted(done.factorizations, "factorisation"),
                                ", ", detail::counted(done.solves, "solve")));
  };

  Modes modes;
  std::optional<Index> count;
  {
    const ForeignOutput foreign;
    const Pencil pencil = pencil_of(options, input, configuration, ranks);
    AnySolver<double> solver = make_solver<double>(configuration, ranks);
    if (options.only_counts && request.band) {
      count = count_modes(pencil, solver, (*request.band)[0], (*request.band)[1]);
    } else {
      modes = find_modes(pencil, solver, request);
    }
    if (const Distribution* share = pencil.stiffness.unknowns().share();
        share != nullptr && !count) {
      modes.shapes = share->gathered(modes.shapes);
    }
  }
  progress.reset();
  if (count) {
    json ? print_json({{"status", "ok"}, {"count", *count}})
         : print_text(detail::text(detail::counted(*count, "mode"), " in the band\n"));
    return;
  }
  std::ranges::for_each(modes.report.warnings, print_warning);
  ranks.together([&] {
    if (ranks.rank() == 0) {
      write_shapes(options, input, modes.shapes);
    }
  });
  json ? print_json(json_of(modes, options.is_buckling))
       : print_text(table_of(modes, options.is_buckling));
}

}  // namespace solveur::program
