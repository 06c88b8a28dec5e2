// --coordinates, from outside.
#include <doctest/doctest.h>

#include <fstream>
#include <string>

#include "program/run.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

/// A plane truss of squares with both diagonals, on springs at its left end.
struct Truss : Scratch {
  static constexpr int length = 120;
  static constexpr int depth = 6;
  static constexpr int nodes = length * depth;

  Truss() {
    std::string entries;
    int count = 0;
    const auto add = [&](int i, int j, int value) {
      entries +=
          std::to_string(i + 1) + ' ' + std::to_string(j + 1) + ' ' + std::to_string(value) + '\n';
      ++count;
    };
    for (int a = 0; a < nodes; ++a) {
      for (const auto& [dx, dy] : {std::pair{0, 1}, {1, -1}, {1, 0}, {1, 1}}) {
        const int b = a + dx * depth + dy;
        for (int e = 0; e < 4 && b < nodes && b / depth == a / depth + dx; ++e) {
          const int value = (e / 2 == 0 ? dx : dy) * (e % 2 == 0 ? dx : dy);
          add(2 * a + e / 2, 2 * a + e % 2, value);
          add(2 * b + e / 2, 2 * b + e % 2, value);
          add(2 * a + e / 2, 2 * b + e % 2, -value);
          add(2 * b + e / 2, 2 * a + e % 2, -value);
        }
      }
    }
    for (int i = 0; i < 2 * depth; ++i) {
      add(i, i, 1);
    }
    std::ofstream(path("k.mtx")) << "%%MatrixMarket matrix coordinate real general\n"
                                 << 2 * nodes << ' ' << 2 * nodes << ' ' << count << '\n'
                                 << entries;
  }

  [[nodiscard]] Run solve(const std::string& options) const {
    return {*this,
            "solve k.mtx --json --solver "
            "METHODE=GCPC,PRE_COND=MULTIGRID,COARSEST_SIZE=30,SMOOTHER=GAUSS_SEIDEL " +
                options};
  }
};

TEST_CASE("coordinates give a matrix file its modes, however the table was saved") {
  const Truss truss;
  std::ofstream plain(truss.path("plain.txt"));
  std::ofstream sheet(truss.path("sheet.csv"));
  std::ofstream market(truss.path("market.mtx"));
  std::ofstream french(truss.path("french.csv"));
  french << "X;Y;noeud\n";
  sheet << "\xEF\xBB\xBFnode,x,y,z\r\n";
  market << "%%MatrixMarket matrix array real general\n" << Truss::nodes << " 2\n";
  for (int a = 0; a < Truss::nodes; ++a) {
    plain << a / Truss::depth << '\t' << a % Truss::depth << '\n';
    const int b = Truss::nodes - 1 - a;
    sheet << b + 1 << ',' << b / Truss::depth << ',' << b % Truss::depth << ",0\r\n";
    french << a / Truss::depth << ",5;" << a % Truss::depth << ",25;" << a + 1 << '\n';
    market << a / Truss::depth << '\n';
  }
  for (int a = 0; a < Truss::nodes; ++a) {
    market << a % Truss::depth << '\n';
  }
  for (std::ofstream* file : {&plain, &sheet, &french, &market}) {
    file->close();
  }
  const Run bare = truss.solve("");
  REQUIRE(bare.status == 0);
  check_mentions(bare.out, {"--coordinates"});
  for (const std::string name : {"plain.txt", "sheet.csv", "french.csv", "market.mtx"}) {
    const Run run = truss.solve("--coordinates " + name);
    REQUIRE_MESSAGE(run.status == 0, run.err);
    CHECK(run.json()["iterations"][0] < bare.json()["iterations"][0]);
    CHECK(run.json()["warnings"].empty());
    CHECK(run.err.empty());
  }
}

TEST_CASE("coordinates that do not fit are named") {
  const Truss truss;
  std::ofstream(truss.path("few.txt")) << "0 0\n0 1\n0 2\n0 3\n0 4\n0 5\n0 6\n";
  std::ofstream(truss.path("torn.txt")) << "0 0\n0 one\n";
  {
    std::ofstream turned(truss.path("turned.txt"));
    for (int a = 0; a < Truss::nodes; ++a) {
      turned << a * a % 17 << ' ' << a * a % 13 << '\n';
    }
  }
  check_mentions(truss.solve("--coordinates turned.txt").err, {"turned.txt", "do not seem"});
  const Run few = truss.solve("--coordinates few.txt");
  const Run torn = truss.solve("--coordinates torn.txt");
  CHECK(few.status != 0);
  check_mentions(few.out + few.err, {"few.txt", "7 nodes", "1440 unknowns"});
  check_mentions(torn.out + torn.err, {"torn.txt", "line 2"});
}

}  // namespace
}  // namespace solveur::testing
