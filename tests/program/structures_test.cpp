// The program on meshes and subdomains, and its follow command.
#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>
#include <iterator>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "program/run.hpp"
#include "support/errors.hpp"
#include "support/gmsh.hpp"
#include "support/vtk.hpp"

namespace solveur::testing {
namespace {

constexpr const char* with_feti = " --solver \"METHODE='FETI', RESI_RELA=1.E-9\"";

TEST_CASE("BDDC reports its levels, and it and FETI take constraints") {
  const Scratch scratch;
  const auto json =
      Run(scratch, "solve cube:6 --json --parts 3x3x3 --solver METHODE=BDDC,LEVELS=3").json();
  CHECK(json["bddc"]["subdomains"] == 27);
  CHECK(json["bddc"]["coarse_unknowns"].size() == 2);
  static_cast<void>(scratch.file(
      "%%MatrixMarket matrix coordinate real general\n1 300 2\n1 5 1\n1 299 -1\n", "c.mtx"));
  const std::string tied = "solve cube:4 --constraints c.mtx --json";
  const double exact = Run(scratch, tied).json()["probe"][1];
  for (const std::string method : {"BDDC", "FETI"}) {
    const auto found = Run(scratch, tied + " --parts 4 --solver METHODE=" += method).json();
    CHECK(found["probe"][1].get<double>() / exact == doctest::Approx(1).epsilon(1e-5));
  }
}

TEST_CASE("FETI takes boxes, METIS parts and a folder, but no assembled matrix") {
  const Scratch scratch;
  const double exact = Run(scratch, "solve cube:4 --json").json()["probe"][1];
  for (const auto& [parts, count] : {std::pair{"2x2x2", 8}, {"2x2", 4}, {"3", 3}}) {
    const auto json =
        Run(scratch, std::string("solve cube:4 --json --parts ") + parts + with_feti).json();
    CHECK(json["feti"]["subdomains"] == count);
    CHECK(json["probe"][1].get<double>() / exact == doctest::Approx(1).epsilon(1e-7));
  }
  const std::string banner = "%%MatrixMarket matrix array real general\n";
  for (const auto& [name, body] : {std::pair{"K0.mtx", "1 1\n1\n"},
                                   {"map0.mtx", "1 1\n1\n"},
                                   {"K1.mtx", "2 2\n2\n-2\n-2\n2\n"},
                                   {"map1.mtx", "2 1\n1\n2\n"},
                                   {"f.mtx", "2 1\n0\n4\n"}}) {
    static_cast<void>(scratch.file(banner + body, name));
  }
  for (const std::string solver : {with_feti, ""}) {
    REQUIRE(Run(scratch, "solve . --rhs f.mtx --out u.mtx" + solver).status == 0);
    std::istringstream values(content_of(scratch.path("u.mtx")).substr(banner.size()));
    const std::vector<double> u(std::istream_iterator<double>(values), {});
    CHECK(u.at(3) == doctest::Approx(6).epsilon(1e-12));
  }
  const Run assembled(scratch, std::string("solve K0.mtx") + with_feti);
  CHECK(assembled.status == 2);
  check_mentions(assembled.err, {"FETI needs the matrix before assembly"});
  check_mentions(Run(scratch, "solve cube:2 --parts 2").err, {"--parts has no effect"});
  check_mentions(Run(scratch, "solve cube:2 --parts 2x0").err, {"N, AxB or AxBxC"});
}

TEST_CASE("a mesh is stretched as the closed forms say") {
  const Scratch scratch;
  static_cast<void>(scratch.file(strip_in_format_4, "strip.msh"));
  const std::string strip =
      " strip.msh --json --material 100,0 --support 'fixed end' --thickness 2 ";
  const auto stretch = [&](const std::string& command) {
    return Run(scratch, command).json()["probe"][0].get<double>();
  };
  CHECK(stretch("solve" + strip + "--load tip:10,0 --vtk a.vtu") ==
        doctest::Approx(0.1).epsilon(1e-12));
  CHECK(std::filesystem::exists(scratch.path("a.vtu")));
  CHECK(stretch("solve" + strip + "--surface-load tip:10,0 --material strip:50,0") ==
        doctest::Approx(0.4).epsilon(1e-12));
  CHECK(stretch("solve" + strip + "--surface-load tip:10,0 --material strip:50,0 --material 1,0") ==
        doctest::Approx(0.4).epsilon(1e-12));
  CHECK(stretch("solve" + strip + "--body-load 10,0 --probe tip --support tip:y") ==
        doctest::Approx(0.2).epsilon(1e-12));
  // A stretch of s takes a force of E A s (s^2 - 1) / 2.
  CHECK(stretch("follow" + strip + "--nodal-load tip:0.5,0 --to-load 600") ==
        doctest::Approx(2).epsilon(1e-6));

  for (const auto& [options, words] : {std::pair{"--support clamp", "no group 'clamp'"},
                                       {"--load tip:1", "GROUP:FX,FY"},
                                       {"--material 1,x", "'x' is not a number"},
                                       {"--support tip:z", "some of x,y"}}) {
    const Run run(scratch, "solve" + strip + options);
    CHECK(run.status == 2);
    check_mentions(run.err, {words});
  }
  check_mentions(Run(scratch, "solve strip.msh").err, {"--material", "fixed end, strip, tip"});
  check_mentions(Run(scratch, "solve cube:2 --material 1,0").err, {"for a Gmsh mesh"});
}

TEST_CASE("follow gives the reference values and its files") {
  const Scratch scratch;
  const Run run(
      scratch,
      "follow beam:100x10 --to-load 1666.6667 --out a/b --json --parts 5x2 --solver METHODE=FETI");
  REQUIRE(run.status == 0);
  const auto json = run.json();
  CHECK(json["load"] == 1666.6667);
  CHECK(json["probe"][1].get<double>() == doctest::Approx(30.38503).epsilon(1e-5));
  CHECK(json["iterations"] > 20);
  check_mentions(content_of(scratch.path("a/b/path.csv")),
                 {"branch,position,load,DX,DY,event", ",1666.6667,-5.7142"});
  check_mentions(content_of(scratch.path("a/b/path.svg")), {"displacement DY"});
  const std::string last = "state-000" + json["steps"].dump() + ".vtu";
  check_mentions(content_of(scratch.path("a/b/states.pvd")), {"state-0000.vtu", last});
  CHECK(vtk_array(content_of(scratch.path("a/b/" + last)), "load")[0] == 1666.6667);
}

TEST_CASE("follow names the limit points, and a failure keeps the finished steps") {
  const Scratch scratch;
  check_mentions(Run(scratch, "follow roof:3 --to-displacement z=-15").out,
                 {"limit point", ", -15)"});
  const Run cut(scratch, "follow roof:3 --to-load 1e9 --steps 2 --out kept");
  CHECK(cut.status == 1);
  check_mentions(cut.err, {"up to step 2 is in kept"});
  check_mentions(content_of(scratch.path("kept/path.csv")), {"\n1,2,"});
  CHECK(Run(scratch, "follow roof:3 --order 1").status == 2);
  CHECK(Run(scratch, "follow roof:3 --to-displacement x=1").status == 2);
}

/// A row of 8-node unit squares along x, between the groups 1 and 2.
std::string column_mesh(int cells) {
  const int sites = 3 * (2 * cells + 1);
  std::ostringstream out;
  out << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" << sites << '\n';
  for (int site = 0; site < sites; ++site) {
    const int across = site % 3;
    out << site << ' ' << (site - across) / 6.0 << ' ' << across / 2.0 << " 0\n";
  }
  out << "$EndNodes\n$Elements\n" << cells + 2 << "\n1 8 1 1 0 2 1\n";
  out << "2 8 1 2 " << sites - 3 << ' ' << sites - 1 << ' ' << sites - 2 << '\n';
  for (int cell = 0; cell < cells; ++cell) {
    out << cell + 3 << " 16 0";
    for (const int site : {0, 6, 8, 2, 3, 7, 5, 1}) {
      out << ' ' << 6 * cell + site;
    }
    out << '\n';
  }
  return out.str() + "$EndElements\n";
}

TEST_CASE("--switch buckles a column towards the side of its target, or says that it met no fork") {
  const Scratch scratch;
  static_cast<void>(scratch.file(column_mesh(40), "column.msh"));
  const std::string column =
      "follow column.msh --json --switch --material 12000,0 --support 1 --load 2:-1,0 ";
  const double euler = 1000 * std::pow(std::numbers::pi / 80, 2);
  for (const int side : {10, -10}) {
    CAPTURE(side);
    const Run run(scratch, column + "--out path --to-displacement y=" + std::to_string(side));
    REQUIRE(run.status == 0);
    const auto json = run.json();
    const double fork = json["critical_points"].at(0)["load"];
    CHECK(json["critical_points"].at(0)["kind"] == "bifurcation");
    CHECK(std::abs(fork / euler - 1) < 0.002);
    CHECK(std::abs(json["probe"][1].get<double>() - side) < 1e-6);
    // The elastica with w / L = 2 k / K = 1/4 has P = (2 K / pi)^2 times Euler's load.
    CHECK(std::abs(json["load"].get<double>() / fork - 1.0202) < 0.001);
    check_mentions(content_of(scratch.path("path/path.csv")), {",bifurcation\n", "\n2,0,"});
  }
  check_mentions(Run(scratch, column + "--to-load 1").err, {"the path met no bifurcation"});
}

}  // namespace
}  // namespace solveur::testing
