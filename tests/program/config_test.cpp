#include <doctest/doctest.h>

#include <string>

#include "program/run.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("the keyword reference is what the descriptions give") {
  const Scratch scratch;
  CHECK_MESSAGE(
      Run(scratch, "config --reference").out == content_of(SOLVEUR_DOCS "/keyword-reference.md"),
      "run: solveur config --reference > docs/keyword-reference.md");
}

TEST_CASE("config prints the record with its children, and what that loses") {
  const Scratch scratch;
  const Run run(scratch, "config --record --parts 3 --json METHODE=FETI,NPREC=9,GENEO=OUI");
  CHECK(run.json()["SLVK"][0] == "FETI");
  CHECK(run.json()["FETS"].size() == 3);
  CHECK(run.json()["FETS"][2]["SLVI"][0] == 9);
  check_mentions(run.err, {"no place for GENEO"});
  check_mentions(Run(scratch, "config --record METHODE=LDLT").out,
                 {"SOLVEUR.SLVK  LDLT XXXX XXXX RCMK NON"});
}

TEST_CASE("a keyword file reads the same however it was saved") {
  const Scratch scratch;
  const std::string plain = Run(scratch, "config METHODE=LDLT,NPREC=9").out;
  const std::string typed = "SOLVEUR=_F(\t# r\xE9glage\r\n METHODE='LDLT',\r\n\r\n NPREC=0.9D1)";
  std::string wide = "\xFF\xFE";
  for (const char c : typed) {
    wide += std::string{c, '\0'};
  }
  for (const std::string& content :
       {typed, wide, std::string("\xEF\xBB\xBFMETHODE=LDLT # \xC3\xA9\rNPREC=9")}) {
    CHECK(Run(scratch, "config @" + scratch.file(content)).out == plain);
  }
  const Run comma(scratch, "config @" + scratch.file("\nRESI_RELA=0,001"));
  CHECK(comma.status == 2);
  check_mentions(comma.err, {"input", "line 2", "decimals take a point"});
}

}  // namespace
}  // namespace solveur::testing
