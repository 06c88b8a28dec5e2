// FIELDSPLIT: a Gauss-Seidel sweep over groups of components, each with a child solver. Under Cg
// and Cr a backward sweep follows. A field with no stiffness of its own, such as a pressure, is
// solved with the Schur complement that the diagonal of the earlier fields gives.
#pragma once

#include <algorithm>
#include <boost/hana/concat.hpp>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/detail/child_solver.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/precond/detail/fields.hpp"
#include "solveur/precond/detail/host_preconditioner.hpp"
#include "solveur/storage/detail/groups.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur {

struct Fields {
  std::vector<std::string> nom_cmp{};
  std::vector<int> partition_cmp{};

  static auto describe() {
    return field::list(field::tuple(&Fields::nom_cmp, "NOM_CMP", "The components, field by field."),
                       field::tuple(&Fields::partition_cmp, "PARTITION_CMP",
                                    "How many of those components each field has."));
  }
};

namespace detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space, ChildSolverType S>
class FieldSplitEngine : public HostPreconditioner<T, Space> {
 public:
  FieldSplitEngine(Fields fields, PolicyParameters<S> parameters)
      : fields_(std::move(fields)), parameters_(std::move(parameters)) {
    if (const std::string fault = field_list_fault(fields_.nom_cmp, fields_.partition_cmp);
        !fault.empty()) {
      throw InputError(fault);
    }
  }

  double setup(const PreconditionerSetup<T, Space>& setup) {
    full_ = unfolded(setup.matrix());
    symmetric_ = setup.must_be_symmetric();
    double shift = 0;
    for (Index f = 0; f < members_.size(); ++f) {
      shift = std::max(shift, children_[f].factorize(field_matrix(f), symmetric_, setup.journal()));
    }
    return shift;
  }

 private:
  void analyze_on_host(const Sparse<T>& matrix) override {
    field_of_ =
        field_of_unknowns(matrix.unknowns(), matrix.rows(), fields_.nom_cmp, fields_.partition_cmp);
    members_ = Groups(field_of_, count_of(fields_.partition_cmp) + 1);
    children_.clear();
    for (Index f = 0; f < members_.size(); ++f) {
      children_.emplace_back(parameters_);
    }
    load_.resize(matrix.rows());
    work_.resize(matrix.rows());
  }

  template <std::invocable<Index, T> Visit>
  void for_each_in_row(Index i, Visit visit) const {
    for (Offset k = full_.starts()[i]; k < full_.starts()[i + 1]; ++k) {
      visit(full_.columns()[k], full_.values()[k]);
    }
  }

  [[nodiscard]] Sparse<T> field_matrix(Index f) const {
    const auto members = members_[f];
    const auto places = places_in(members, full_.rows());
    const Vector<T> diagonal = diagonal_of(full_);
    const bool stiff = std::ranges::all_of(members, [&](Index i) { return diagonal[i] > 0; });
    const auto list = [&](auto& visit) {
      for (const Index i : members) {
        for_each_in_row(i, [&](Index j, T value) {
          if (places[j] >= 0) {
            visit(places[i], places[j], value);
          } else if (!stiff && field_of_[j] < f && diagonal[j] != 0) {
            for_each_in_row(j, [&](Index k, T other) {
              if (places[k] >= 0) {
                visit(places[i], places[k], -value / diagonal[j] * other);
              }
            });
          }
        });
      }
    };
    return folded_if_symmetric(Sparse<T>(listed_entries<T>(members.size(), members.size(),
                                                           Symmetry::general, list)))
        .with_unknowns(full_.unknowns().among(members));
  }

  void solve_on_host(T* x) override {
    std::copy_n(x, load_.size(), load_.data());
    std::fill_n(x, load_.size(), T{});
    const Index last = members_.size() - (members_[members_.size() - 1].empty() ? 2 : 1);
    for (Index step = 0; step <= (symmetric_ ? 2 * last : last); ++step) {
      const Index f = step <= last ? step : 2 * last - step;
      const auto members = members_[f];
      host_for(count_of(members), 50, [&](Index k) {
        T rest = load_[members[k]];
        for_each_in_row(members[k],
                        [&](Index j, T value) { rest -= field_of_[j] == f ? 0 : value * x[j]; });
        work_[k] = rest;
      });
      children_[f].solve(work_.data());
      for (Index k = 0; k < count_of(members); ++k) {
        x[members[k]] = work_[k];
      }
    }
  }

  Fields fields_;
  PolicyParameters<S> parameters_;
  bool symmetric_ = false;
  Sparse<T> full_;
  std::vector<Index> field_of_;
  Groups members_;
  std::vector<ChildSolver<T, S>> children_;
  std::vector<T> load_;
  std::vector<T> work_;
};

}  // namespace detail::inline SOLVEUR_BUILD

template <detail::ChildSolverType S>
struct SOLVEUR_PER_FLAGS FieldSplit {
  static constexpr PreconditionerTraits traits = detail::child_traits<S>({.name = "FIELDSPLIT"});

  struct Parameters {
    Fields fields{};
    detail::PolicyParameters<S> solver = detail::lenient_parameters<S>();

    static auto describe() {
      return boost::hana::concat(field::list(field::nested(&Parameters::fields)),
                                 detail::fields_of(&Parameters::solver, Reach::code_only));
    }
  };

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::FieldSplitEngine<T, Space, S> {
    explicit On(const Parameters& parameters)
        : detail::FieldSplitEngine<T, Space, S>(parameters.fields, parameters.solver) {}
  };
};

}  // namespace solveur
