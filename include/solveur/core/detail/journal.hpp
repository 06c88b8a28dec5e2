// A solver's report and observer, safe to write from concurrent solves.
#pragma once

#include <algorithm>
#include <concepts>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/event.hpp"
#include "solveur/core/ranks.hpp"
#include "solveur/core/report.hpp"

namespace solveur::detail {

/// Guards a member of a movable class: the new object gets a mutex of its own.
class MovableMutex : public std::mutex {
 public:
  MovableMutex() = default;
  MovableMutex(const MovableMutex&) = delete;
  MovableMutex(MovableMutex&& /*other*/) noexcept {}
  MovableMutex& operator=(const MovableMutex&) = delete;
  MovableMutex& operator=(MovableMutex&& /*other*/) noexcept { return *this; }
  ~MovableMutex() = default;
};

class Journal {
 public:
  [[nodiscard]] Report report() const {
    const std::scoped_lock lock(report_mutex_);
    Report copy = report_;
    for (const auto& warning : warnings_) {
      copy.warnings.push_back(warning.second);
    }
    return copy;
  }

  template <std::invocable<Report&> Change>
  void update(Change&& change) {
    const std::scoped_lock lock(report_mutex_);
    std::forward<Change>(change)(report_);
  }

  [[nodiscard]] const Ranks& ranks() const { return ranks_; }
  void run_on(Ranks ranks) {
    ranks_ = std::move(ranks);
    report_.ranks = ranks_.size();
  }

  /// Forgets what this stage and the later ones last wrote.
  void begin(Stage stage) {
    const std::scoped_lock lock(report_mutex_);
    std::erase_if(warnings_, [&](const auto& warning) { return warning.first >= stage; });
    Report kept{.engine = report_.engine,
                .space = report_.space,
                .threads = report_.threads,
                .ranks = report_.ranks};
    if (stage >= Stage::factorize) {
      kept.n = report_.n;
      kept.symmetrised = report_.symmetrised;
      kept.seconds.analyze = report_.seconds.analyze;
      kept.factor = std::move(report_.factor);
      kept.memory = report_.memory;
    }
    if (stage == Stage::solve) {
      kept.seconds.factorize = report_.seconds.factorize;
      kept.preconditioner = report_.preconditioner;
      kept.feti = std::move(report_.feti);
      kept.children = std::move(report_.children);
      kept.rank = report_.rank;
      kept.inertia = report_.inertia;
      kept.determinant = report_.determinant;
      kept.free_modes = std::move(report_.free_modes);
    }
    report_ = std::move(kept);
  }

  /// The warning stays in the report until its stage runs again.
  void warn(Stage stage, const std::string& warning) {
    {
      const std::scoped_lock lock(report_mutex_);
      if (std::ranges::any_of(warnings_, [&](const auto& old) { return old.second == warning; })) {
        return;
      }
      warnings_.emplace_back(stage, warning);
    }
    notify({.stage = stage, .warning = warning});
  }

  void progress(Stage stage, double fraction) { notify({.stage = stage, .fraction = fraction}); }

  void observe(Observer observer) {
    const std::scoped_lock lock(observer_mutex_);
    observer_ = std::move(observer);
  }

  /// Passes on an event of a child solver, whose warnings become this solver's.
  void relay(const Event& event) {
    if (event.warning.empty()) {
      notify(event);
    } else {
      warn(event.stage, std::string(event.warning));
    }
  }

 private:
  void notify(const Event& event) {
    const std::scoped_lock lock(observer_mutex_);
    if (observer_) {
      ranks_.guard([&] { observer_(event); });
    }
  }

  // Two mutexes, so that an observer can read the report.
  mutable MovableMutex report_mutex_;
  MovableMutex observer_mutex_;
  Report report_;
  std::vector<std::pair<Stage, std::string>> warnings_;
  Observer observer_;
  Ranks ranks_;
};

}  // namespace solveur::detail
