// 3-node triangles and 4-node tetrahedra, from the mesh to the end of a path.
#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/meshes.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("a bar of linear simplices doubles its length under the force of the closed form") {
  for (const CellKind kind : {CellKind::triangle3, CellKind::tet4}) {
    Mesh mesh = box_mesh(kind, 6, 2, 2);
    const int d = dimension_of(kind);
    for (const Index cell : mesh.body_cells()) {
      std::vector<Index> face(mesh.nodes(cell).begin(), mesh.nodes(cell).end());
      std::erase_if(face, [&](Index node) { return mesh.point(node)[0] != 6; });
      if (std::ssize(face) == d) {
        mesh.add_to_group("end",
                          mesh.add_cell(d == 2 ? CellKind::line2 : CellKind::triangle3, face));
      }
    }
    const ElasticBody body(mesh, {.materials = {{100, 0}},
                                  .supports = {{"start"}},
                                  .loads = {{Load::Kind::surface, "end", {1, 0, 0}}}});
    for (const std::string keywords : {"", "METHODE='FETI', RESI_RELA=1.E-10"}) {
      CAPTURE(d);
      CAPTURE(keywords);
      AnySolver<> solver = from_keywords(keywords);
      Continuation path(body, solver);
      // A stretch of s takes a traction of E s (s^2 - 1) / 2.
      path.follow({.load = 300});
      CHECK((body.probe() * path.branch().end().u)[0] == doctest::Approx(6).epsilon(1e-6));
    }
  }
}

}  // namespace
}  // namespace solveur::testing
