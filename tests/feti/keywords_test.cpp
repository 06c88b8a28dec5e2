// Each keyword of FETI has its effect.
#include <doctest/doctest.h>

#include <numeric>
#include <sstream>
#include <string>

#include "feti/problems.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

AnySolver<> feti_with(const std::string& keywords) {
  return from_keywords("METHODE='FETI', " + keywords);
}

Report layered_with(const std::string& keywords) {
  CAPTURE(keywords);
  return check_agrees(feti_with("RESI_RELA=1.E-8, " + keywords),
                      beam_in_boxes(",e2=200,pattern=layers"), 1e-6);
}

int layered_iterations(const std::string& keywords) { return layered_with(keywords).iterations[0]; }

/// Of six random loads.
Report repeated_with(const std::string& keywords) {
  const Elements<> matrix = beam_in_boxes();
  const Dense<double> loads = Random(10).dense<double>(matrix.rows(), 6);
  AnySolver<> solver = feti_with("RESI_RELA=1.E-8, " + keywords);
  solver.compute(matrix);
  const Dense<double> solutions = solver.solve(loads);
  CHECK(distance(solutions.col(5), eigen_solution(matrix.assembled(), loads.col(5))) < 1e-6);
  return solver.report();
}

int total(const Report& report) {
  return std::accumulate(report.iterations.begin(), report.iterations.end(), 0);
}

TEST_CASE("the preconditioner, its scaling, the projector and GenEO change the iterations") {
  const int usual = layered_iterations("");
  CHECK(layered_iterations("PRE_COND='LUMPE'") > usual);
  CHECK(layered_iterations("PRE_COND='SANS'") > layered_iterations("PRE_COND='LUMPE'"));
  CHECK(layered_iterations("SCALING='SANS'") > layered_iterations("SCALING='MULT'"));
  CHECK(layered_iterations("PROJECTOR='IDENTITY'") > usual);
  CHECK(layered_iterations("PROJECTOR='DIAGONAL'") != layered_iterations("PROJECTOR='IDENTITY'"));
  const Report adaptive = layered_with("GENEO='OUI'");
  CHECK(adaptive.iterations[0] < usual);
  CHECK(layered_with("GENEO='OUI', GENEO_THRESHOLD=0.05").feti->adaptive_modes <
        adaptive.feti->adaptive_modes);
}

TEST_CASE("scaling by stiffness pays where the material changes at the interface") {
  const Elements<> matrix =
      make_body("beam:20x20,e2=20,pattern=layers").cut_into({2, 4, 1}).stiffness();
  CHECK(2 * check_agrees(feti_with("RESI_RELA=1.E-9"), matrix).iterations[0] <
        check_agrees(feti_with("RESI_RELA=1.E-9, SCALING='MULT'"), matrix).iterations[0]);
}

TEST_CASE("reorthogonalisation, in each form, saves iterations") {
  const std::string weak = "PRE_COND='LUMPE', ";
  const int full = layered_iterations(weak);
  CHECK(std::abs(layered_iterations(weak + "TYPE_REORTHO_DD='GS'") - full) <= 2);
  CHECK(std::abs(layered_iterations(weak + "TYPE_REORTHO_DD='IGSM'") - full) <= 2);
  CHECK(layered_iterations(weak + "TYPE_REORTHO_DD='SANS'") > full);
  CHECK(layered_iterations(weak + "NB_REORTHO_DD=3") > full);
}

TEST_CASE("directions are kept for later loads as the keywords say") {
  const Report none = repeated_with("ACCELERATION_SM='NON'");
  const Report all = repeated_with("");
  CHECK(none.feti->kept_directions == 0);
  CHECK(all.feti->kept_directions == total(all));
  CHECK(all.iterations[5] < none.iterations[5] * 2 / 3);
  CHECK(repeated_with("NB_REORTHO_INST=0").iterations == none.iterations);
  CHECK(repeated_with("NB_REORTHO_INST=2").feti->kept_directions ==
        all.iterations[0] + all.iterations[1]);
  CHECK(repeated_with("KEPT_COUNT=7").feti->kept_directions == 7);
  CHECK(repeated_with("KEPT_MEGABYTES=0.05").feti->kept_directions ==
        50000 / (16 * all.feti->multipliers));
  const Report paper = repeated_with("KEPT_RULE='PAPER'");
  CHECK(paper.iterations[1] == none.iterations[1]);
  CHECK(paper.feti->kept_directions == total(paper) - paper.iterations[0]);
}

TEST_CASE("REAC_RESI adds products, and STOCKAGE_GI saves memory") {
  const Report usual = layered_with("");
  CHECK(layered_with("REAC_RESI=2").feti->products >=
        usual.feti->products + usual.iterations[0] / 2 - 1);
  const Report lean = layered_with("STOCKAGE_GI='NON'");
  CHECK(lean.feti->projector_bytes == 0);
  CHECK(lean.iterations == usual.iterations);
  CHECK(usual.feti->projector_bytes > 0);
  CHECK(layered_with("STOCKAGE_GI='CAL'").feti->projector_bytes == 0);
  const Elements<> halves = make_body("beam:40x4").cut_into({2, 1, 1}).stiffness();
  CHECK(check_agrees(feti_with("STOCKAGE_GI='CAL'"), halves, 1e-5).feti->projector_bytes > 0);
}

TEST_CASE("operators in single precision take half the memory, and lose no accuracy") {
  const Report full = layered_with("LOCAL_OPERATORS='DENSE'");
  const Report single = layered_with("LOCAL_OPERATORS='SINGLE'");
  CHECK(single.feti->operator_bytes > 0);
  CHECK(2 * single.feti->operator_bytes == full.feti->operator_bytes);
  CHECK(single.iterations[0] <= 3 * full.iterations[0] / 2);
  CHECK(layered_with("LOCAL_OPERATORS='SINGLE', GENEO='OUI'").iterations[0] < single.iterations[0]);
  const std::string precise = "LOCAL_OPERATORS='SINGLE', RESI_RELA=1.E-12";
  check_agrees(feti_with(precise), beam_in_boxes(), 1e-9);
  // Beyond the range of a float, on either side.
  const Elements<> beam = beam_in_boxes();
  for (const double unit : {1e-60, 1e60}) {
    check_agrees(feti_with(precise), beam.with_matrices([&](Index e, Columns<double> k) {
      beam.matrix_of(e, k);
      k *= unit;
    }),
                 1e-9);
  }
  // A float cannot hold the flexibility of so slender a subdomain.
  const Report slender =
      check_agrees(feti_with("LOCAL_OPERATORS='SINGLE', RESI_RELA=1.E-8"),
                   make_body("beam:600x2").cut_into({3, 2, 1}).stiffness(), 1e-5);
  check_mentions(slender.warnings.at(0), {"need double precision"});
}

TEST_CASE("TEST_CONTINU holds whatever RESI_RELA is, or the solve fails") {
  CHECK(check_agrees(feti_with("RESI_RELA=0.01"), beam_in_boxes(), 0.1).feti->discontinuity >
        1e-10);
  CHECK(check_agrees(feti_with("RESI_RELA=0.01, TEST_CONTINU=1.E-10"), beam_in_boxes())
            .feti->discontinuity <= 1e-10);
  check_fails<NotConverged>([] { return layered_with("TEST_CONTINU=1.E-300"); },
                            {"TEST_CONTINU is 1e-300"});
  check_fails<NotConverged>([] { return layered_with("NMAX_ITER=2"); },
                            {"after 2 iterations", "raise NMAX_ITER"});
}

TEST_CASE("VERIF_SDFETI refuses another decomposition, or takes it up") {
  const Elements<> other = make_body("beam:24x12").cut_into({2, 1, 1}).stiffness();
  AnySolver<> strict = feti_with("PARTITION=sdfeti");
  strict.compute(beam_in_boxes());
  check_fails<InputError>([&] { strict.factorize(other); }, {"decomposition has changed"});
  AnySolver<> lenient = feti_with("VERIF_SDFETI='NON'");
  lenient.compute(beam_in_boxes());
  lenient.factorize(other);
  CHECK(lenient.report().feti->subdomains == 2);
}

TEST_CASE("RENUM reaches the children, and INFO_FETI the report") {
  const Report report = layered_with("RENUM='MD', INFO_FETI='FFFFFFFFT'");
  CHECK(report.children[0].factor->ordering == "MD");
  check_mentions((std::ostringstream() << report).str(), {"load case 1"});
  check_mentions(check_agrees(from_keywords("METHODE='FETI', NB_SD_PROC0=2"), beam_in_boxes(), 1e-5)
                     .warnings.at(0),
                 {"NB_SD_PROC0"});
  check_fails<KeywordError>([] { return feti_with("INFO_FETI='X'"); }, {"T and F"});
  check_fails<KeywordError>([] { return feti_with("PRE_COND='LUMPE', GENEO='OUI'"); },
                            {"DIRICHLET"});
  const Configuration defaults("METHODE='FETI'");
  CHECK(Configuration(defaults.text()).text() == defaults.text());
}

}  // namespace
}  // namespace solveur::testing
