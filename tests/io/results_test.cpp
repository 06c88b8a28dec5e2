// Files of results, and folders of subdomains.
#include <doctest/doctest.h>

#include <cmath>
#include <map>
#include <string>

#include "solveur/io/path.hpp"
#include "solveur/io/subdomains.hpp"
#include "solveur/io/vtk.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"
#include "support/vtk.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("VTK gets its own types and order of nodes, at their displaced places") {
  // The corners that each later node lies between, from VTK's description of its cells.
  const std::map<CellKind, std::pair<int, std::string>> cells{
      {CellKind::triangle3, {5, ""}},
      {CellKind::tet4, {10, ""}},
      {CellKind::quad9, {28, "0112233002"}},
      {CellKind::tet10, {24, "011220031323"}},
      {CellKind::hex20, {25, "011223304556677404152637"}},
      {CellKind::hex27, {29, "01122330455667740415263707160536024606"}},
      {CellKind::prism18, {32, "011220344553031425041523"}},
      {CellKind::pyramid14, {27, "0112233004142434"}}};
  const Scratch scratch;
  for (const auto& [kind, described] : cells) {
    const std::string& ends = described.second;
    const ElasticBody body(box_mesh(kind, 1, 1), {.materials = {{1, 0.3}}});
    write_vtk(scratch.path("a.vtu"), body, Vector<double>::Constant(body.size(), 10), 2.5);
    const std::string content = content_of(scratch.path("a.vtu"));
    const std::vector<double> points = vtk_array(content, "points");
    const auto nodes = vtk_array<std::int64_t>(content, "connectivity");
    const int corners = detail::corner_count_of(kind);
    CHECK(vtk_array(content, "load") == std::vector{2.5});
    CHECK(vtk_array<std::uint8_t>(content, "types")[0] == described.first);
    CHECK(vtk_array<std::int64_t>(content, "offsets")[0] == corners + std::ssize(ends) / 2);
    CHECK(points[0] == 10);
    const auto at = [&](Offset place, int axis) { return points[3 * nodes[place] + axis]; };
    for (int k = 0; k < 3 * std::ssize(ends) / 2; ++k) {
      const int side = k / 3;
      CHECK(2 * at(corners + side, k % 3) ==
            at(ends[2 * side] - '0', k % 3) + at(ends[2 * side + 1] - '0', k % 3));
    }
  }
}

TEST_CASE("VTK numbers the groups of a mesh that has many, and takes only finite results") {
  const Scratch scratch;
  Mesh mesh = box_mesh(CellKind::quad4, 60, 1);
  for (Index cell = 0; cell < 60; ++cell) {
    mesh.add_to_group(detail::text("cell ", cell), cell);
  }
  const ElasticBody body(mesh, {.materials = {{1, 0.3}}});
  std::vector cases(2, body.results(Vector<double>::Zero(body.size())));
  write_vtk(scratch.path("a.vtu"), mesh, cases);
  const std::string content = content_of(scratch.path("a.vtu"));
  CHECK(vtk_array<std::int32_t>(content, "group").at(0) == vtk_array(content, "group start")[0]);
  CHECK(vtk_array(content, "von Mises 2").size() == 122);
  cases[1].stresses[3][0] = std::nan("");
  check_fails<FileError>([&] { write_vtk(scratch.path("a.vtu"), mesh, cases); },
                         {"stress", "finite"});
  check_fails<FileError>([&] { write_vtk(scratch.path("a.vtu"), body, body.load(), std::nan("")); },
                         {"load", "finite"});
  CHECK(content_of(scratch.path("a.vtu")) == content);
}

TEST_CASE("users' text stays text in CSV, SVG and XML") {
  const Scratch scratch;
  const std::array branches{Branch({Vector<double>{{1, 2}}, 3})};
  write_path_csv(scratch.path("a.csv"), branches, {"=1+1", "a,\"b\""});
  CHECK(content_of(scratch.path("a.csv")) ==
        "branch,position,load,'=1+1,\"a,\"\"b\"\"\",event\n1,0,3,1,2,\n");
  write_path_plot(scratch.path("a.svg"), branches, {"x", "<y>"}, "R&D");
  check_mentions(content_of(scratch.path("a.svg")), {"&#60;y&#62;", "R&#38;D"});
  write_vtk_collection(scratch.path("a.pvd"), {"a\"&.vtu"});
  check_mentions(content_of(scratch.path("a.pvd")), {"a&#34;&#38;.vtu"});
}

TEST_CASE("a folder of subdomains is their sum, and its faults name their file") {
  const Scratch scratch;
  const auto put = [&](const char* name, const std::string& body) {
    static_cast<void>(scratch.file("%%MatrixMarket matrix array real general\n" + body, name));
  };
  const auto read = [&] { return read_subdomains(scratch.path()); };
  check_fails<FileError>(read, {"K0.mtx is missing"});
  put("K0.mtx", "2 2\n1\n2\n3\n4\n");
  put("map0.mtx", "2 1\n2\n1\n");
  put("K1.mtx", "1 1\n10\n");
  check_fails<FileError>(read, {"map1.mtx is missing"});
  put("map1.mtx", "1 1\n0\n");
  check_fails<FileError>(read, {"map1.mtx", "from 1"});
  put("map1.mtx", "2 1\n1\n2\n");
  check_fails<InputError>(read, {"K1.mtx", "lists 2 unknowns"});
  put("map1.mtx", "1 1\n2\n");
  CHECK(dense_of(read().assembled()) == Dense<double>{{4, 2}, {3, 11}});
}

}  // namespace
}  // namespace solveur::testing
