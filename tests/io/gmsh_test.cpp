#include "solveur/io/gmsh.hpp"

#include <doctest/doctest.h>

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "io/saving.hpp"
#include "solveur/fem/elastic_body.hpp"
#include "support/errors.hpp"
#include "support/gmsh.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {
namespace {

std::string changed(std::string content, const std::string& old, const std::string& fresh) {
  return content.replace(content.find(old), old.size(), fresh);
}

void check_mesh_refused(const std::string& content, std::initializer_list<std::string_view> words) {
  const Scratch scratch;
  check_fails<FileError>([&] { return read_gmsh(scratch.file(content)); }, words);
}

TEST_CASE("both formats of Gmsh give the same mesh, with its groups and labels") {
  const Scratch scratch;
  for (const std::string content : {strip_in_format_2, strip_in_format_4}) {
    const Mesh mesh = read_gmsh(scratch.file(content));
    CHECK(mesh.group_names() == std::vector<std::string>{"7", "fixed end", "strip", "tip"});
    REQUIRE(mesh.body_cells().size() == 2);
    CHECK(mesh.group("strip") == mesh.body_cells());
    CHECK(mesh.group("7") == mesh.body_cells());
    const Index corner = mesh.nodes(mesh.body_cells()[1])[2];
    CHECK(mesh.node_label(corner) == 60);
    CHECK(mesh.point(corner) == Point{2, 1, 0});
    CHECK(mesh.kind(mesh.group("tip").at(0)) == CellKind::line2);
  }
}

TEST_CASE("a group that Mesh.SaveAll has emptied is explained") {
  const Scratch scratch;
  std::string content = strip_in_format_2;
  content.replace(content.find("$Elements"), std::string::npos,
                  "$Elements\n2\n1 1 2 0 4 10 40\n2 3 2 0 1 10 20 50 40\n$EndElements\n");
  const Mesh mesh = read_gmsh(scratch.file(content));
  check_fails<InputError>([&] { return mesh.group("tip"); },
                          {"'curve4', 'surface1'", "Mesh.SaveAll"});
}

TEST_CASE("triangles mix with quadrilaterals, and a clockwise surface of them is turned over") {
  const Scratch scratch;
  const std::string mixed =
      changed(strip_in_format_2, "5 3 2 3 1 20 30 60 50\n6 3 2 7 1 20 30 60 50",
              "5 2 2 3 2 20 60 30\n6 2 2 3 2 20 50 60");
  const ElasticBody body(read_gmsh(scratch.file(mixed)),
                         {.materials = {{100, 0}},
                          .supports = {{"fixed end"}},
                          .loads = {{Load::Kind::surface, "tip", {5, 0, 0}}}});
  REQUIRE(body.mesh().body_cells().size() == 3);
  CHECK(body.mesh().kind(body.mesh().body_cells()[2]) == CellKind::triangle3);
  // A stress of 5 stretches the strip by 5 %.
  const Vector<double> u{{0.05, 0, 0.1, 0, 0.05, 0, 0.1, 0}};
  CHECK((body.stiffness().assembled() * u - body.load()).norm() < 1e-13);
}

TEST_CASE("a 4-node tetrahedron takes supports and loads on its 3-node faces") {
  const Scratch scratch;
  const Mesh mesh = read_gmsh(
      scratch.file("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                   "$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 0 3 0\n4 0 0 4\n$EndNodes\n"
                   "$Elements\n3\n1 2 1 1 1 2 3\n2 2 1 2 1 3 4\n3 4 1 3 1 2 3 4\n$EndElements\n"));
  const ElasticBody body(mesh, {.materials = {{8, 0}},
                                .supports = {{"1"}},
                                .loads = {{Load::Kind::surface, "2", {1, 0, 0}}}});
  // The apex has a third of the face's area of 6, and G, G and E times the volume over 4 squared.
  CHECK((body.load() - Vector<double>{{2, 0, 0}}).norm() < 1e-14);
  const Dense<double> expected{{1, 0, 0}, {0, 1, 0}, {0, 0, 2}};
  CHECK((dense_of(body.stiffness().assembled()) - expected).norm() < 1e-14);
}

TEST_CASE("a faulty mesh file is refused with its line") {
  check_mesh_refused(changed(strip_in_format_2, "2.2 0", "2.2 1"), {"byte 24", "binary"});
  check_mesh_refused(changed(strip_in_format_4, "4.1 0", "3 0"), {"2.2 or 4.1"});
  check_mesh_refused(changed(strip_in_format_2, "3 3 2 3 1 10 20 50 40", "3 21 2 3 1 10 20 50"),
                     {"line 23", "order above 2"});
  check_mesh_refused(changed(strip_in_format_2, "3 3 2 3 1 10", "3 18 2 3 1 10"),
                     {"needs 15 nodes"});
  check_mesh_refused(changed(strip_in_format_4, "30 60 50", "30 61 50"), {"element 4", "node 61"});
  check_mesh_refused(changed(strip_in_format_2, "20 1 0 0", "20 1,5 0 0"),
                     {"line 13", "decimal comma"});
  check_mesh_refused("", {"empty"});
  check_mesh_refused("Point(1) = {0, 0, 0};\n", {"$MeshFormat"});
  for (const std::string content : {strip_in_format_2, strip_in_format_4}) {
    for (std::size_t size = 0; size + 1 < content.size(); ++size) {
      check_mesh_refused(content.substr(0, size), {"input"});
    }
  }
}

TEST_CASE("a mesh reads the same however it was saved") {
  const Scratch scratch;
  for (const std::string format : {strip_in_format_2, strip_in_format_4}) {
    const std::string clean =
        "$Comments\n\xe0 refaire\n$EndComments\n" +
        changed(changed(format, "fixed end", "encastr\xe9"), "2 1 0\n$End", "2D0 +1.0d+00 0\n$End");
    std::vector<std::string> forms = saved_layouts(clean);
    forms.push_back(replaced(clean, " ", "\t"));
    for (const std::string& content : forms) {
      const Mesh mesh = read_gmsh(scratch.file(content));
      CHECK(mesh.group_names() == std::vector<std::string>{"7", "encastr\u00e9", "strip", "tip"});
      CHECK(mesh.cell_count() == 4);
      CHECK(mesh.point(5) == Point{2, 1, 0});
    }
  }
}

TEST_CASE("a count that a mesh cannot hold is refused at its own line") {
  const auto in_2 = [](const char* old, const char* fresh) {
    return changed(strip_in_format_2, old, fresh);
  };
  const auto in_4 = [](const char* old, const char* fresh) {
    return changed(strip_in_format_4, old, fresh);
  };
  check_mesh_refused(in_2("Names\n3", "Names\n999"), {"line 5", "999 names", "can hold"});
  check_mesh_refused(in_2("Nodes\n6", "Nodes\n999"), {"line 11", "999 nodes", "can hold"});
  check_mesh_refused(in_2("Nodes\n6", "Nodes\n-6"), {"line 11", "negative"});
  check_mesh_refused(in_2("Elements\n6", "Elements\n999"), {"line 20", "999 elements", "can hold"});
  check_mesh_refused(in_4("0 2 1 0", "0 999 1 0"), {"line 11", "999 curves", "can hold"});
  check_mesh_refused(in_4("2 6 10 60", "2 999 10 60"), {"line 17", "999 nodes", "can hold"});
  check_mesh_refused(in_4("2 1 3 2", "2 1 3 999"), {"line 39", "999 elements", "can hold"});
}

TEST_CASE("extreme numbers in a mesh are refused before they overflow") {
  for (const char* element : {"1 1 -9223372036854775808 1", "1 1 2 -9223372036854775808"}) {
    check_mesh_refused(changed(strip_in_format_2, "1 1 2 1", element), {"line 21", "too large"});
  }
  check_mesh_refused(changed(strip_in_format_2, "20 1 0 0", "20 1e308 1e308 0"),
                     {"line 13", "node 20", "too large"});
}

TEST_CASE("a number that groups of two dimensions share names neither") {
  const Scratch scratch;
  const Mesh mesh = read_gmsh(scratch.file(changed(strip_in_format_2, "2 1 2 2 2", "2 1 2 7 2")));
  CHECK(mesh.group_names() == std::vector<std::string>{"curve7", "fixed end", "strip", "surface7"});
}

}  // namespace
}  // namespace solveur::testing
