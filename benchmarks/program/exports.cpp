#include "program/exports.hpp"

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

#include "solveur/io/write.hpp"

namespace solveur::program {
namespace {

void write_equations(const std::string& path, const ElasticBody& body) {
  const Mesh& mesh = body.mesh();
  detail::write_file(path, [&](detail::OutputFile& file) {
    file.write("equation,node,component\n");
    for (Index node = 0; node < mesh.node_count(); ++node) {
      for (int axis = 0; axis < mesh.dimension(); ++axis) {
        if (const Index i = body.equation(node, axis); i >= 0) {
          file.write(std::to_string(i + 1) + ',' + std::to_string(mesh.node_label(node)) + ',' +
                     std::to_string(axis + 1) + '\n');
        }
      }
    }
  });
}

Dense<double> moving_points(const ElasticBody& body) {
  const int last = body.mesh().dimension() - 1;
  std::vector<Index> nodes;
  for (Index node = 0; node < body.mesh().node_count(); ++node) {
    if (std::max({body.equation(node, 0), body.equation(node, 1), body.equation(node, last)}) >=
        0) {
      nodes.push_back(node);
    }
  }
  return detail::rows_of(body.coordinates(), nodes);
}

}  // namespace

void check_destinations(const ProblemOptions& options, std::vector<std::string> paths,
                        const std::string& vtk) {
  const ExportOptions& exports = options.exports;
  for (const std::string& path :
       {exports.matrix, exports.load, exports.equations, exports.coordinates}) {
    if (std::error_code ignored; std::filesystem::equivalent(path, options.input, ignored)) {
      throw InputError(detail::text("an output is named ", path,
                                    ", which is the input; give it a file of its own"));
    }
    paths.push_back(path);
  }
  paths.push_back(vtk);
  std::vector<std::filesystem::path> taken;
  for (const std::filesystem::path path : paths) {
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
  if (detail::lower_case(vtk).ends_with(".vtk")) {
    throw InputError(
        "--vtk writes XML, which ParaView cannot open under a name in .vtk; end it in .vtu");
  }
}

void write_exports(const ExportOptions& exports, const Input& input) {
  if (exports == ExportOptions{}) {
    return;
  }
  if (!input.whole_body) {
    throw InputError("the --write options need a built-in model or a Gmsh mesh with its material");
  }
  const ElasticBody& body = *input.whole_body;
  if (!exports.matrix.empty()) {
    write_matrix_market(exports.matrix, body.stiffness().assembled());
  }
  if (!exports.load.empty()) {
    write_matrix_market(exports.load, body.loads());
  }
  if (!exports.equations.empty()) {
    write_equations(exports.equations, body);
  }
  if (!exports.coordinates.empty()) {
    write_matrix_market(exports.coordinates, moving_points(body));
  }
}

}  // namespace solveur::program
