// Files of results, and folders of subdomains.
#include <doctest/doctest.h>

#include <cmath>
#include <iterator>
#include <map>
#include <sstream>
#include <string>

#include "solveur/io/path.hpp"
#include "solveur/io/subdomains.hpp"
#include "solveur/io/vtk.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("VTK gets its own order of nodes, at their displaced places") {
  // The corners that each later node lies between, from VTK's description of its cells.
  const std::map<CellKind, std::string> sides{{CellKind::tet10, "011220031323"},
                                              {CellKind::hex20, "011223304556677404152637"}};
  const Scratch scratch;
  for (const auto& [kind, ends] : sides) {
    const ElasticBody body(box_mesh(kind, 1, 1), {.materials = {{1, 0.3}}});
    write_vtk(scratch.path("a.vtu"), body, Vector<double>::Constant(body.size(), 10), 2.5);
    check_fails<FileError>(
        [&] {
          write_vtk(scratch.path("a.vtu"), body, Vector<double>::Zero(body.size()), std::nan(""));
        },
        {"load", "finite"});
    const std::string content = content_of(scratch.path("a.vtu"));
    const auto array = [&](const std::string& name) {
      std::istringstream in(content.substr(content.find('>', content.find("Name=\"" + name)) + 1));
      return std::vector<double>(std::istream_iterator<double>(in), {});
    };
    const std::vector<double> points = array("points");
    const std::vector<double> nodes = array("connectivity");
    CHECK(array("load") == std::vector{2.5});
    CHECK(std::ranges::min(points) == 10);
    const auto at = [&](Offset place, int axis) {
      return points[3 * static_cast<Index>(nodes[place]) + axis];
    };
    for (int k = 0; k < 3 * std::ssize(ends) / 2; ++k) {
      const int side = k / 3;
      CHECK(2 * at(node_count_of(kind) - std::ssize(ends) / 2 + side, k % 3) ==
            at(ends[2 * side] - '0', k % 3) + at(ends[2 * side + 1] - '0', k % 3));
    }
  }
}

TEST_CASE("VTK gets its own numbers for linear triangles and tetrahedra") {
  const Scratch scratch;
  for (const auto& [kind, cells] : {std::pair{CellKind::triangle3, ">\n5\n5\n<"},
                                    {CellKind::tet4, ">\n10\n10\n10\n10\n10\n10\n<"}}) {
    const ElasticBody body(box_mesh(kind, 1, 1), {.materials = {{1, 0.3}}});
    write_vtk(scratch.path("a.vtu"), body, Vector<double>::Zero(body.size()));
    check_mentions(content_of(scratch.path("a.vtu")), {cells});
  }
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
