// The program on meshes and subdomains, and its follow command.
#include <doctest/doctest.h>

#include <filesystem>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include "program/run.hpp"
#include "support/errors.hpp"
#include "support/gmsh.hpp"

namespace solveur::testing {
namespace {

constexpr const char* with_feti = " --solver \"METHODE='FETI', RESI_RELA=1.E-9\"";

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
  check_mentions(content_of(scratch.path("a/b/" + last)), {">1666.6667<"});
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

}  // namespace
}  // namespace solveur::testing
