// Every way to give a matrix.
#include <array>
#include <complex>
#include <concepts>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "problems.hpp"

namespace released {

/// A program's own matrix type, which the library knows only through an Adapter.
struct Springs {
  double stiffness = 1;
};

}  // namespace released

template <>
struct solveur::Adapter<released::Springs> {
  static auto entries(const released::Springs& springs) {
    return released::bar::triplets(springs.stiffness);
  }
};

namespace released {
namespace {

Dense small_matrix() { return Dense{{4, 1, 0}, {1, 5, 2}, {0, 2, 6}}; }

template <class Source>
bool is_small_matrix(const Source& source) {
  return error_of(dense_of(Sparse(source)), small_matrix()) == 0;
}

/// Lists one entry of each mirrored pair.
struct OwnEntries {
  using Scalar = double;
  sv::Index size = 3;
  [[nodiscard]] sv::Index rows() const { return size; }
  [[nodiscard]] sv::Index cols() const { return size; }
  [[nodiscard]] static sv::Symmetry symmetry() { return sv::Symmetry::symmetric; }
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (sv::Index i = 0; i < size; ++i) {
      visit(i, i, 4.0 + i);
      if (i > 0) {
        visit(i, i - 1, 1.0 * i);
      }
    }
  }
};

static_assert(sv::EntrySource<OwnEntries> && sv::EntrySource<sv::Triplets<float>>);
static_assert(sv::MatrixSource<Springs> && sv::MatrixSource<Eigen::SparseMatrix<double>>);
static_assert(sv::Storage<Sparse> && sv::Storage<sv::Skyline<double>>);
static_assert(std::same_as<Sparse::ExecutionSpace, sv::DefaultSpace>);

template <class... Matrices>
constexpr bool all_hold_floats = (std::same_as<typename Matrices::Scalar, float> && ...);
static_assert(all_hold_floats<sv::Sparse<float>, sv::Skyline<float>, sv::Triplets<float>,
                              sv::Elements<float>, sv::Subdomains<float>, sv::AnyMatrix<float>,
                              sv::CompressedView<float, int, int>>);

TEST_CASE("a matrix comes from Eigen, from triplets, or from a program's own type") {
  const std::vector<Eigen::Triplet<double>> items{{0, 0, 4}, {1, 0, 1}, {0, 1, 1}, {1, 1, 5},
                                                  {2, 1, 2}, {1, 2, 2}, {2, 2, 6}};
  sv::Triplets<double> triplets(3, 3, items);
  triplets.reserve(9);
  triplets.add(2, 2, 1);
  triplets.add(2, 2, -1);
  CHECK((triplets.rows() == 3 && triplets.cols() == 3));
  double sum = 0;
  triplets.for_each_entry([&](sv::Offset, sv::Offset, double value) { sum += value; });
  CHECK(sum == 21);
  CHECK(is_small_matrix(triplets));

  const Eigen::SparseMatrix<double> by_columns = sv::to_eigen(Sparse(triplets));
  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = by_columns;
  CHECK(is_small_matrix(by_columns));
  CHECK(is_small_matrix(by_rows));
  CHECK(is_small_matrix(1.0 * by_columns));
  CHECK(is_small_matrix(by_columns.selfadjointView<Eigen::Lower>()));
  CHECK(is_small_matrix(sv::lower(by_columns)));
  CHECK(is_small_matrix(sv::upper(triplets)));
  CHECK(is_small_matrix(sv::lower(triplets, sv::Symmetry::symmetric)));
  CHECK(is_small_matrix(OwnEntries{}));
  CHECK(sv::Adapter<OwnEntries>::entries(OwnEntries{}).rows() == 3);

  sv::DefaultSolver<> solver;
  solver.compute(Springs{2});
  CHECK(error_of(solver.solve(bar::load()), bar::solution(2.0)) < direct_error);
}

TEST_CASE("compressed arrays count from 0 or from 1") {
  const std::vector<int> starts{0, 2, 5, 7};
  const std::vector<int> indices{0, 1, 0, 1, 2, 1, 2};
  const std::vector<double> values{4, 1, 1, 5, 2, 2, 6};
  CHECK(is_small_matrix(sv::compressed_rows(3, 3, starts, indices, values)));
  const std::array<std::int64_t, 4> fortran_starts{1, 3, 6, 8};
  const std::array<int, 7> fortran_indices{1, 2, 1, 2, 3, 2, 3};
  CHECK(is_small_matrix(
      sv::compressed_columns(3, 3, fortran_starts, fortran_indices, std::span(values))));

  for (const sv::Compressed order : {sv::Compressed::by_rows, sv::Compressed::by_columns}) {
    const sv::CompressedView<double, int, int> view(order, 3, 3, starts, indices, values);
    CHECK((view.rows() == 3 && view.cols() == 3));
    double sum = 0;
    view.for_each_entry([&](sv::Offset, sv::Offset, double value) { sum += value; });
    CHECK(sum == 21);
  }
}

TEST_CASE("a Sparse shows its arrays, and multiplies") {
  CHECK(Sparse().rows() == 0);
  const Sparse matrix{OwnEntries{}};
  CHECK((matrix.rows() == 3 && matrix.cols() == 3 && matrix.nonzeros() == 7));
  CHECK(matrix.symmetry() == sv::Symmetry::symmetric);
  const std::span<const sv::Offset> starts = matrix.starts();
  const std::span<const sv::Index> columns = matrix.columns();
  const std::span<const double> values = matrix.values();
  CHECK((starts[3] == 5 && columns[3] == 1 && values[3] == 2));
  CHECK(matrix.coeff(1, 2) == 2);
  double stored = 0;
  matrix.for_each_entry([&](sv::Index, sv::Index, double value) { stored += value; });
  CHECK(stored == 18);
  CHECK(error_of(matrix * vector_of({1, 1, 1}), vector_of({5, 8, 8})) == 0);
  CHECK(error_of(matrix * Dense{{1}, {0}, {0}}, Dense{{4}, {1}, {0}}) == 0);

  CHECK(sv::Sparse<double, Kokkos::DefaultHostExecutionSpace>(matrix).coeff(2, 2) == 6);
  CHECK(sv::Sparse<float>(matrix).coeff(2, 2) == 6);
  using Complex = std::complex<double>;
  sv::Triplets<Complex> entries(2, 2);
  entries.add(0, 1, {1, 2});
  CHECK(sv::Sparse<Complex>(sv::upper(entries, sv::Symmetry::hermitian)).coeff(1, 0) ==
        Complex(1, -2));
}

TEST_CASE("a skyline is assembled into") {
  const std::vector<sv::Index> first_columns{0, 0, 1};
  sv::Skyline<double> symmetric(first_columns);
  sv::Skyline<double> general(first_columns, sv::Symmetry::general);
  Sparse(OwnEntries{}).for_each_in_full([&](sv::Index i, sv::Index j, double value) {
    symmetric.add(i, j, value);
    general.add(i, j, value);
  });
  CHECK((general.rows() == 3 && general.cols() == 3));
  CHECK(symmetric.symmetry() == sv::Symmetry::symmetric);
  double stored = 0;
  symmetric.for_each_entry([&](sv::Offset, sv::Offset, double value) { stored += value; });
  CHECK(stored == 18);
  CHECK(is_small_matrix(symmetric));
  CHECK(is_small_matrix(general));
}

TEST_CASE("unknowns have nodes, components and modes") {
  const sv::Unknowns unknowns = sv::Unknowns::interleaved(4, {"DX", "DY"});
  CHECK((unknowns.nodes.at(5) == 3 && unknowns.components.at(5) == 1));
  CHECK(unknowns.share() == nullptr);
  check_holds(unknowns.name(5), {"6", "3", "DY"});
  CHECK(unknowns.among(std::array{2, 5}).equation(1) == 5);

  const Dense coordinates{{0, 0}, {1, 0}, {1, 2}, {0, 2}};
  const Dense modes = sv::rigid_modes(coordinates);
  REQUIRE((modes.rows() == 8 && modes.cols() == 3));
  CHECK((modes(4, 0) == 1 && modes(5, 1) == 1 && modes(4, 2) == -2 && modes(5, 2) == 1));
  CHECK(error_of(sv::rigid_modes(coordinates, unknowns), modes) == 0);

  const Sparse matrix = bar::matrix().with_unknowns(unknowns).with_modes(modes);
  CHECK(matrix.unknowns().component_names.at(1) == "DY");
  CHECK(error_of(*matrix.unknowns().modes, modes) == 0);

  const sv::Unknowns whole{.nodes = {1, -1, -1},
                           .components = {0, -1, -1},
                           .component_names = {"DX"},
                           .multipliers = {{.first = 1, .second = 2}},
                           .equations = {7, 8, 9},
                           .constraints = {-1, 0, 0},
                           .modes = std::make_shared<const Dense>(Dense{{1}, {0}, {0}}),
                           .distribution = sv::Distribution(3)};
  CHECK(whole.multipliers.at(0) == sv::MultiplierPair{1, 2});
  CHECK(Sparse(OwnEntries{}).with_unknowns(whole).unknowns().equation(2) == 9);
}

TEST_CASE("elements are stored, or computed on demand") {
  sv::Connectivity connectivity(bar::size);
  sv::Elements<> stored(bar::size, sv::Symmetry::symmetric);
  sv::Elements<double> general(bar::size);
  for (sv::Index i = 0; i < bar::size; ++i) {
    connectivity.add(std::array{i - 1, i});
    stored.add(std::array{i - 1, i}, bar::spring());
    general.add(std::vector{i - 1, i}, bar::spring());
  }
  CHECK((connectivity.size() == bar::size && connectivity.unknown_count() == bar::size));
  CHECK(connectivity[3][1] == 3);
  CHECK(stored.connectivity() == connectivity);
  CHECK((sv::Connectivity().size() == 0 && sv::Elements<>().count() == 0));

  const sv::Elements<>::MatrixOf spring = [](sv::Index, sv::Columns<double> k) {
    k(0, 0) = k(1, 1) = 1;
    k(0, 1) = k(1, 0) = -1;
  };
  for (const sv::Elements<>& elements :
       {stored, general, stored.with_matrices(spring), sv::Elements<>(connectivity, spring),
        sv::Elements<>(connectivity, spring, sv::Symmetry::symmetric)}) {
    CHECK((elements.rows() == 8 && elements.cols() == 8 && elements.count() == 8));
    CHECK(error_of(dense_of(elements.assembled()), dense_of(bar::matrix())) == 0);
  }
  CHECK(general.symmetry() == sv::Symmetry::general);
  Dense k = Dense::Zero(2, 2);
  stored.matrix_of(2, sv::Columns<double>(k.data(), 2, 2));
  CHECK(error_of(k, bar::spring()) == 0);
  double sum = 0;
  general.for_each_entry([&](sv::Offset, sv::Offset, double value) { sum += value; });
  CHECK(sum == 1);

  const sv::Elements<> described = stored.with_parts({0, 0, 0, 0, 1, 1, 1, 1})
                                       .with_unknowns(sv::Unknowns::interleaved(8, {"DX"}))
                                       .with_modes(Dense::Ones(8, 1));
  CHECK((described.parts().at(4) == 1 && described.unknowns().nodes.at(7) == 8));
  CHECK(described.modes().cols() == 1);

  const sv::AnyMatrix<> any(described);
  CHECK((any.is_unassembled() && any.elements() != nullptr && any.subdomains() == nullptr));
  CHECK((any.rows() == 8 && any.cols() == 8 && any.unknowns().nodes.size() == 8));
  CHECK(any.assembled().coeff(0, 0) == 2);
  CHECK(!sv::AnyMatrix<double>(bar::matrix()).is_unassembled());
  CHECK(sv::AnyMatrix<>().rows() == 0);
}

TEST_CASE("subdomains add up") {
  sv::Subdomains<> subdomains(3);
  subdomains.add(sparse_of(Dense{{4, 1}, {1, 2}}), {0, 1});
  subdomains.add(sparse_of(Dense{{3, 2}, {2, 6}}), {1, 2});
  CHECK(is_small_matrix(subdomains));
  CHECK(is_small_matrix(subdomains.assembled()));
  CHECK((subdomains.rows() == 3 && subdomains.cols() == 3 && subdomains.count() == 2));
  CHECK(subdomains.symmetry() == sv::Symmetry::general);

  subdomains.add(sparse_of(bar::spring()), {0, 2}, Dense::Ones(2, 1));
  const sv::Subdomain<>& last = subdomains[2];
  CHECK((last.matrix.coeff(0, 1) == -1 && last.map.at(1) == 2 && last.kernel.cols() == 1));
  const sv::Subdomain<double> copy{last.matrix, last.map, last.kernel};
  CHECK(copy.map.size() == 2);

  const sv::Subdomains<double> described =
      subdomains.with_unknowns(sv::Unknowns::interleaved(3, {"DX"})).with_modes(Dense::Ones(3, 1));
  CHECK((described.unknowns().nodes.size() == 3 && described.modes().rows() == 3));
  CHECK(sv::AnyMatrix<>(described).subdomains()->count() == 3);
  CHECK(sv::Subdomains<>().count() == 0);
}

}  // namespace
}  // namespace released
