// What the follow command tells of a path that fails, or that it cannot vouch for.
#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>
#include <string>

#include "program/run.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

constexpr const char* unit_square = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
3
1 1 2 1 1 1 4
2 1 2 2 2 2 3
7 3 2 3 1 1 2 3 4
$EndElements
)";

TEST_CASE("follow stops where an element turns inside out, and keeps the path up to there") {
  const Scratch scratch;
  static_cast<void>(scratch.file(unit_square, "square.msh"));
  const std::string square =
      "follow square.msh --material 1000,0 --support 1 --support 2:y --load 2:-1,0 ";
  const Run crushed(scratch, square + "--to-load 250 --json --out path");
  CHECK(crushed.status == 1);
  const auto json = crushed.json();
  CHECK(json["status"] == "inverted_element");
  CHECK(json["inversion"]["element"] == 7);
  CHECK(std::abs(json["probe"][0].get<double>() + 1) < 1e-6);
  CHECK(json["critical_points"].at(0)["load"].get<double>() ==
        doctest::Approx(1000 / std::sqrt(27)));
  check_mentions(json["message"], {"element 7", "192.45", "--allow-inversion"});
  CHECK(content_of(scratch.path("path/path.csv")).ends_with(",inversion\n"));
  check_mentions(content_of(scratch.path("path/path.svg")), {"inversion"});
  CHECK(std::filesystem::exists(scratch.path("path/state-000" + json["steps"].dump() + ".vtu")));
  check_mentions(Run(scratch, square + "--to-load 250").out,
                 {"limit point", "element 7", "failed after"});

  const Run shorter(scratch, square + "--to-load 192");
  CHECK(shorter.status == 0);
  CHECK(shorter.err.empty());
  const Run allowed(scratch, square + "--to-load 250 --allow-inversion --json");
  CHECK(allowed.status == 0);
  CHECK(std::abs(allowed.json()["inversion"]["probe"][0].get<double>() + 1) < 1e-6);
  check_mentions(allowed.err, {"warning: element 7"});
}

TEST_CASE("a failure of follow still gives the critical points and the warnings") {
  const Scratch scratch;
  const std::string roof = "follow roof:3 --to-load 1e9 --steps 6 --solver RENUM=PORD";
  const Run run(scratch, roof + " --json");
  CHECK(run.status == 1);
  const auto json = run.json();
  CHECK(json["status"] == "iteration_limit");
  CHECK(json["steps"] == 6);
  const auto whole = Run(scratch, "follow roof:3 --steps 8 --json").json();
  CHECK(json["critical_points"].at(0)["load"].get<double>() ==
        doctest::Approx(whole["critical_points"].at(0)["load"].get<double>()));
  check_mentions(json["warnings"].at(0), {"RENUM='PORD'"});
  const Run plain(scratch, roof);
  check_mentions(plain.out, {"limit point", "failed after"});
  check_mentions(plain.err, {"warning: RENUM='PORD'", "has not met its target"});
}

TEST_CASE("follow says when rounding forbids its tolerance, and when it is blind") {
  const Scratch scratch;
  const std::string beam = "follow beam:200x2 --to-load 10 --json ";
  const auto strict = Run(scratch, beam + "--tolerance 1e-12").json();
  CHECK(strict["status"] == "ok");
  CHECK(strict["residual"].get<double>() <= 4 * strict["rounding"].get<double>());
  const std::string warning = strict["warnings"].at(0);
  check_mentions(warning, {"rounding", "raise the tolerance to"});
  const auto advised =
      Run(scratch, beam + "--tolerance" + warning.substr(warning.rfind(' '))).json();
  CHECK(advised["warnings"].empty());
  CHECK(!advised.contains("rounding"));
  CHECK(advised["unsearched_steps"] == 0);

  const Run blind(scratch, "follow cube:3 --to-load 10 --switch --json --solver TYPE_RESOL=NONSYM");
  CHECK(blind.json()["unsearched_steps"] == blind.json()["steps"]);
  check_mentions(blind.err, {"may have passed unseen", "cannot rule one out"});
}

}  // namespace
}  // namespace solveur::testing
