// The warnings that sum up many steps: what rounding forbade, and what could not be seen. Each is
// one entry of the report, which is rewritten as the path grows.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "solveur/anm/detail/balance.hpp"
#include "solveur/anm/detail/load_text.hpp"
#include "solveur/anm/options.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Why a bifurcation may pass unseen.
enum class Blindness : std::uint8_t {
  not_asked,
  not_counted,
  unstable,
  found_late,
  parity_only,
  approximate_count,
  singular_tangent,
  failed_search,
};

/// None if the unstable modes of the step are counted or searched for in full.
inline std::optional<Blindness> blindness_of(Stability::Known known, bool count_pivots) {
  if (!count_pivots) {
    return Blindness::not_asked;
  }
  switch (known) {
    case Stability::Known::nothing:
      return Blindness::not_counted;
    case Stability::Known::instability:
      return Blindness::unstable;
    case Stability::Known::parity:
      return Blindness::parity_only;
    case Stability::Known::approximate_count:
      return Blindness::approximate_count;
    default:
      return std::nullopt;
  }
}

constexpr std::string_view cause_and_remedy(Blindness blindness) {
  switch (blindness) {
    case Blindness::not_asked:
      return "count_pivots is off; turn it on";
    case Blindness::not_counted:
      return "the solver does not count the negative pivots, and the tangent is unsymmetric or has "
             "too many unstable modes to search for; use a direct solver (the default one, or "
             "MUMPS "
             "on several ranks), or add a small imperfection, so that the path bends where it "
             "would fork";
    case Blindness::unstable:
      return "the solver takes only a stable structure, so it shows no more than the first "
             "critical "
             "point; use PRE_COND='MULTIGRID', BDDC or the default direct solver";
    case Blindness::found_late:
      return "a mode that was unstable already came to light only there, so look for its "
             "bifurcation at a lower load with the default direct solver";
    case Blindness::parity_only:
      return "the solver gives only the sign of the determinant, so two bifurcations in one step "
             "hide each other; add a small imperfection or, unless the tangent is unsymmetric as "
             "under a pressure up to a free rim, use the default direct solver with no TYPE_RESOL";
    case Blindness::approximate_count:
      return "the solver counts the pivots of a compressed factor; leave out ACCELERATION";
    case Blindness::singular_tangent:
      return "the solver refused a tangent as singular, as it is at a critical point; move the "
             "target a little further, and if you set NPREC, raise it";
    default:
      return "the solver failed on a tangent near a critical point; use the default direct solver, "
             "with no RESI_RELA";
  }
}

class Caveats {
 public:
  /// For a balance that meets the tolerance, or that rounding excuses.
  void note_residual(PathReport& report, const Balance& balance, double tolerance) {
    report.residual = std::max(report.residual, balance.residual);
    if (balance.residual <= tolerance) {
      return;
    }
    report.rounding = std::max(report.rounding, balance.rounding);
    worst_ = balance.residual > worst_.residual ? balance : worst_;
    const double reachable = tolerance_above(rounding_margin * report.rounding);
    rounding_.write(report,
                    text("rounding keeps the residual above the tolerance of ", tolerance,
                         ": it reaches ", worst_.residual, " at load ", load_text(worst_.load),
                         ", and the last digit of the displacements alone moves it by up to ",
                         report.rounding, "; raise the tolerance to ", reachable));
  }

  void note_blind_step(PathReport& report, Blindness blindness, double from_load, double to_load) {
    ++report.unsearched_steps;
    BlindSteps& steps = blind_.at(static_cast<std::size_t>(blindness));
    if (++steps.count == 1) {
      steps.from_load = from_load;
    }
    steps.warning.write(
        report, text("a bifurcation may have passed unseen in ", counted(steps.count, "step"),
                     ", from load ", load_text(steps.from_load), " to ", load_text(to_load), ": ",
                     cause_and_remedy(blindness)));
  }

 private:
  class Entry {
   public:
    void write(PathReport& report, std::string warning) {
      if (!place_) {
        place_ = report.warnings.size();
        report.warnings.emplace_back();
      }
      report.warnings[*place_] = std::move(warning);
    }

   private:
    std::optional<std::size_t> place_;
  };

  struct BlindSteps {
    int count = 0;
    double from_load = 0;
    Entry warning{};
  };

  Balance worst_;
  Entry rounding_;
  std::array<BlindSteps, static_cast<std::size_t>(Blindness::failed_search) + 1> blind_{};
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
