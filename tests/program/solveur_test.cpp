// The solveur program, from outside.
#include <doctest/doctest.h>

#include <cmath>
#include <fstream>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include "program/run.hpp"
#include "support/errors.hpp"
#include "support/gmsh.hpp"

namespace solveur::testing {
namespace {

void lay_matrix(const Scratch& scratch, const std::string& name, const std::string& content) {
  std::ofstream(scratch.path(name)) << "%%MatrixMarket matrix " << content;
}

/// Holds a.mtx, two springs in a row with the first one held.
struct Springs : Scratch {
  Springs() {
    lay_matrix(*this, "a.mtx", "coordinate real symmetric\n2 2 3\n1 1 2\n2 1 -1\n2 2 1\n");
  }
};

void check_array(const Scratch& scratch, const std::string& name,
                 const std::vector<double>& expected) {
  std::istringstream file(content_of(scratch.path(name)));
  std::string line;
  std::getline(std::getline(file, line), line);
  const std::vector<double> values{std::istream_iterator<double>(file), {}};
  REQUIRE(values.size() == expected.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    CHECK(std::abs(values[k] - expected[k]) < 1e-13);
  }
}

TEST_CASE("solve prints a summary, or one JSON object") {
  const Springs files;
  const Run readable(files, "solve a.mtx --out x.mtx");
  CHECK(readable.status == 0);
  CHECK(readable.err.empty());
  check_mentions(readable.out, {"backward error", "A times ones", "2 positive"});
  check_array(files, "x.mtx", {1, 1});

  const auto json =
      Run(files, "solve beam:100x10 --threads 1 --solver \"METHODE='MULT_FRONT'\" --json").json();
  CHECK(json["status"] == "ok");
  CHECK(json["engine"] == "MULT_FRONT");
  CHECK(json["n"] == 6400);
  CHECK(json["threads"] == 1);
  CHECK(json["backward_error"] < 1e-14);
  CHECK(json["iterations"].size() == 1);
  CHECK(json["seconds"]["factorize"] > 0);
  CHECK(json["probe"][1].get<double>() / 0.02016 == doctest::Approx(1).epsilon(0.005));
}

TEST_CASE("load cases are columns, and a complex one makes the system complex") {
  const Springs files;
  lay_matrix(files, "b.mtx", "array real general\n2 2\n1\n0\n0\n1\n");
  CHECK(Run(files, "solve a.mtx --rhs b.mtx --out x.mtx --json").json()["iterations"].size() == 2);
  check_array(files, "x.mtx", {1, 1, 1, 2});
  lay_matrix(files, "b.mtx", "array complex general\n2 1\n1 0\n0 1\n");
  CHECK(Run(files, "solve a.mtx --rhs b.mtx --out x.mtx").status == 0);
  check_array(files, "x.mtx", {1, 1, 1, 2});
}

TEST_CASE("exports are solved as they come, with a word on what was assumed") {
  const Scratch files;
  static_cast<void>(files.file("1 1 2.0\n1 2 -1.0\n2 2 1.0\n", "job.sti"));
  static_cast<void>(files.file("force\n0,5\n1,5\n", "f.csv"));
  const Run run(files, "solve job.sti --rhs f.csv --out x.mtx");
  check_mentions(run.err, {"job.sti", "symmetric", "f.csv", "decimal points"});
  check_array(files, "x.mtx", {2, 3.5});
  static_cast<void>(
      files.file("$ springs\n4 1 1 1 1\nRSA 2 2 3 0\n(3I2) (3I2) (3F4.0) (2F4.0)\nF 1\n"
                 " 1 3 4\n 1 2 2\n  2. -1.  1.\n  1.  2.\n",
                 "k.rsa"));
  for (const std::string arguments : {"k.rsa", "job.sti --rhs k.rsa"}) {
    CHECK(Run(files, "solve " + arguments + " --out y.mtx --json").json()["right_hand_side"] ==
          "k.rsa");
    check_array(files, "y.mtx", {3, 5});
  }
}

TEST_CASE("info describes a mesh that has no material yet") {
  const Scratch files;
  const auto facts = Run(files, "info --json " + files.file(strip_in_format_4)).json();
  CHECK((facts["nodes"] == 6 && facts["elements"] == 2));
  CHECK(facts["groups"] == nlohmann::json{"7", "fixed end", "strip", "tip"});
}

TEST_CASE("constraints come as files, apart or already dualised") {
  const Springs files;
  lay_matrix(files, "c.mtx", "coordinate real general\n1 2 1\n1 2 1\n");
  lay_matrix(files, "d.mtx", "array real general\n1 1\n3\n");
  CHECK(
      Run(files,
          "solve a.mtx --constraints c.mtx --constraint-values d.mtx --out u.mtx --reactions r.mtx")
          .status == 0);
  check_array(files, "u.mtx", {2, 3});
  check_array(files, "r.mtx", {0, 1});

  // A free spring, which only the order of its multipliers lets LDLT factorise.
  lay_matrix(files, "k.mtx",
             "coordinate real symmetric\n4 4 8\n1 1 1\n2 1 -1\n2 2 1\n3 1 1\n4 1 1\n3 3 -1\n4 3 "
             "1\n4 4 -1\n");
  lay_matrix(files, "m.mtx", "array integer general\n1 2\n3\n4\n");
  const std::string command = "solve k.mtx --solver METHODE=LDLT,RENUM=SANS --out u.mtx";
  CHECK(Run(files, command).status == 1);
  CHECK(Run(files, command + " --multipliers m.mtx").status == 0);
  check_array(files, "u.mtx", {1, 1, 1, 1});
}

TEST_CASE("a numerical failure exits with 1, and keeps the old output") {
  const Springs files;
  const std::string before = content_of(files.path("a.mtx"));
  const Run run(files, "solve cube:3,support=none --out a.mtx --json");
  CHECK(run.status == 1);
  check_mentions(run.err, {"singular at equation", "6 free modes"});
  CHECK(run.json()["status"] == "singular");
  CHECK(run.json()["free_modes"].size() == 6);
  CHECK(content_of(files.path("a.mtx")) == before);

  lay_matrix(files, "z.mtx", "coordinate real symmetric\n4 4 3\n1 1 1\n2 2 1\n3 3 1\n");
  check_mentions(Run(files, "solve z.mtx --components DX,DY").err, {"unconnected", "(node 2, DY)"});
}

TEST_CASE("bad input and bad usage exit with 2, and say why") {
  const Springs files;
  lay_matrix(files, "short.mtx",
             "coordinate real general\n2 2 3\n1 1 1.000000000\n2 2 1.000000000\n");
  lay_matrix(files, "range.mtx", "coordinate real general\n2 2 1\n3 1 1\n");
  lay_matrix(files, "nan.mtx", "coordinate real general\n1 1 1\n1 1 nan\n");
  lay_matrix(files, "tall.mtx", "array real general\n3 1\n1\n2\n3\n");
  lay_matrix(files, "skew.mtx", "array real general\n2 2\n4\n1\n2\n4\n");
  const std::vector<std::pair<std::string, std::string>> cases{
      {"solve short.mtx", "short.mtx"},
      {"solve range.mtx", "line 3"},
      {"solve nan.mtx", "line 3"},
      {"solve tall.mtx", "not square"},
      {"solve a.mtx --rhs tall.mtx", "3 rows"},
      {"solve skew.mtx --solver TYPE_RESOL=SYMGEN", "not symmetric"},
      {"solve a.mtx --solver NPRC=1", "NPREC"},
      {"solve a.mtx --out nowhere/x.mtx", "folder"},
      {"solve a.mtx --out ''", "empty"},
      {"solve cube:2 --out x --vtk ./x", "two outputs"},
      {"solve cube:2 --vtk x.vtk", ".vtu"},
      {"solve a.mtx --solver @/dev/null", "keyword file is empty"},
      {"solve a.mtx --components DX,DY,DZ", "does not divide"},
      {"solve a.mtx --multipliers tall.mtx", "two columns"},
      {"solve a.mtx --threads 0", "--threads"},
      {"info \"$(printf 'caf\\351\"')\"", "caf"},
      {"solve", "INPUT"}};
  for (const auto& [arguments, fragment] : cases) {
    CAPTURE(arguments);
    const Run run(files, arguments + " --json");
    CHECK(run.status == 2);
    CHECK(run.json()["status"] == "bad_input");
    check_mentions(run.err, {fragment});
  }
  CHECK(Run(files, "").status == 2);
}

TEST_CASE("info, config and help") {
  const Springs files;
  const auto facts = Run(files, "info a.mtx --json").json();
  CHECK(facts["rows"] == 2);
  CHECK(facts["columns"] == 2);
  CHECK(facts["nnz"] == 4);
  CHECK(facts["sum"] == 1);
  check_mentions(Run(files, "info a.mtx").out, {"symmetric"});
  check_mentions(Run(files, "config methode=mult_front").out, {"METHODE='MULT_FRONT'", "NPREC=8"});
  const Run idle(files, "config PCENT_PIVOT=50 --json");
  CHECK(idle.json()["PCENT_PIVOT"] == 50);
  check_mentions(idle.err, {"no effect"});
  const Run help(files, "solve --help");
  CHECK(help.status == 0);
  check_mentions(help.out, {"--rhs", "--solver"});
}

TEST_CASE("--plot draws the residuals, of a failed solve too") {
  const Scratch scratch;
  const Run solved(scratch, "solve cube:4 --solver METHODE=GCPC --plot good.svg --json");
  CHECK(solved.json()["iterations"][0] > 1);
  check_mentions(content_of(scratch.path("good.svg")), {"<polyline", "cube:4", "CG with LDLT_INC"});
  const Run failed(scratch, "solve cube:4 --solver METHODE=GCPC,NMAX_ITER=2 --plot bad.svg --json");
  CHECK(failed.status == 1);
  CHECK(failed.json()["iterations"][0] == 2);
  check_mentions(content_of(scratch.path("bad.svg")), {"<polyline", "iteration_limit"});
  check_mentions(Run(scratch, "solve cube:1 --plot none.svg").err, {"--plot has no effect"});
}

TEST_CASE("a tight limit on address space ends in a solution or an error, never a hang") {
  const Scratch scratch;
  const Run run(scratch,
                "-c \"ulimit -v 560000; OMP_NUM_THREADS=2 timeout 60 '" SOLVEUR_PROGRAM
                "' solve cube:12\"",
                "sh");
  CHECK(run.status <= 1);
}

TEST_CASE("progress shows at a terminal only") {
  const Scratch scratch;
  const Run terminal(scratch, "-qec \"'" SOLVEUR_PROGRAM "' solve cube:10\" /dev/null </dev/null",
                     "script");
  check_mentions(terminal.out, {"factorising", " %"});
  CHECK(Run(scratch, "solve cube:10").err.empty());
}

TEST_CASE("EVAL predicts the peak of the process within 15 %") {
  const Scratch scratch;
  const double idle = Run(scratch, "solve cube:1").peak_bytes;
  for (const std::string model : {"cube:22", "beam:400x40"}) {
    CAPTURE(model);
    const std::string command = "solve " + model + " --threads 2 --json --solver GESTION_MEMOIRE=";
    const Run evaluation(scratch, command + "EVAL");
    CHECK(evaluation.status == 1);
    const auto estimate = evaluation.json()["memory_estimate"];
    for (const auto& [mode, key] :
         {std::pair("IN_CORE", "in_core_bytes"), std::pair("OUT_OF_CORE", "out_of_core_bytes")}) {
      const double peak = Run(scratch, command + mode).peak_bytes - idle;
      CHECK(std::abs(estimate[key].get<double>() / peak - 1) < 0.15);
    }
  }
}

}  // namespace
}  // namespace solveur::testing
