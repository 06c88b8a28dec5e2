// Pressures, imposed displacements, load cases, their results, and the export of a system.
#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

#include "program/run.hpp"
#include "support/errors.hpp"
#include "support/gmsh.hpp"
#include "support/vtk.hpp"

namespace solveur::testing {
namespace {

constexpr const char* held_strip =
    " strip.msh --material 100,0 --support 'fixed end' --thickness 2 ";

bool is_about(const nlohmann::json& value, double expected) {
  return std::abs(value.get<double>() - expected) <= 1e-7 * std::abs(expected);
}

TEST_CASE("each load case has its stresses and reactions, as text, JSON and VTK") {
  const Scratch scratch;
  static_cast<void>(scratch.file(strip_in_format_4, "strip.msh"));
  const std::string command = std::string("solve") + held_strip +
                              "--load tip:2,0 --case 'R&D' --pressure tip:3 --pressure tip:1 "
                              "--case second --load tip:8,0 --vtk a.vtu";
  const auto json = Run(scratch, command + " --json").json();
  CHECK(is_about(json["stress"][0], -3));
  CHECK(is_about(json["reactions"]["fixed end"][0], 6));
  CHECK(json["probe_place"] == std::vector{2.0, 0.5});
  CHECK(json["cases"][1]["name"] == "second");
  CHECK(is_about(json["cases"][1]["largest_stress"]["value"], 5));
  CHECK(is_about(json["cases"][1]["largest_displacement"]["value"], 0.1));
  CHECK(json["cases"][1]["largest_displacement"]["place"][0] == 2);
  check_mentions(Run(scratch, command).out,
                 {"load case        R&D", "fixed end: 6,", "fixed end: -10,", "von Mises 5"});
  const std::string vtk = content_of(scratch.path("a.vtu"));
  CHECK(is_about(vtk_array(vtk, "stress R&#38;D").at(6), -3));
  CHECK(is_about(vtk_array(vtk, "von Mises second").at(5), 5));
  CHECK(vtk_array<std::uint8_t>(vtk, "group tip") == std::vector<std::uint8_t>{0, 0, 0, 1, 0, 1});
  CHECK(vtk_array<std::uint8_t>(vtk, "group strip") == std::vector<std::uint8_t>{1, 1});
}

TEST_CASE("an imposed displacement drives a solve and a path") {
  const Scratch scratch;
  static_cast<void>(scratch.file(strip_in_format_4, "strip.msh"));
  const std::string pulled = held_strip + std::string("--impose tip:x=0.5 --json");
  const auto linear = Run(scratch, "solve" + pulled).json();
  CHECK(linear["probe"][0] == 0.5);
  CHECK(is_about(linear["reactions"]["tip"][0], 50));
  // A stretch of s takes a force of E A s (s^2 - 1) / 2.
  const auto path =
      Run(scratch, "follow" + pulled + " --to-displacement x=2 --tolerance 1e-9").json();
  CHECK(is_about(path["load"], 4));
  CHECK(is_about(path["probe"][0], 2));
  CHECK(is_about(path["reactions"]["tip"][0], 600));
  CHECK(is_about(path["stress"][0], 300));

  for (const auto& [options, words] : {std::pair{" --impose tip:z=1", "some of x,y"},
                                       {" --impose tip:1", "top:x=0,y=-0.5"},
                                       {" --pressure tip:0,5", "bore:0.5"},
                                       {" --pressure strip:1", "needs edges"},
                                       {" --rhs f.mtx", "cannot go with"},
                                       {" --write-matrix strip.msh", "is the input"},
                                       {" --write-load a --out a", "two outputs"}}) {
    const Run run(scratch, "solve" + pulled + options);
    CHECK(run.status == 2);
    check_mentions(run.err, {words});
  }
  check_mentions(Run(scratch, "follow" + pulled + " --case a --case b").err, {"one load case"});
}

TEST_CASE("an exported system is solved as its mesh is, rollers included") {
  const Scratch scratch;
  REQUIRE(Run(scratch,
              "info roof:12 --write-matrix K.mtx --write-load f.mtx --write-equations e.csv "
              "--write-coordinates xyz.mtx")
              .status == 0);
  CHECK(content_of(scratch.path("e.csv")).starts_with("equation,node,component\n1,1,3\n"));
  REQUIRE(Run(scratch, "solve roof:12 --out own.mtx").status == 0);
  const Run run(scratch,
                "solve K.mtx --rhs f.mtx --equations e.csv --coordinates xyz.mtx --out u.mtx");
  CHECK(run.err.empty());
  CHECK(content_of(scratch.path("u.mtx")) == content_of(scratch.path("own.mtx")));
  check_mentions(Run(scratch, "solve K.mtx --equations xyz.mtx").err, {"a node and a component"});
  check_mentions(Run(scratch, "solve K.mtx --write-load g.mtx").err, {"Gmsh mesh"});
}

}  // namespace
}  // namespace solveur::testing
