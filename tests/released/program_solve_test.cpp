// solveur solve: its options, its JSON and its exit statuses.
#include <string>

#include "problems.hpp"
#include "run.hpp"

namespace released {
namespace {

void write_bar(const Scratch& scratch) {
  sv::write_matrix_market(scratch / "K.mtx", bar::matrix());
  sv::write_matrix_market(scratch / "f.mtx", bar::load());
}

double error_in(const Scratch& scratch, const std::string& name, const Vector& exact) {
  const double error = error_of(sv::read_dense(scratch / name), exact);
  fs::remove(scratch / name);
  return error;
}

void check_common_fields(const Json& json) {
  CHECK(json.at("status") == "ok");
  check_fields(json, strings, {"engine", "space", "right_hand_side"});
  check_fields(json, integers, {"n", "threads", "ranks", "refinement_steps"});
  check_fields(json, arrays, {"iterations", "warnings"});
  check_fields(json.at("seconds"), numbers, {"analyze", "factorize", "solve"});
  CHECK(number(json.at("backward_error")) < 1e-5);
}

std::string solve_plate() { return "solve " + in_quotes(data_path("plate.msh")); }

std::string solve_stretched_plate() {
  return solve_plate() + " --material 100,0 --support left --load right:2,0";
}

TEST_CASE("solve: a matrix file, by the default solver") {
  const Scratch scratch;
  write_bar(scratch);
  const Json json = json_of(scratch, "solve K.mtx --rhs f.mtx --out u.mtx --threads 1");
  CHECK(error_in(scratch, "u.mtx", bar::solution()) < direct_error);
  check_common_fields(json);
  CHECK((json.at("n") == 8 && json.at("rank") == 8 && json.at("threads") == 1));
  CHECK(json.at("iterations").size() == 1);
  check_fields(json, numbers, {"estimated_error", "condition"});
  const Json& factor = json.at("factor");
  check_fields(factor, strings, {"form", "ordering"});
  check_fields(factor, integers,
               {"entries", "node_blocks", "largest_front", "delayed_pivots", "two_by_two_pivots",
                "bytes_on_disk"});
  check_fields(factor, numbers, {"flops"});
  check_fields(factor, booleans, {"single_precision"});
  check_fields(json.at("memory_estimate"), integers, {"in_core_bytes", "out_of_core_bytes"});
  const Json& inertia = json.at("inertia");
  CHECK((inertia.at("positive") == 8 && inertia.at("negative") == 0 && inertia.at("zero") == 0));
  const Json& determinant = json.at("determinant");
  CHECK(number(determinant.at("mantissa")) * std::pow(10, number(determinant.at("exponent"))) ==
        near(1));
  CHECK(determinant.at("mantissa_imag") == 0);

  const Run plain(scratch, "solve K.mtx --out u.mtx");
  CHECK((plain.status == 0 && !plain.out.empty()));
  CHECK(error_in(scratch, "u.mtx", Vector::Ones(8)) < direct_error);
}

TEST_CASE("solve: a complex matrix") {
  const Scratch scratch;
  scratch.write("K.mtx", "%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 0 2\n");
  scratch.write("f.mtx", "%%MatrixMarket matrix array real general\n1 1\n4\n");
  const Json json = json_of(scratch, "solve K.mtx --rhs f.mtx --out u.mtx");
  CHECK(number(json.at("determinant").at("mantissa_imag")) == near(2));
  CHECK(sv::read_dense<std::complex<double>>(scratch / "u.mtx")(0, 0).imag() == near(-2));
}

TEST_CASE("solve: an iteration, with keywords from a file") {
  const Scratch scratch;
  write_bar(scratch);
  scratch.write("solver.txt",
                "METHODE='KRYLOV', PRE_COND='FIELDSPLIT', NOM_CMP=('A','B'), PARTITION_CMP=(1,1)");
  const Json json = json_of(
      scratch,
      "solve K.mtx --rhs f.mtx --out u.mtx --solver @solver.txt --components A,B --plot r.svg");
  CHECK(error_in(scratch, "u.mtx", bar::solution()) < iterative_error);
  check_common_fields(json);
  CHECK(number(json.at("relative_residual")) <= 1e-6);
  CHECK(json.at("residual_histories").at(0).at(0).is_number());
  check_fields(json, numbers, {"preconditioner_shift"});
  check_holds(content_of(scratch / "r.svg"), {"<svg"});
}

TEST_CASE("solve: constraints, apart or dualised") {
  const Scratch scratch;
  write_bar(scratch);
  const Sparse constraint = sparse_of(Dense{{0, 0, 0, 0, 0, 0, 0, 1}});
  sv::write_matrix_market(scratch / "C.mtx", constraint);
  sv::write_matrix_market(scratch / "d.mtx", vector_of({4}));
  json_of(scratch,
          "solve K.mtx --rhs f.mtx --constraints C.mtx --constraint-values d.mtx --reactions r.mtx "
          "--out u.mtx");
  CHECK(error_in(scratch, "u.mtx", bar::solution(2.0)) < direct_error);
  CHECK(error_in(scratch, "r.mtx", vector_of({0, 0, 0, 0, 0, 0, 0, -0.5})) < direct_error);

  const sv::Dualised<double> dualised(bar::matrix(), constraint);
  sv::write_matrix_market(scratch / "K.mtx", dualised.matrix());
  sv::write_matrix_market(scratch / "f.mtx", dualised.load(bar::load(), vector_of({4})));
  sv::write_matrix_market(scratch / "pairs.mtx", Dense{{9, 10}});
  json_of(scratch, "solve K.mtx --rhs f.mtx --multipliers pairs.mtx --out u.mtx");
  CHECK(sv::read_dense(scratch / "u.mtx")(7, 0) == near(4));
}

TEST_CASE("solve: a mesh, with each kind of material, support and load") {
  const Scratch scratch;
  const auto probe = [&](const std::string& arguments, int axis) {
    return number(json_of(scratch, arguments).at("probe").at(axis));
  };
  CHECK(probe(solve_stretched_plate() + " --vtk u.vtu", 0) == near(0.06));
  check_holds(content_of(scratch / "u.vtu"), {"Name=\"displacement\""});

  // A unit tension, on the face or on its nodes, gives 0.06, and each load on the volume 0.18.
  CHECK(probe(solve_plate() + " --material 100,0 --support left --probe right" +
                  " --surface-load right:1,0 --body-load 1,0 --body-load plate:1,0,0" +
                  " --nodal-load middle:1,0 --nodal-load corners:0.5,0",
              0) == near(0.48));
  CHECK(probe(solve_plate() + " --material 1,0.1 --material plate:100,0.25 --support left:x" +
                  " --support bottom:y --load right:4,0 --plane-strain --thickness 2",
              1) == near(-0.003125));
}

TEST_CASE("solve: FETI on a mesh, a model and a stored folder") {
  const Scratch scratch;
  const std::string feti = " --solver \"METHODE='FETI'\"";
  const Json json = json_of(scratch, solve_stretched_plate() + feti + " --parts 3x1");
  check_common_fields(json);
  CHECK(number(json.at("probe").at(0)) == near(0.06, iterative_error));
  const Json& facts = json.at("feti");
  CHECK((facts.at("subdomains") == 3 && facts.at("floating") == 2 && facts.at("rigid_modes") == 6));
  check_fields(
      facts, integers,
      {"dense", "multipliers", "soft_modes", "adaptive_modes", "coarse_ranks", "kept_directions"});
  check_fields(facts, strings, {"coarse_engine", "method"});
  check_fields(facts, numbers, {"discontinuity", "energy_error"});

  CHECK(json_of(scratch, "solve cube:2 --parts 2x1x2" + feti).at("feti").at("subdomains") == 4);
  CHECK(number(json_of(scratch, "solve beam:20x2 --parts 2" + feti).at("probe").at(1)) ==
        near(0.02016, 0.01));

  write_bar(scratch);
  json_of(scratch,
          "solve " + in_quotes(data_path("subdomains")) + " --rhs f.mtx --out u.mtx" + feti);
  CHECK(error_in(scratch, "u.mtx", bar::solution()) < iterative_error);
}

#ifdef SOLVEUR_WITH_MUMPS
TEST_CASE("solve: MUMPS on two ranks") {
  const Scratch scratch;
  const Json json = json_of(scratch,
                            "--oversubscribe -n 2 " + in_quotes(SOLVEUR_PROGRAM) + ' ' +
                                solve_stretched_plate() + " --solver METHODE=MUMPS",
                            0, SOLVEUR_MPIEXEC);
  check_common_fields(json);
  CHECK(json.at("ranks") == 2);
  CHECK(number(json.at("probe").at(0)) == near(0.06));
  check_fields(json.at("mumps"), integers,
               {"pcent_pivot", "attempts", "stored_entries", "allocated_bytes"});
  check_fields(json.at("mumps"), booleans, {"distributed_input"});
}
#endif

TEST_CASE("solve: a numerical failure exits with 1, and bad input with 2") {
  const Scratch scratch;
  write_bar(scratch);
  const auto check_failure = [&](const std::string& arguments, int exit, const char* status) {
    Json json = json_of(scratch, arguments, exit);
    CHECK(json.at("status") == status);
    check_fields(json, strings, {"message"});
    return json;
  };
  sv::write_matrix_market(scratch / "free.mtx", bar::free_matrix());
  const Json mode =
      check_failure("solve free.mtx --rhs f.mtx", 1, "singular").at("free_modes").at(0);
  CHECK((mode.at("cause") == "missing_support" && mode.at("moving") == 8));
  check_fields(mode, strings, {"description"});
  CHECK(mode.at("equations").size() == 8);

  scratch.write("gap.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n1 1 1\n");
  const Json gap = check_failure("solve gap.mtx", 1, "singular").at("free_modes").at(0);
  CHECK((gap.at("cause") == "unconnected_unknown" && gap.at("equations").at(0) == 2));

  check_failure("solve K.mtx --rhs f.mtx --solver METHODE=GCPC,PRE_COND=SANS,NMAX_ITER=1", 1,
                "iteration_limit");
  check_failure("solve K.mtx --solver GESTION_MEMOIRE=EVAL", 1, "evaluated_only");
  check_failure("solve absent.mtx", 2, "bad_input");
  check_failure("solve K.mtx --no-such-option", 2, "bad_input");
}

}  // namespace
}  // namespace released
