// solveur info.
#include <complex>
#include <sstream>
#include <string>
#include <variant>

#include "program/commands.hpp"
#include "program/exports.hpp"
#include "program/input.hpp"
#include "program/output.hpp"
#include "solveur/solveur.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur::program {
namespace {

template <Scalar T>
Json facts_of(const Sparse<T>& matrix) {
  std::complex<long double> sum;
  matrix.for_each_in_full([&](Index, Index, T value) { sum += value; });
  const Symmetry symmetry = matrix.rows() == matrix.cols()
                                ? detail::folded_if_symmetric(matrix).symmetry()
                                : Symmetry::general;
  const char* halved = symmetry == Symmetry::hermitian ? "hermitian" : "symmetric";
  return {{"rows", matrix.rows()},
          {"columns", matrix.cols()},
          {"nnz", matrix.nonzeros()},
          {"field", ComplexScalar<T> ? "complex" : "real"},
          {"symmetry", symmetry == Symmetry::general ? "general" : halved},
          {"zero_diagonals", (detail::diagonal_of(matrix).array() == T{}).count()},
          {"sum", static_cast<double>(sum.real())},
          {"sum_imag", static_cast<double>(sum.imag())}};
}

Json facts_of(const Mesh& mesh) {
  Json kinds = Json::object();
  for (const Index cell : mesh.body_cells()) {
    Json& count = kinds[std::string(name_of(mesh.kind(cell)))];
    count = count.is_null() ? 1 : count.get<Index>() + 1;
  }
  return {{"dimension", mesh.dimension()},
          {"nodes", mesh.node_count()},
          {"elements", mesh.body_cells().size()},
          {"kinds", kinds},
          {"groups", mesh.group_names()}};
}

/// A mesh has a matrix only once it has a material.
Json facts_for(const ProblemOptions& options) {
  check_destinations(options, {});
  if (options.mesh == MeshOptions{} && options.exports == ExportOptions{} && is_mesh(options)) {
    return facts_of(read_gmsh(options.input));
  }
  const Input input(options);
  write_exports(options.exports, input);
  Json facts =
      std::visit([](const auto& matrix) { return facts_of(matrix.assembled()); }, input.matrix);
  if (input.body) {
    facts.update(facts_of(input.body->mesh()));
  }
  return facts;
}

}  // namespace

void info(const ProblemOptions& options, bool json) {
  const Json facts = facts_for(options);
  if (json) {
    print_json(facts);
    return;
  }
  std::ostringstream rows;
  for (const auto& [name, value] : facts.items()) {
    detail::print_row(rows, name, value.is_string() ? value.get<std::string>() : value.dump());
  }
  print_text(rows.str());
}

}  // namespace solveur::program
