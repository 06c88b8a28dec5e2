// METHODE='GCPC' and 'KRYLOV'.
#include <doctest/doctest.h>

#include <complex>
#include <string>

#include "solveur/fem/models.hpp"
#include "solveur/solveur.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

Report iterate_under(const std::string& text, const std::string& name = "cube:5") {
  const Model model = make_model(name);
  AnySolver<> solver = from_keywords(text);
  solver.compute(model.stiffness);
  Vector<double> x;
  if (solver.try_solve(model.load, x)) {
    CHECK((model.stiffness * x - model.load).norm() <= 1e-6 * model.load.norm());
  }
  return solver.report();
}

TEST_CASE("the iterative defaults are Code_Aster's") {
  check_mentions(Configuration("METHODE=GCPC").text(),
                 {"PRE_COND='LDLT_INC'", "RESI_RELA=1e-06", "NMAX_ITER=0", "NIVE_REMPLISSAGE=0",
                  "RENUM='RCMK'"});
  check_mentions(
      Configuration("METHODE=KRYLOV").text(),
      {"ALGORITHME='FGMRES'", "PRE_COND='LDLT_SP'", "REAC_PRECOND=30", "RENUM='PARMETIS'"});
  CHECK(iterate_under("METHODE=GCPC, PRE_COND=SANS", "beam:20x1").iterations.at(0) ==
        100);  // n / 2
  CHECK(iterate_under("METHODE=KRYLOV, PRE_COND=SANS", "beam:200x1").iterations.at(0) == 10000);
}

TEST_CASE("each registered policy has its keyword, reads back, and agrees with a factorisation") {
  const Model model = make_model("cube:5");
  DefaultSolver<> direct;
  direct.compute(model.stiffness);
  const Vector<double> expected = direct.solve(model.load);
  int tried = 0;
  const auto check_under = [&](const std::string& start) {
    return [&, start]<class Entry>(const Entry& entry, auto /*code*/) {
      const std::string keywords = start + std::string(entry.word());
      CAPTURE(keywords);
      const std::string printed = Configuration(keywords).text();
      CHECK(Configuration(printed).text() == printed);
      AnySolver<> solver = from_keywords(printed);
      solver.compute(model.stiffness);
      CHECK(solver.solve(model.load).isApprox(expected, 1e-5));
      check_mentions(solver.report().engine, {Entry::Policy::traits.name});
      ++tried;
    };
  };
  const detail::KrylovKeywords all;
  detail::MethodRegistry::for_each(all.methods, check_under("METHODE=KRYLOV, ALGORITHME="));
  detail::PreconditionerRegistry::for_each(all.added, check_under("METHODE=KRYLOV, PRE_COND="));
  detail::PreconditionerRegistry::for_each(all.added, check_under("METHODE=GCPC, PRE_COND="));
  CHECK(tried >= 8);
  CHECK_THROWS_AS(Configuration("METHODE=PETSC, PRE_COND=BLOCK_JACOBI"), KeywordError);
}

TEST_CASE("a method that is added to the registry takes the next code, and has its keywords") {
  using Added = ConjugateGradient<KeepDirections>;
  using Methods = detail::Registry<Algorithm::tfqmr, detail::Inherited<Cr, Algorithm::cr>,
                                   detail::Added<Added>>;
  const Methods::Words words = Methods::with_added({});
  REQUIRE(words.size() == 1);
  CHECK(words[0].first == "CG");
  Methods methods;
  Methods::visit_keywords(methods, words[0].second,
                          [](Added::Parameters& own) { own.kept_bytes = 7; });
  Offset seen = 0;
  methods.visit(words[0].second,
                [&]<class M>(M /*method*/, [[maybe_unused]] const auto& parameters) {
                  if constexpr (std::same_as<M, Added>) {
                    seen = parameters.kept_bytes;
                  }
                });
  CHECK(seen == 7);
}

TEST_CASE("ALGORITHME and PRE_COND choose what runs") {
  for (const std::string method : {"FGMRES", "GMRES", "GMRES_LMP", "CG", "CR", "GCR"}) {
    const Report report = iterate_under("METHODE=KRYLOV, ALGORITHME=" + method);
    CHECK(report.status == Status::ok);
    CHECK(report.engine == method + " with LDLT_SP");
  }
  for (const std::string name : {"LDLT_DP", "LDLT_INC", "JACOBI", "SOR", "SANS", "BLOC_LAGR"}) {
    const Report report = iterate_under("METHODE=KRYLOV, PRE_COND=" + name);
    CHECK(report.status == Status::ok);
    CHECK(report.engine == "FGMRES with " + name);
    CHECK(report.warnings.empty());
  }
  const Configuration split(
      "METHODE=KRYLOV, PRE_COND=FIELDSPLIT, NOM_CMP=('DX','DY','DZ'), PARTITION_CMP=(2,1)");
  CHECK(iterate_under(split.text()).status == Status::ok);
  CHECK(iterate_under("METHODE=GCPC, NIVE_REMPLISSAGE=2").iterations <
        iterate_under("METHODE=GCPC").iterations);
  CHECK(iterate_under("METHODE=GCPC, RESI_RELA=1e-12").relative_residual.value() < 1e-12);
  CHECK(iterate_under("METHODE=GCPC, NMAX_ITER=1").status == Status::iteration_limit);
  check_mentions(iterate_under("METHODE=KRYLOV, OPTION_PETSC='-info'").warnings.at(0),
                 {"OPTION_PETSC has no effect"});
}

TEST_CASE("REAC_PRECOND reaches the solver") {
  const Model model = make_model("cube:2");
  for (const int limit : {0, 30}) {
    AnySolver<> solver =
        from_keywords("METHODE=GCPC, PRE_COND=LDLT_SP, REAC_PRECOND=" + std::to_string(limit));
    solver.compute(model.stiffness);
    CHECK(solver.solve(model.load).allFinite());
    solver.factorize(model.stiffness);
    CHECK(solver.report().preconditioner.value().stale == (limit > 0));
  }
}

TEST_CASE("illegal iterative keywords get their reason") {
  const auto fails = [](const std::string& text,
                        std::initializer_list<std::string_view> fragments) {
    check_fails<KeywordError>([&] { return Configuration("METHODE=" + text); }, fragments);
  };
  fails("GCPC, REAC_PRECOND=3", {"only with PRE_COND='LDLT_SP' or 'LDLT_DP'"});
  fails("KRYLOV, NIVE_REMPLISSAGE=1", {"only with PRE_COND='LDLT_INC'"});
  fails("GCPC, ALGORITHME=CG", {"belongs to METHODE='PETSC' and METHODE='KRYLOV'"});
  fails("GCPC, PRE_COND=JACOBI", {"LDLT_INC, LDLT_SP"});
  fails("KRYLOV, ALGORITHME=GMRES_LMP, PRE_COND=SOR", {"needs PRE_COND='LDLT_SP'"});
  fails("KRYLOV, ALGORITHME=CG, PRE_COND=BLOC_LAGR", {"symmetric preconditioner"});
  fails("KRYLOV, ALGORITHME=BCGS", {"METHODE='PETSC'"});
  fails("KRYLOV, PRE_COND=FIELDSPLIT, NOM_CMP=(DX,DY), PARTITION_CMP=3",
        {"2 names", "add up to 3"});
  check_fails<InputError>([] { return from_keywords<std::complex<double>>("METHODE=GCPC"); },
                          {"real systems"});
}

TEST_CASE("constraints go around the iterative methods too") {
  const Model model = make_model("cube:3,support=none");
  const Dualised<double> dualised(
      model.stiffness, sparse_of<double>(Dense<double>::Identity(48, model.stiffness.rows())));
  const Vector<double> load = dualised.load(model.load, Vector<double>::Zero(48));
  const Model clamped = make_model("cube:3");
  AnySolver<> direct = from_keywords("");
  direct.compute(clamped.stiffness);
  const Vector<double> expected = direct.solve(clamped.load);
  for (const std::string text : {"GCPC", "GCPC, ELIM_LAGR=OUI", "GCPC, PRE_COND=LDLT_SP", "KRYLOV",
                                 "KRYLOV, PRE_COND=BLOC_LAGR", "KRYLOV, PRE_COND=LDLT_INC"}) {
    CAPTURE(text);
    AnySolver<> solver = from_keywords("RESI_RELA=1e-10, METHODE=" + text);
    solver.compute(dualised.matrix());
    CHECK(dualised.split(solver.solve(load))
              .displacements.tail(expected.size())
              .isApprox(expected, 1e-8));
  }
}

}  // namespace
}  // namespace solveur::testing
