// Reading and writing matrices, meshes and results.
#include <complex>
#include <string>
#include <variant>

#include "problems.hpp"

namespace released {
namespace {

TEST_CASE("matrices and load cases read back bit for bit") {
  const Scratch scratch;
  const Sparse matrix = bar::matrix(0.1);
  const fs::path path = scratch / (sv::has_zlib ? "K.mtx.gz" : "K.mtx");
  sv::write_matrix_market(path, matrix);
  CHECK(error_of(dense_of(sv::read_matrix(path)), dense_of(matrix)) == 0);
  CHECK(std::get<Sparse>(sv::read_any_matrix(path)).coeff(1, 0) == -0.1);

  const Dense loads{{0.1, 2}, {3, 4}, {5, 6}};
  sv::write_matrix_market(scratch / "f.mtx", loads);
  CHECK(error_of(sv::read_dense(scratch / "f.mtx"), loads) == 0);
  CHECK(error_of(std::get<Dense>(sv::read_any_dense(scratch / "f.mtx")), loads) == 0);

  using Complex = std::complex<double>;
  scratch.write("Z.mtx", "%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 1 2\n");
  CHECK(sv::read_matrix<Complex>(scratch / "Z.mtx").coeff(0, 1) == Complex(1, -2));
  CHECK(sv::read_dense<Complex>(scratch / "Z.mtx")(1, 0) == Complex(1, 2));
  CHECK(std::get<sv::Sparse<Complex>>(sv::read_any_matrix(scratch / "Z.mtx")).rows() == 2);
  CHECK(std::get<sv::Dense<Complex>>(sv::read_any_dense(scratch / "Z.mtx")).rows() == 2);
}

TEST_CASE("a Harwell-Boeing file is read, and a faulty file is named by its line") {
  const Scratch scratch;
  scratch.write("K.rsa",
                "Two springs\n"
                "             3             1             1             1             0\n"
                "RSA                        2             2             3             0\n"
                "(3I5)           (3I5)           (3E10.2)\n"
                "    1    3    4\n"
                "    1    2    2\n"
                "  2.00E+00 -1.00E+00  1.00E+00\n");
  CHECK(error_of(dense_of(sv::read_matrix(scratch / "K.rsa")), Dense{{2, -1}, {-1, 1}}) == 0);

  scratch.write("bad.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 word\n");
  try {
    static_cast<void>(sv::read_matrix(scratch / "bad.mtx"));
    FAIL("a word was read as a number");
  } catch (const sv::FileError& error) {
    CHECK(error.line() == 3);
  }
}

TEST_CASE("a Gmsh mesh is read in both formats") {
  const sv::ElasticBody body(sv::read_gmsh(data_path("plate.msh")), plate::setup());
  sv::DefaultSolver<> solver;
  solver.compute(body.stiffness());
  CHECK(body.probe_weights(0).dot(solver.solve(body.load())) == near(0.06));

  const Scratch scratch;
  scratch.write("square.msh",
                "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
                "$Entities\n0 0 1 0\n1 0 0 0 1 1 0 1 7 0\n$EndEntities\n"
                "$Nodes\n1 4 1 4\n2 1 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n$EndNodes\n"
                "$Elements\n1 1 1 1\n2 1 3 1\n1 1 2 3 4\n$EndElements\n");
  const sv::Mesh square = sv::read_gmsh(scratch / "square.msh");
  CHECK((square.node_count() == 4 && square.kind(square.group("7").at(0)) == sv::CellKind::quad4));
}

TEST_CASE("states and residuals are written for other programs") {
  const Scratch scratch;
  sv::write_vtk(scratch / "a.vtu", plate::body(), plate::solution());
  sv::write_vtk(scratch / "b.vtu", plate::body(), plate::solution(), 2.5);
  check_holds(content_of(scratch / "b.vtu"),
              {"UnstructuredGrid", "Name=\"displacement\"", "Name=\"load\""});
  sv::write_vtk_collection(scratch / "all.pvd", {"a.vtu", "b.vtu"});
  check_holds(content_of(scratch / "all.pvd"), {"Collection", "a.vtu", "b.vtu"});

  const sv::Report report{.residual_histories = {{1, 1e-3, 1e-7}}};
  sv::write_residual_plot(scratch / "residuals.svg", report);
  sv::write_residual_plot(scratch / "residuals.svg", report, "my title");
  check_holds(content_of(scratch / "residuals.svg"), {"<svg", "my title"});
}

}  // namespace
}  // namespace released
