#include <doctest/doctest.h>

#include <string>

#include "ranks/on_ranks.hpp"

namespace solveur::testing {
namespace {

/// For two loads in turn, so that kept directions count too.
Report check_as_serial(const std::string& keywords, const Elements<>& whole, const Elements<>& own,
                       const Distribution& distribution) {
  CAPTURE(keywords);
  const std::string text = "METHODE=FETI, RESI_RELA=1e-8, " + keywords;
  const Dense<double> loads = Random(5).dense<double>(whole.rows(), 2);
  AnySolver<> serial = from_keywords(text);
  serial.compute(whole);
  const Dense<double> expected = serial.solve(loads);
  AnySolver<> solver = from_keywords(text, all_ranks());
  solver.compute(own);
  solver.factorize(own);
  const Dense<double> u = distribution.gathered(solver.solve(distribution.own_part(loads)));
  CHECK(u.isApprox(expected, 1e-7));
  CHECK(u.col(0).isApprox(direct_solution(whole.assembled(), loads.col(0)), 1e-7));
  const Report report = solver.report();
  for (const int c : {0, 1}) {
    CHECK(std::abs(report.iterations.at(c) - serial.report().iterations.at(c)) <= 1);
  }
  CHECK(report.feti->multipliers == serial.report().feti->multipliers);
  CHECK(report.feti->adaptive_modes == serial.report().feti->adaptive_modes);
  CHECK(all_ranks().sum(detail::count_of(report.children)) == report.feti->subdomains);
  return report;
}

Report check_share(const std::string& keywords, const ElasticBody& body, Index nb_sd_proc0 = 0) {
  const ElasticBody own = body.share(all_ranks(), 0, nb_sd_proc0);
  return check_as_serial(keywords, body.stiffness(), own.stiffness(), own.distribution());
}

TEST_CASE("FETI on shares agrees with FETI on one rank") {
  const ElasticBody beam = make_body("beam:20x10,e2=2000,pattern=layers").cut_into({5, 2, 1});
  for (const char* keywords :
       {"", "GENEO=OUI", "LOCAL_OPERATORS=SINGLE", "LOCAL_OPERATORS=IMPLICIT, STOCKAGE_GI=NON",
        "PRE_COND=LUMPE, TYPE_REORTHO_DD=GS",
        "PROJECTOR=IDENTITY, STOCKAGE_GI=CAL, TYPE_REORTHO_DD=IGSM",
        "COARSE_SOLVER=_F(METHODE=LDLT)"}) {
    check_share(keywords, beam);
  }
  const Report cube = check_share("SCALING=MULT", make_body("cube:6").cut_into({3, 2, 2}));
  CHECK(cube.feti->traffic.reductions <= 9 * (cube.iterations[0] + cube.iterations[1] + 4));
  CHECK((cube.feti->traffic.messages > 0) == all_ranks().are_several());
}

TEST_CASE("shares may be uneven, or empty") {
  const Report uneven = check_share("", make_body("beam:21x4").cut_into({7, 1, 1}), 4);
  CHECK((all_ranks().rank() > 0 || uneven.children.size() == (all_ranks().are_several() ? 4 : 7)));
  const Report few = check_share("", make_body("beam:8x4").cut_into({2, 1, 1}));
  CHECK(all_ranks().any(few.children.empty()) == (all_ranks().size() > 2));
  // In a chain of subdomains, a rank has two neighbours however many ranks there are.
  CHECK(make_body("beam:16x2")
            .cut_into({8, 1, 1})
            .share(all_ranks())
            .distribution()
            .neighbours()
            .size() <= 2);
}

TEST_CASE("a whole matrix on every rank is dealt out, as NB_SD_PROC0 says") {
  const Elements<> whole = make_body("beam:24x6").cut_into({3, 2, 1}).stiffness();
  const Report report = check_as_serial("NB_SD_PROC0=1", whole, whole, Distribution(whole.rows()));
  CHECK((all_ranks().rank() > 0 || report.children.size() == (all_ranks().are_several() ? 1 : 6)));
  if (all_ranks().are_several()) {
    check_all_fail<InputError>(
        [&] { from_keywords("METHODE=FETI, NB_SD_PROC0=6", all_ranks()).compute(whole); },
        {"NB_SD_PROC0 is 6 of 6"});
  }
}

TEST_CASE("an unsymmetric matrix takes GMRES on every rank") {
  const ElasticBody body = make_body("beam:12x6").cut_into({3, 2, 1});
  const auto skewed = [](const Elements<>& given) {
    const auto matrix_of = [given](Index element, Columns<double> k) {
      given.matrix_of(element, k);
      k.row(4) *= 1.05;
    };
    return Elements<>(given.connectivity(), matrix_of)
        .with_unknowns(given.unknowns())
        .with_parts(given.parts());
  };
  const ElasticBody own = body.share(all_ranks());
  CHECK(check_as_serial("", skewed(body.stiffness()), skewed(own.stiffness()), own.distribution())
            .feti->method == "GMRES");
}

TEST_CASE("MUMPS solves the coarse problem on all the ranks" * doctest::skip(!has_mumps)) {
  const Report report = check_share("COARSE_SOLVER=_F(METHODE=MUMPS, MATR_DISTRIBUEE=OUI)",
                                    make_body("cube:6").cut_into({3, 2, 2}));
  CHECK(report.feti->coarse_engine == "MUMPS");
  CHECK(report.feti->coarse_ranks == all_ranks().size());
}

TEST_CASE("a failure on one rank is the same error on all, and the solver goes on") {
  std::string method = "METHODE=FETI";
  SUBCASE("FETI") {}
  SUBCASE("BDDC") { method = "METHODE=BDDC"; }
  const ElasticBody body = make_body("beam:16x4").cut_into({4, 1, 1}).share(all_ranks());
  const Elements<> sound = body.stiffness();
  AnySolver<> solver = from_keywords(method, all_ranks());
  const auto spoilt = [&](double factor) {
    return sound.with_matrices([&sound, factor](Index element, Columns<double> k) {
      sound.matrix_of(element, k);
      k *= sound.parts()[element] == 3 ? factor : 1;
    });
  };
  check_all_fail<InputError>([&] { solver.compute(spoilt(std::nan(""))); },
                             {"subdomain 4", "finite"});
  check_all_fail<SingularMatrix>([&] { solver.compute(spoilt(0)); }, {"singular"});
  check_all_fail<SingularMatrix>(
      [&] {
        solver.compute(
            make_body("beam:16x4,support=none").cut_into({4, 1, 1}).share(all_ranks()).stiffness());
      },
      {"3 free modes", "subdomains 1, 2, 3, 4", "(node "});
  solver.compute(sound);
  Vector<double> load = body.load();
  load[0] = is_last_rank() ? std::nan("") : load[0];
  check_all_fail<InputError>([&] { return solver.solve(load); }, {"right-hand side holds"});
  if (all_ranks().are_several()) {
    check_all_fail<InputError>(
        [&] { return solver.solve(Dense<double>::Ones(body.size(), is_last_rank() ? 2 : 1)); },
        {"number of load cases"});
    check_all_fail<InputError>(
        [&] { return solver.solve(Vector<double>::Constant(body.size(), all_ranks().rank())); },
        {"add_shared"});
    check_fails<InputError>([&] { from_keywords("").compute(sound); }, {"the solver runs on 1"});
  }
  solver.observe([](const Event& event) {
    if (is_last_rank() && event.fraction > 0) {
      throw InputError("stopped by the user");
    }
  });
  check_all_fail<InputError>([&] { solver.factorize(sound); }, {"stopped by the user"});
  solver.observe({});
  solver.factorize(sound);
  const Model whole = make_model("beam:16x4");
  CHECK(body.distribution()
            .gathered(solver.solve(body.load()))
            .isApprox(direct_solution(whole.stiffness, whole.load), 1e-5));
}

TEST_CASE("a distribution adds shared values, and refuses gaps and repeats") {
  const Index rank = all_ranks().rank();
  const Distribution chain(all_ranks(), {rank + 1, rank});
  Vector<double> ones = Vector<double>::Ones(2);
  chain.add_shared(ones.data());
  CHECK(chain.gathered(ones).sum() == 2 * all_ranks().size());
  CHECK(chain.norm(Vector<double>::Constant(2, 1e200)) ==
        doctest::Approx(1e200 * std::sqrt(all_ranks().size() + 1)));
  check_all_fail<SingularMatrix>([&] { return Distribution(all_ranks(), {rank + 1}); },
                                 {"no rank holds unknown 1"});
  check_all_fail<InputError>([&] { return Distribution(all_ranks(), {rank, rank}); }, {"twice"});
}

}  // namespace
}  // namespace solveur::testing
