// solveur follow: its options, its JSON and its files.
#include <string>

#include "problems.hpp"
#include "run.hpp"

namespace released {
namespace {

std::string follow_plate(const std::string& options) {
  return "follow " + in_quotes(data_path("plate.msh")) + " --material 100,0 --support left " +
         options;
}

TEST_CASE("follow: to a load, with its fields and its files") {
  const Scratch scratch;
  const Json json = json_of(
      scratch,
      follow_plate("--load right:2,0 --to-load 11.55 --order 15 --tolerance 1e-8 --out path"));
  CHECK((json.at("status") == "ok" && json.at("n") == 36 && json.at("ranks") == 1));
  CHECK(number(json.at("load")) == near(11.55));
  CHECK(number(json.at("probe").at(0)) == near(0.6, 1e-6));
  CHECK(number(json.at("residual")) <= 1e-8);
  check_fields(json, strings, {"engine"});
  check_fields(json, integers, {"steps", "iterations", "factorizations", "solves", "corrections"});
  check_fields(json, arrays, {"critical_points", "warnings"});
  check_fields(json.at("seconds"), numbers, {"factorize", "solve", "forces"});
  CHECK(json.at("step_iterations").at(0).is_array());

  CHECK(content_of(scratch / "path/path.csv").starts_with("branch,position,load,DX,DY,event"));
  check_holds(content_of(scratch / "path/path.svg"), {"<svg"});
  check_holds(content_of(scratch / "path/states.pvd"), {"state-0000.vtu", "state-0001.vtu"});
  CHECK(fs::exists(scratch / "path/state-0001.vtu"));
}

TEST_CASE("follow: to a displacement, with FETI and each option of a mesh") {
  const Scratch scratch;
  const Json json = json_of(
      scratch, follow_plate("--surface-load right:0.5,0 --nodal-load middle:1,0 --nodal-load "
                            "corners:0.5,0 --body-load 0,0 --plane-strain --thickness 2 --probe "
                            "right --to-displacement x=0.6 --solver METHODE=FETI --parts 2x1 "
                            "--threads 1"));
  CHECK(number(json.at("load")) == near(plate::tension(1.1), 1e-4));
}

TEST_CASE("follow: for some steps, past a limit point, and onto a buckled branch") {
  const Scratch scratch;
  CHECK(json_of(scratch, "follow beam:4x1 --steps 2").at("steps") == 2);
  CHECK(Run(scratch, "follow beam:4x1 --steps 1").status == 0);
  const Json roof = json_of(scratch, "follow roof:2 --to-displacement z=-14");
  CHECK(roof.at("critical_points").at(0).at("kind") == "limit point");

  const Json json =
      json_of(scratch, follow_plate("--load right:-2,0 --switch --to-displacement y=1"));
  CHECK(number(json.at("probe").at(1)) == near(1, 1e-6));
  const Json& fork = json.at("critical_points").at(0);
  CHECK(fork.at("kind") == "bifurcation");
  const double stretch = 1 + number(fork.at("probe").at(0)) / 6;
  CHECK(number(fork.at("load")) == near(-plate::tension(stretch), 1e-4));
}

}  // namespace
}  // namespace released
