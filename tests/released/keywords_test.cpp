// Every SOLVEUR keyword and value: each is read, keeps its value, and gives the solution.
#include "keywords.hpp"

#include <algorithm>
#include <complex>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace released {
namespace {

using Value = sv::Setting::Value;

struct Keyword {
  std::string name;
  std::vector<Value> values;
};
using Keywords = std::vector<Keyword>;

Keyword yes_or_no(const std::string& name) { return {name, {"OUI", "NON", "YES", "NO"}}; }

Value in_french(const Value& value) {
  if (value == Value("YES")) {
    return "OUI";
  }
  return value == Value("NO") ? Value("NON") : value;
}

/// Tries one value at a time, after the keywords of `context`.
void check_keywords(const std::string& context, const Keywords& keywords) {
  for (const Keyword& keyword : keywords) {
    for (const Value& value : keyword.values) {
      const std::string text = context + keyword.name + '=' + literal_of(value);
      CAPTURE(text);
      const sv::Configuration configuration(text);
      CHECK((configuration.value(keyword.name) == in_french(value)));
      CHECK((sv::Configuration(configuration.text()).value(keyword.name) == in_french(value)));
      check_solves(text);
    }
  }
}

Keywords singularity_keywords() {
  return {{"NPREC", {8, 11, 0, -9}}, yes_or_no("STOP_SINGULIER"), yes_or_no("SYME")};
}

TEST_CASE("the keywords of the default solver and of MUMPS") {
  for (const std::string context : {"", "METHODE='MUMPS', "}) {
    check_keywords(context, singularity_keywords());
    check_keywords(
        context,
        {{"RENUM",
          {"AUTO", "AMD", "AMF", "QAMD", "METIS", "PORD", "SCOTCH", "PARMETIS", "PTSCOTCH"}},
         {"TYPE_RESOL", {"AUTO", "SYMDEF", "SYMGEN", "NONSYM"}},
         {"PRETRAITEMENTS", {"AUTO", "SANS"}},
         {"GESTION_MEMOIRE", {"AUTO", "IN_CORE", "OUT_OF_CORE"}},
         {"RESI_RELA", {1e-6, 1e-9, -1.0}},
         {"POSTTRAITEMENTS", {"AUTO", "SANS", "FORCE", "MINI"}},
         {"FILTRAGE_MATRICE", {-1.0, 1e-12}},
         yes_or_no("MIXER_PRECISION"),
         {"ELIM_LAGR", {"LAGR2", "NON", "OUI"}},
         {"PCENT_PIVOT", {1, 35}},
         {"ACCELERATION", {"AUTO", "FR", "FR+", "FR++", "LR", "LR+", "LR++"}},
         {"LOW_RANK_SEUIL", {0.0, 1e-12}},
         yes_or_no("MATR_DISTRIBUEE"),
         {"REDUCTION_MPI", {0, 2}},
         {"NB_RHS", {1, 32, -32}}});
    if (can_run(context)) {
      sv::AnySolver<> estimate = sv::from_keywords(context + "GESTION_MEMOIRE='EVAL'");
      CHECK(estimate.try_compute(bar::matrix()).status == sv::Status::evaluated_only);
    }
  }
}

TEST_CASE("the keywords of MULT_FRONT and LDLT") {
  for (const std::string context : {"METHODE='MULT_FRONT', ", "METHODE='LDLT', "}) {
    check_keywords(context, singularity_keywords());
    check_keywords(context, {{"ELIM_LAGR", {"NON", "OUI"}}});
  }
  check_keywords("METHODE='MULT_FRONT', ", {{"RENUM", {"METIS", "MDA", "MD"}}});
  check_keywords("METHODE='LDLT', ", {{"RENUM", {"RCMK", "SANS"}}, {"BLOCK_KILOWORDS", {1, 800}}});
}

TEST_CASE("the keywords that GCPC, PETSC and KRYLOV share") {
  for (const std::string context :
       {"METHODE='GCPC', ", "METHODE='PETSC', ", "METHODE='KRYLOV', "}) {
    check_keywords(context, {{"PRE_COND", {"LDLT_INC", "LDLT_SP", "LDLT_DP"}},
                             {"RESI_RELA", {1e-6, 1e-9}},
                             {"NMAX_ITER", {0, 500, -1}},
                             yes_or_no("SYME"),
                             {"ELIM_LAGR", {"NON", "OUI"}}});
    for (const char* factor : {"PRE_COND='LDLT_SP', ", "PRE_COND='LDLT_DP', "}) {
      check_keywords(context + factor, {{"REAC_PRECOND", {0, 10}},
                                        {"RENUM", {"PARMETIS", "METIS", "SANS"}},
                                        {"GESTION_MEMOIRE", {"AUTO", "IN_CORE"}},
                                        {"PCENT_PIVOT", {35}},
                                        {"LOW_RANK_SEUIL", {0.0, 1e-10}}});
    }
    check_keywords(
        context + "PRE_COND='LDLT_INC', ",
        {{"NIVE_REMPLISSAGE", {0, 2}}, {"REMPLISSAGE", {2.5}}, {"RENUM", {"RCMK", "SANS"}}});
    check_keywords(context + "PRE_COND='SANS', NMAX_ITER=5000, ", {{"RENUM", {"SANS", "RCMK"}}});
  }
}

TEST_CASE("the keywords of PETSC and KRYLOV") {
  for (const std::string context : {"METHODE='PETSC', ", "METHODE='KRYLOV', "}) {
    check_keywords(context, {{"ALGORITHME", {"FGMRES", "GMRES", "GMRES_LMP", "CG", "CR", "GCR"}},
                             {"RESI_RELA_PC", {0.0, -1.0}},
                             {"OPTION_PETSC", {"", "-ksp_gmres_restart 50"}},
                             yes_or_no("MATR_DISTRIBUEE")});
    for (const char* sweep : {"PRE_COND='JACOBI', ", "PRE_COND='SOR', "}) {
      check_keywords(context + sweep, {{"RENUM", {"SANS", "RCMK"}}});
    }
    check_keywords(context + "RENUM='SANS', ",
                   {{"PRE_COND", {"ML", "BOOMER", "GAMG", "BLOC_LAGR"}}});
    check_keywords(context + "PRE_COND='FIELDSPLIT', RENUM='SANS', PARTITION_CMP=(1,1), ",
                   {{"NOM_CMP", {std::vector<std::string>{"DX", "DY"}}}});
    check_keywords(context + "PRE_COND='FIELDSPLIT', NOM_CMP=['DX','DY'], ",
                   {{"PARTITION_CMP", {std::vector{1, 1}, std::vector{2}}}});
  }
  check_keywords("METHODE='PETSC', ",
                 {{"ALGORITHME", {"BCGS", "BICG", "TFQMR"}}, {"PRE_COND", {"UTILISATEUR"}}});
}

TEST_CASE("the keywords of FETI") {
  const std::string context = "METHODE='FETI', ";
  check_keywords(context, singularity_keywords());
  check_keywords(context, {{"PARTITION", {"", "mine"}},
                           {"PRE_COND", {"DIRICHLET", "LUMPE", "SANS"}},
                           {"RESI_RELA", {1e-6, 1e-9}},
                           {"NMAX_ITER", {0, 500}},
                           {"PARTS", {0, 3}},
                           {"NB_SD_PROC0", {0, 3}},
                           {"SCALING", {"STIFFNESS", "MULT", "SANS"}},
                           {"LOCAL_OPERATORS", {"AUTO", "DENSE", "SINGLE", "IMPLICIT"}},
                           {"PROJECTOR", {"PRE_COND", "DIAGONAL", "IDENTITY"}},
                           {"STOCKAGE_GI", {"OUI", "NON", "CAL", "YES", "NO"}},
                           yes_or_no("GENEO"),
                           {"GENEO_THRESHOLD", {0.3}},
                           {"TYPE_REORTHO_DD", {"GSM", "GS", "IGSM", "SANS"}},
                           {"NB_REORTHO_DD", {0, 50}},
                           yes_or_no("ACCELERATION_SM"),
                           {"NB_REORTHO_INST", {-1, 0, 2}},
                           {"KEPT_RULE", {"FIRST", "PAPER"}},
                           {"KEPT_COUNT", {-1, 20}},
                           {"KEPT_MEGABYTES", {0.0, 1.5}},
                           {"REAC_RESI", {0, 5}},
                           {"TEST_CONTINU", {0.0, 1e-5}},
                           yes_or_no("VERIF_SDFETI"),
                           {"INFO_FETI", {"", "TFFFFFFFTFTFT"}},
                           {"RENUM", {"AUTO", "METIS", "MDA", "MD"}},
                           {"CHILD_SOLVER", {""}},
                           {"COARSE_SOLVER", {""}},
                           {"ELIM_LAGR", {"NON"}}});
  check_solves(context + "CHILD_SOLVER=_F(METHODE='GCPC'), COARSE_SOLVER=_F(METHODE='MUMPS')");
  check_solves(context + "CHILD_SOLVER=_F(METHODE='FETI', PARTS=2, CHILD_SOLVER=_F(NPREC=10))");
}

void check_read_as(const std::string& text, const std::string& keyword, const Value& value) {
  CAPTURE(text);
  CHECK((sv::Configuration(text).value(keyword) == value));
}

TEST_CASE("the spellings of other versions of Code_Aster") {
  for (const std::string context : {"", "METHODE='MUMPS', "}) {
    for (const char* yes : {"OUI", "YES"}) {
      check_read_as(context + "ELIM_LAGR2=" + yes, "ELIM_LAGR", "LAGR2");
      check_read_as(context + "OUT_OF_CORE=" + yes, "GESTION_MEMOIRE", "OUT_OF_CORE");
    }
    for (const char* no : {"NON", "NO"}) {
      check_read_as(context + "ELIM_LAGR2=" + no, "ELIM_LAGR", "NON");
      check_read_as(context + "OUT_OF_CORE=" + no, "GESTION_MEMOIRE", "IN_CORE");
    }
    check_solves(context + "STOP_SINGULIER='DECOUPE'");
  }
}

TEST_CASE("each form of the syntax") {
  for (const char* text : {"NPREC=9", "_F(NPREC=9)", "SOLVEUR=_F(NPREC=9,),", "nprec = 9.0",
                           "SOLVEUR=_F(  # a comment\n  NPREC=9,\n)"}) {
    check_read_as(text, "NPREC", 9);
  }
  for (const char* word : {"'AMD'", "\"AMD\"", "amd", "\u2018AMD\u2019", "\u201cAMD\u201d"}) {
    check_read_as(std::string("RENUM=") + word, "RENUM", "AMD");
  }
  for (const char* number : {"1.E-8", "1.D-8", "1e-08", "0.00000001"}) {
    check_read_as(std::string("RESI_RELA=") + number, "RESI_RELA", 1e-8);
  }
  for (const char* text : {"\"it's\"", R"('it\'s')", R"("""it's""")", R"('it' "'s")"}) {
    check_read_as(std::string("METHODE=FETI, PARTITION=") + text, "PARTITION", "it's");
  }
  try {
    const sv::Configuration faulty("NPREC=9,\n  NO_SUCH_KEYWORD=1");
    FAIL("an unknown keyword was taken");
  } catch (const sv::KeywordError& error) {
    CHECK((error.position().line == 2 && error.position().column == 3));
  }
}

TEST_CASE("a configuration tells of itself, and makes a solver of each precision") {
  CHECK((sv::Configuration().method().empty() && sv::Configuration().warnings().empty()));
  CHECK(!sv::Configuration("METHODE='LDLT'").takes_ranks());
  const sv::Configuration feti("METHODE='FETI', PARTS=3");
  CHECK((feti.method() == "FETI" && feti.takes_ranks()));
  CHECK(std::ranges::count(feti.settings(), "PARTS", &sv::Setting::name) == 1);
  CHECK(plate::error(sv::make_solver<double>(feti, sv::Ranks())) < iterative_error);

  using Complex = std::complex<double>;
  sv::AnySolver<Complex> damped = sv::from_keywords<Complex>("NPREC=10");
  damped.compute(bar::triplets(Complex(1, 1)));
  CHECK(error_of(damped.solve(bar::load<Complex>()), bar::solution(Complex(1, 1))) < direct_error);
  static_assert(std::same_as<decltype(sv::from_keywords<float>("")), sv::AnySolver<float>>);
}

TEST_CASE("the SOLVEUR record goes to keywords and back") {
  const sv::SolverRecord ldlt{.slvk = {"LDLT", "XXXX", "XXXX", "SANS", "NON"},
                              .slvr = {0, 0, 400},
                              .slvi = {9, 0, 1, 0},
                              .fets = {}};
  const sv::Configuration configuration = sv::configuration_of(ldlt);
  CHECK(
      (configuration.value("NPREC") == Value(9) && configuration.value("RENUM") == Value("SANS")));
  CHECK(sv::record_of(configuration) == ldlt);
  CHECK(sv::keywords_left_out(configuration).empty());
  CHECK(sv::keywords_left_out(sv::Configuration("METHODE='LDLT', ELIM_LAGR='OUI'")) ==
        std::vector<std::string>{"ELIM_LAGR"});
  CHECK(bar::error(sv::from_record(ldlt)) < direct_error);

  for (const std::string method : {"MULT_FRONT", "GCPC", "MUMPS", "FETI"}) {
    const std::string keywords = "METHODE='" + method + '\'';
    const sv::SolverRecord record = sv::record_of(sv::Configuration(keywords), 3);
    CHECK((record.slvk.at(0) == method && record.fets.size() == (method == "FETI" ? 3 : 0)));
    if (can_run(keywords)) {
      CHECK(plate::error(sv::from_record<double>(record, sv::Ranks())) < iterative_error);
    }
  }
  sv::SolverRecord shortened = sv::record_of(sv::Configuration("METHODE='MULT_FRONT'"));
  shortened.slvk.at(0) = "MULT_FRO";
  CHECK((sv::configuration_of(shortened).method() == "MULT_FRONT"));
}

}  // namespace
}  // namespace released
