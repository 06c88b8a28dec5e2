// The benchmark's reader of Nastran decks.
#include <doctest/doctest.h>

#include <string>
#include <string_view>
#include <vector>

#include "bench/parts.hpp"
#include "io/saving.hpp"
#include "support/errors.hpp"
#include "support/nastran.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {
namespace {

ElasticBody body_of_deck(const std::string& content) {
  const Scratch scratch;
  return bench::part_body(scratch.file(content, "a.nas"));
}

/// The body is in equilibrium when these strains stretch it along the axes.
void check_strained(const ElasticBody& body, const Point& strains) {
  std::vector<Point> moves(body.mesh().node_count());
  for (Index node = 0; node < body.mesh().node_count(); ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      moves[node][axis] = strains[axis] * body.mesh().point(node)[axis];
    }
  }
  const Vector<double> forces = body.stiffness().assembled() * bench::on_unknowns(body, moves);
  CHECK(forces.norm() > 0.1);
  CHECK((forces - body.load()).norm() < 1e-13 * forces.norm());
}

TEST_CASE("a pressure on a deck's tetrahedron on rollers compresses it evenly") {
  // The strain is -p (1 - 2 nu) / E.
  const Point strains{-0.003, -0.003, -0.003};
  const ElasticBody body = body_of_deck(tetrahedron_deck);
  CHECK(body.size() == 12);
  CHECK(body.mesh().node_label(9) == 100);
  check_strained(body, strains);

  // The same face, opposite each corner in turn.
  for (const char* nodes :
       {"20,10,40,30,50,80,\n,90,60,70,100", "30,40,10,20,100,80,\n,70,60,90,50",
        "40,30,20,10,100,60,\n,90,80,70,50"}) {
    check_strained(
        body_of_deck(replaced(tetrahedron_deck, "10,20,30,40,50,60,\n,70,80,90,100", nodes)),
        strains);
  }
  const ElasticBody linear = body_of_deck(replaced(tetrahedron_deck, ",50,60,\n,70,80,90,100", ""));
  CHECK(linear.size() == 3);
  check_strained(linear, strains);
  for (const char* moduli : {"MAT1,5,,400.,.25", "mat1, 5, 1.D3, 4.+2 $ E and G"}) {
    check_strained(body_of_deck(replaced(tetrahedron_deck, "MAT1,5,1.+3,,.25", moduli)), strains);
  }
}

TEST_CASE("a deck's forces add up, and its imposed displacements become loads") {
  const std::string linear = replaced(tetrahedron_deck, ",50,60,\n,70,80,90,100", "");
  const auto with = [&](const char* cards) {
    return body_of_deck(replaced(linear, "PLOAD4,2,7,6.,6.,6.,,20,10", cards));
  };
  CHECK(with("FORCE,2,20,0,2.,3.\nFORCE,2,20,,1.,.5\nFORCE,2,40,1,-1.,0.,0.,4.").load() ==
        Vector<double>{{6.5, 0, -4}});
  // Node 20 is pulled by 1 % of its distance, and the sides are free to contract.
  const ElasticBody pulled = with("SPC,1,20,1,2.-2\nFORCE,2,20,0,0.,1.");
  CHECK(pulled.size() == 2);
  check_strained(pulled, {0.01, -0.0025, -0.0025});
}

TEST_CASE("a faulty deck is refused with its file, its line and the cause") {
  const auto refuses = [](const char* old, const char* fresh, const std::string& line,
                          std::string_view cause) {
    check_fails<FileError>([&] { return body_of_deck(replaced(tetrahedron_deck, old, fresh)); },
                           {"a.nas" + line + ": ", cause});
  };
  refuses("BEGIN BULK", "", "", "no BEGIN BULK");
  refuses("LOAD = 2", "LOAD = 4", ", line 5", "no card belongs to set 4");
  refuses("LOAD = 2", "LOAD = two", ", line 5", "number of a set");
  refuses("LOAD = 2", "SPC = 2", ", line 5", "one subcase");
  refuses("LOAD = 2", "", ", line 32", "'load = 3'");
  refuses("PARAM,POST,0", "GRAV,2,0,9.81", ", line 7", "'GRAV' is not supported");
  refuses("PARAM,POST,0", "PARAM   POST    0", ", line 7", "free field");
  refuses("PARAM,POST,0", ",POST,0", ", line 7", "none comes before");
  refuses("\n,1.,0.,0.", "\n,0.,1.,0.", ", line 8", "turns the axes");
  refuses(",70,80,90,100", ",70,80,90", ", line 10", "its node 10 is blank");
  refuses(",70,80,90,100", ",70,80,90,101", ", line 10", "node 101");
  refuses("CTETRA,7,3", "CTETRA,7,4", ", line 10", "property 4");
  refuses("PSOLID,3,5", "PSOLID,3,6", ", line 12", "material 6");
  refuses("1.+3,,.25", "1.+3", ", line 13", "Poisson's ratio, and has a blank");
  refuses("1.+3,,.25", "1.+3,,.5", ", line 13", "nu = 0.5");
  refuses("GRID,20,1,2.", "GRID,20,1,2.x", ", line 15", "'2.x'");
  refuses("GRID,20,1", "GRID,10,1", ", line 15", "GRID 10 is given twice");
  refuses("GRID,20,1", "GRID,20,9", ", line 15", "frame 9");
  refuses("SPC,1,20,23", "SPC,1,20,27", ", line 25", "digits from 1 to 6");
  refuses("SPC,1,20,23,0.", "SPC,1,10,1,1.", ", line 25", "node 10 a second value");
  refuses("6.,6.,6.", "6.,5.,6.", ", line 33", "uniform");
  refuses(",,20,10", ",,20,50", ", line 33", "no corner of element 7");
  refuses(",,20,10", ",,10,10", ", line 33", "both on its face and opposite");
  refuses("ENDDATA\n", "", ", line 33", "truncated");
  check_fails<InputError>(
      [] { return body_of_deck(replaced(tetrahedron_deck, ",90,100\n", ",100,90\n")); },
      {"a.nas: element 7", "inverted"});
}

TEST_CASE("a real part without its package names the package") {
  const Scratch scratch;
  check_fails<InputError>([&] { return bench::installed_deck("fan", scratch.path()); },
                          {"b20_g.nas", "z88-data"});
}

}  // namespace
}  // namespace solveur::testing
