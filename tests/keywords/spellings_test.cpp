#include <doctest/doctest.h>

#include "solveur/solveur.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("older spellings, Python's strings and a word processor's quotes read as today's text") {
  const auto same = [](const char* typed, const char* plain) {
    CHECK(Configuration(typed).text() == Configuration(plain).text());
  };
  same("METHODE='MUMPS', ELIM_LAGR2='NON', OUT_OF_CORE='OUI'",
       "METHODE=MUMPS, ELIM_LAGR=NON, GESTION_MEMOIRE=OUT_OF_CORE");
  same("ELIM_LAGR2='yes', OUT_OF_CORE='NON'", "GESTION_MEMOIRE=IN_CORE");
  same("METHODE=\u2018LDLT\u2019,\u00A0\\\n NPREC=\u22129", "METHODE=LDLT, NPREC=-9");
  same("METHODE=PETSC, OPTION_PETSC=('-a 1 '\n '''-b \"2\"''')",
       "METHODE=PETSC, OPTION_PETSC='-a 1 -b \"2\"'");
  check_mentions(Configuration("STOP_SINGULIER='DECOUPE'").warnings().at(0), {"SingularMatrix"});
  const Configuration awkward(R"(METHODE=PETSC, OPTION_PETSC='''-a "b" 'c' \\d''')");
  CHECK(awkward.value("OPTION_PETSC") == Setting::Value(R"(-a "b" 'c' \d)"));
  CHECK(Configuration(awkward.text()).text() == awkward.text());
}

TEST_CASE("old, nested and hostile text is refused with its reason") {
  const auto fails = [](const char* text, std::initializer_list<std::string_view> fragments) {
    check_fails<KeywordError>([&] { return Configuration(text); }, fragments);
  };
  fails("ELIM_LAGR2='OUI', ELIM_LAGR='NON'", {"old form of ELIM_LAGR"});
  fails("OUT_OF_CORE=3", {"OUI or NON"});
  fails("METHODE=PETSC, PRE_COND=HPDDM", {"GENEO"});
  fails("METHODE=PETSC, PRE_COND=LDLT_INC, MATR_DISTRIBUEE=OUI", {"column 51", "whole matrix"});
  fails("METHODE=PETSC, PRE_COND=GAMG, RENUM=RCMK", {"legal ones are SANS"});
  fails("METHODE=FETI, CHILD_SOLVER=_F(NPRC=1)", {"within CHILD_SOLVER", "nearest is NPREC"});
  fails("METHODE=FETI, COARSE_SOLVER=_F(METHODE=FETI)", {"assembled"});
  fails("{'METHODE': 'MUMPS'}", {"not a Python dict"});
  fails("A=_F(A=_F(A=_F(A=_F(A=_F()))))", {"nested more than 4 deep"});
  fails("# \u00e9t\u00e9\nRENUM='\u00e9' X", {"line 2, column 12"});
  fails("NPREC=__import__('os')", {"expected a keyword"});
}

}  // namespace
}  // namespace solveur::testing
