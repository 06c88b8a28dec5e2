// solveur info and solveur config, and the program's own help and version.
#include <string>

#include "problems.hpp"
#include "run.hpp"

namespace released {
namespace {

TEST_CASE("the program has a version and help, and a wrong command exits with 2") {
  const Scratch scratch;
  const Run version(scratch, "--version");
  CHECK(version.status == 0);
  check_holds(version.out, {sv::version});
  for (const char* arguments :
       {"--help", "-h", "solve --help", "follow --help", "info --help", "config --help"}) {
    const Run help(scratch, arguments);
    CHECK((help.status == 0 && !help.out.empty()));
  }
  const Run wrong(scratch, "no-such-command");
  CHECK((wrong.status == 2 && !wrong.err.empty()));
}

TEST_CASE("info: a matrix, a folder, a model and a mesh") {
  const Scratch scratch;
  const Json json = json_of(scratch, "info " + in_quotes(data_path("subdomains")));
  CHECK((json.at("rows") == 8 && json.at("columns") == 8 && json.at("nnz") == 22));
  CHECK((json.at("field") == "real" && json.at("symmetry") == "symmetric"));
  CHECK((json.at("sum") == 1 && json.at("sum_imag") == 0 && json.at("zero_diagonals") == 0));

  scratch.write("Z.mtx", "%%MatrixMarket matrix coordinate complex general\n2 2 1\n2 1 1 2\n");
  const Json general = json_of(scratch, "info Z.mtx");
  CHECK((general.at("field") == "complex" && general.at("symmetry") == "general"));
  CHECK((general.at("sum_imag") == 2 && general.at("zero_diagonals") == 2));
  scratch.write("H.mtx", "%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 1 2\n");
  CHECK(json_of(scratch, "info H.mtx").at("symmetry") == "hermitian");

  CHECK(Run(scratch, "info cube:2").status == 0);
  CHECK(json_of(scratch, "info " + in_quotes(data_path("plate.msh")) +
                             " --material 100,0 --support left:x,y --load right:1,0 --nodal-load "
                             "right:1,0 --surface-load right:1,0 --body-load 1,0 --plane-strain "
                             "--thickness 2 --probe right")
            .at("rows") == 36);
}

TEST_CASE("config: keywords as text and as JSON") {
  const Scratch scratch;
  const Run plain(scratch, "config \"METHODE='LDLT', NPREC=9\"");
  CHECK(plain.status == 0);
  CHECK((sv::Configuration(plain.out).value("NPREC") == sv::Setting::Value(9)));
  CHECK(json_of(scratch, "config").contains("NPREC"));

  const Json json = json_of(scratch, "config @" + in_quotes(data_path("config/krylov_fields.txt")));
  CHECK((json.at("METHODE") == "KRYLOV" && json.at("RESI_RELA") == 1e-9));
  CHECK((json.at("NOM_CMP").at(1) == "DY" && json.at("PARTITION_CMP").at(1) == 1));
  check_fields(json, arrays, {"warnings"});
  for (const sv::Setting& setting :
       sv::Configuration(json.at("text").get<std::string>()).settings()) {
    CHECK_MESSAGE(json.contains(setting.name), setting.name);
  }
  CHECK(json_of(scratch, "config NO_SUCH_KEYWORD=1", 2).at("status") == "bad_input");
}

TEST_CASE("config: the record and the reference") {
  const Scratch scratch;
  check_holds(Run(scratch, "config --record METHODE=LDLT").out,
              {"SOLVEUR.SLVK", "SOLVEUR.SLVR", "SOLVEUR.SLVI"});
  const Json record =
      json_of(scratch, "config --record --parts 3 METHODE=FETI,NPREC=9,RESI_RELA=1.E-8");
  CHECK((record.at("SLVK").at(0) == "FETI" && record.at("SLVR").at(1) == 1e-8));
  CHECK((record.at("SLVI").at(0) == 9 && record.at("FETS").size() == 3));
  check_fields(record.at("FETS").at(2), arrays, {"SLVK", "SLVR", "SLVI"});

  check_holds(Run(scratch, "config --reference").out, {"RESI_RELA"});
  check_fields(json_of(scratch, "config --reference"), strings, {"reference"});
}

}  // namespace
}  // namespace released
