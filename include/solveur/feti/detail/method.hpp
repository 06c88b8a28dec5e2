// FETI as a method on subdomains. It knows its children only through virtual calls, so it is
// compiled once for them all.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "solveur/feti/detail/dual_problem.hpp"
#include "solveur/feti/detail/tree_report.hpp"
#include "solveur/substructure/detail/master.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class DualMethod final : public TornMethod<T> {
 public:
  explicit DualMethod(std::shared_ptr<const FetiSettings<T>> settings)
      : settings_(std::move(settings)) {}

  void analyze(const AnyMatrix<T>& matrix) override {
    problem_.reset();
    system_.reset();
    system_ = std::make_unique<TornSystem<T, Space>>(matrix, settings_->tearing());
  }

  Substructures<T>* system() override { return system_.get(); }

  void factorize(const AnyMatrix<T>& matrix, Journal& journal) override {
    problem_.reset();
    unknowns_ = system_->decomposition().unknowns_of(matrix);
    system_->factorize(matrix, settings_->tearing(), journal);
    set_up_problem(journal);
  }

  KeptIteration<T>* iteration() override { return problem_ ? &problem_->iteration() : nullptr; }
  void carry(Dense<T> vectors) override { problem_->carry(std::move(vectors)); }

  Pass<T> solve(const Vector<T>& load, Stopping stopping, double target,
                Journal& /*journal*/) override {
    return problem_->solve(load, stopping, target);
  }

  bool improve(Journal& journal) override {
    if (system_->form_in_full_precision()) {
      set_up_problem(journal);
      if (settings_->options.local_operators == LocalOperators::single) {
        journal.warn(Stage::factorize,
                     "the local operators need double precision, and were formed again: "
                     "leave out LOCAL_OPERATORS='SINGLE'");
      }
      return true;
    }
    const bool formed = system_->form_by_children();
    if (formed) {
      problem_->iteration().forget();
    }
    return formed;
  }

  void open_solve(Report& report) const override {
    report.feti->discontinuity = report.feti->energy_error = report.feti->products = 0;
    report.feti->traffic = {};
  }

  void add_load(const LoadFigures& figures, Report& report) const override {
    FetiStatistics& feti = *report.feti;
    feti.products += figures.products;
    feti.discontinuity = std::max(feti.discontinuity, figures.discontinuity);
    feti.energy_error = std::max(feti.energy_error, figures.energy_error);
    feti.traffic = feti.traffic + figures.traffic;
    describe_iteration(problem_->iteration(), feti);
  }

  [[nodiscard]] std::string remedy(Status status) const override {
    if (status != Status::iteration_limit) {
      return " or TEST_CONTINU, try LOCAL_OPERATORS='IMPLICIT'";
    }
    return text(settings_->options.coarse.geneo ? "" : ", or try GENEO='OUI'",
                settings_->preconditioner.is_schur_complement ? "" : " with PRE_COND='DIRICHLET'");
  }

 private:
  void set_up_problem(Journal& journal) {
    problem_.reset();
    problem_ = std::make_unique<DualProblem<T, Space>>(*system_, *settings_, unknowns_, journal);
    report_tree(*problem_, settings_->options.info_feti, journal);
  }

  std::shared_ptr<const FetiSettings<T>> settings_;
  Unknowns unknowns_;
  std::unique_ptr<TornSystem<T, Space>> system_;
  std::unique_ptr<DualProblem<T, Space>> problem_;
};

template <RealScalar T, ExecutionSpace Space>
TornMaster<T> feti_master(const std::shared_ptr<const FetiSettings<T>>& settings) {
  const FetiOptions& options = settings->options;
  check_feti(options, settings->preconditioner.is_schur_complement);
  return TornMaster<T>({.name = "FETI",
                        .engine = text("FETI with ", settings->preconditioner.name),
                        .space = space_name<Space>(),
                        .reentrant = std::same_as<Space, HostThreads>,
                        .stopping = {options.resi_rela, options.nmax_iter},
                        .test_continu = options.test_continu,
                        .verifies = options.verif_sdfeti,
                        .nb_sd_proc0 = options.nb_sd_proc0,
                        .ranks = settings->ranks},
                       std::make_unique<DualMethod<T, Space>>(settings));
}

SOLVEUR_PREBUILT_IF_ALIKE(template TornMaster<double> feti_master<double, DefaultSpace>(
    const std::shared_ptr<const FetiSettings<double>>&));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
