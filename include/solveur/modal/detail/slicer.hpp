// Chooses shifts and runs Lanczos there, until the modes that are known match the Sturm counts.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <limits>
#include <map>
#include <optional>
#include <vector>

#include "solveur/modal/detail/lanczos.hpp"
#include "solveur/modal/detail/sturm_counts.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline InputError too_few_modes(Index asked, Index existing, bool is_buckling) {
  return InputError(
      is_buckling
          ? text(counted(asked, "load factor"), asked == 1 ? " is" : " are",
                 " asked for, and only ", existing, " positive ones exist: ",
                 existing == 0 ? "this load compresses nothing, so reverse it" : "ask for fewer")
          : text(counted(asked, "mode"), asked == 1 ? " is" : " are", " asked for, and only ",
                 existing, " exist, one for each motion that has a mass: ask for fewer"));
}

template <Deferred D = void>
class Slicer {
  using Counted = std::map<double, Index>::iterator;
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  static constexpr Index most_wanted = LanczosRun<D>::most_wanted;

 public:
  Slicer(PencilOperators<D>& pencil, ShiftedSolver<D>& solver, SturmCounts<D>& sturm,
         const LanczosSettings& settings)
      : pencil_(&pencil),
        solver_(&solver),
        sturm_(&sturm),
        settings_(settings),
        known_{.vectors = Dense<double>(pencil.size(), 0)} {}

  KnownModes& known() { return known_; }

  /// The places among the known modes of the first `count` above a counted shift, ascending.
  std::vector<Index> first_above(double low, Index count) {
    low_ = low;
    high_.reset();
    count_ = count;
    return secured();
  }

  /// Likewise, of all between two counted shifts.
  std::vector<Index> all_between(double low, double high) {
    low_ = low;
    high_ = high;
    return secured();
  }

  /// Eigenvalues, or estimates that lie farther out, around the shift of the factor at hand.
  std::vector<double> explore(Index count) {
    run({.either = std::min(count, most_wanted)});
    std::vector<double> values = hints_;
    values.insert(values.end(), known_.values.begin(), known_.values.end());
    return values;
  }

 private:
  std::map<double, Index>& counts() { return sturm_->by_shift(); }
  Index wanted() { return high_ ? counts()[*high_] - counts()[low_] : count_; }

  /// Within this of an eigenvalue, a count could go either way.
  [[nodiscard]] double width_of(Index k) const {
    return 2 * known_.roundings[k] + 1e-9 * std::abs(known_.values[k]);
  }

  [[nodiscard]] std::vector<Index> known_between(double low, double high) const {
    const double from = sturm_->is_lowest(low) && !pencil_->is_buckling() ? -infinity : low;
    std::vector<Index> places;
    for (Index k = 0; k < count_of(known_.values); ++k) {
      if (known_.values[k] > from && known_.values[k] < high) {
        places.push_back(k);
      }
    }
    std::ranges::sort(places, {}, [&](Index k) { return known_.values[k]; });
    return places;
  }

  /// Between this shift and the next.
  Index missing_after(Counted low) {
    const auto high = std::next(low);
    if (high == counts().end()) {
      return std::numeric_limits<Index>::max();
    }
    const Index found = count_of(known_between(low->first, high->first));
    if (found > high->second - low->second) {
      throw InaccurateSolution(text(counted(found, "eigenvalue"), " lie between ", low->first,
                                    " and ", high->first, ", where the pivots count ",
                                    high->second - low->second,
                                    ": the factor is too inexact, so use the default solver"));
    }
    return high->second - low->second - found;
  }

  /// The shift first moves in that direction, until it is clear of the known eigenvalues.
  double count_at(double shift, int direction) {
    for (Index k = 0; k < count_of(known_.values); ++k) {
      if (std::abs(shift - known_.values[k]) < 2 * width_of(k)) {
        shift = known_.values[k] + 3 * direction * width_of(k);
        k = -1;
      }
    }
    is_good_shift_ = true;
    return sturm_->count_at(shift, direction);
  }

  /// Drops the counts that are too near an eigenvalue. The ends of a band move outward.
  void settle() {
    for (Index k = 0; k < count_of(known_.values); ++k) {
      const double value = known_.values[k];
      const double width = width_of(k);
      const auto is_doubtful = [&](double shift) {
        return std::abs(shift - value) <= width && !sturm_->is_lowest(shift);
      };
      std::erase_if(counts(), [&](const auto& counted) { return is_doubtful(counted.first); });
      if (is_doubtful(low_)) {
        low_ = count_at(value - 3 * width, -1);
        k = -1;
      } else if (high_ && is_doubtful(*high_)) {
        high_ = count_at(value + 3 * width, 1);
        k = -1;
      }
    }
  }

  std::vector<Index> secured() {
    for (int round = 0; round < 200 + 2 * wanted(); ++round) {
      settle();
      auto proved = counts().find(low_);
      const Index base = proved->second;
      while (proved->second - base < wanted() && missing_after(proved) == 0) {
        ++proved;
      }
      const Index rest = wanted() - (proved->second - base);
      const double next = std::next(proved) == counts().end() ? infinity : std::next(proved)->first;
      const std::vector<Index> found = known_between(proved->first, next);
      solver_->note_found(wanted() - rest + count_of(found), wanted());
      Proof proof = Proof::done;
      if (rest > 0) {
        proof = count_of(found) >= rest ? prove(proved, next, found, rest) : Proof::lacks_modes;
      }
      if (proof == Proof::done) {
        std::vector<Index> places = known_between(low_, infinity);
        places.resize(wanted());
        return places;
      }
      if (proof == Proof::lacks_modes) {
        search(proved, next, found, rest - count_of(found));
      }
    }
    throw NotConverged(
        Status::stagnated,
        text("the search for ", counted(wanted(), "mode"), " has found ", known_.values.size(),
             " after ", counted(solver_->report().factorizations, "factorisation"),
             ", and makes no headway: use the default solver, or raise the tolerance"));
  }

  enum class Proof : std::uint8_t { done, counted, lacks_modes };

  /// Enough modes are known after the proved shift. A count just above them shows if they are all.
  Proof prove(Counted proved, double next, const std::vector<Index>& found, Index rest) {
    const auto value = [&](Index k) { return known_.values[found[k]]; };
    double width = width_of(found[rest - 1]);
    for (Index k = 0; k < count_of(found); ++k) {
      if (std::abs(value(k) - value(rest - 1)) < 8 * width_of(found[k])) {
        width = std::max(width, width_of(found[k]));
      }
    }
    // A run at a shift nearer a known mode than this would magnify the error of that mode.
    const double apart = std::max(8 * width, 1e-5 * (value(rest - 1) - low_));
    Index top = rest - 1;
    Index bottom = top;
    while (top + 1 < count_of(found) && value(top + 1) - value(top) < apart) {
      ++top;
    }
    while (bottom > 0 && value(bottom) - value(bottom - 1) < 8 * width) {
      --bottom;
    }
    double beyond = top + 1 < count_of(found) ? value(top + 1) : infinity;
    if (const auto hint = std::ranges::upper_bound(hints_, value(top) + apart);
        hint != hints_.end()) {
      beyond = std::min(beyond, *hint);
    }
    // Near the last mode, since an estimate of the next is too high.
    const double reach = (std::isinf(beyond) ? value(top) : beyond) - low_;
    const double gap = std::max(3 * width, std::min((beyond - value(top)) / 4, 1e-3 * reach));
    if (value(top) + 2 * gap < next) {
      count_at(value(top) + gap, 1);
      return Proof::counted;
    }
    if (missing_after(proved) <= rest + 2 * LanczosRun<D>::block ||
        value(top) - value(bottom) > 100 * width) {
      return Proof::lacks_modes;
    }
    // Of a highly multiple eigenvalue, any of the modes will do.
    const double narrow = std::max(width, 10 * solver_->least_shift());
    if (value(bottom) - 8 * narrow > proved->first) {
      count_at(value(bottom) - 3 * width, -1);
    } else if (value(top) + 8 * narrow < next) {
      count_at(value(top) + 3 * width, 1);
    } else {
      return Proof::done;
    }
    return Proof::counted;
  }

  /// `lacking` is how many more than those found are wanted, which may be none.
  void search(Counted proved, double next, const std::vector<Index>& found, Index lacking) {
    const Index missing = missing_after(proved);
    const bool is_narrow = next - proved->first < 1e-3 * std::abs(next);
    const Index spare = std::max(2 * LanczosRun<D>::block, lacking / 2);
    if (is_good_shift_ && solver_->shift() == proved->first) {
      const Index above = lacking > 0 ? std::min(lacking, missing) : missing;
      run({.above = std::min(above, most_wanted)});
      is_good_shift_ = is_good_shift_ && above <= most_wanted;
    } else if (is_good_shift_ && solver_->shift() == next &&
               (is_narrow || missing <= std::min(std::max(lacking, 0) + spare, most_wanted))) {
      const Index below = std::min(missing, most_wanted);
      const Index beyond = lacking - missing - count_of(known_between(next, infinity));
      run({.below = below, .above = std::clamp(beyond, 0, most_wanted - below)});
    } else if (std::isinf(next)) {
      count_at(shift_beyond(proved, found, lacking), 1);
    } else {
      count_at(shift_within(proved->first, next, 1.0 * lacking / missing, lacking), 1);
    }
  }

  /// In the middle of the modes that the next run should find.
  double shift_beyond(Counted proved, const std::vector<Index>& found, Index lacking) {
    if (proved->first >= pencil_->farthest()) {
      throw too_few_modes(wanted(), wanted() - lacking, pencil_->is_buckling());
    }
    const double top = found.empty() ? proved->first : known_.values[found.back()];
    const auto hint = std::ranges::upper_bound(hints_, top);
    double step = 100 * std::max(top - low_, 1e-6 * pencil_->scale());
    if (hint != hints_.end()) {
      const Offset ahead =
          std::min<Offset>(std::min(lacking, most_wanted) / 2, hints_.end() - hint - 1);
      step = 0.9 * std::min(hint[ahead] - top, std::max(top - low_, *hint - top));
    }
    hints_.clear();
    return std::min(top + step, pencil_->farthest());
  }

  double shift_within(double low, double high, double share, Index lacking) {
    const auto first = std::ranges::upper_bound(hints_, low);
    const Offset count = std::ranges::lower_bound(hints_, high) - first;
    double shift = low > 0 && high > 100 * low ? std::sqrt(low) * std::sqrt(high)
                                               : std::lerp(low, high, std::clamp(share, 0.1, 0.48));
    if (count > 0) {
      shift = std::lerp(low, first[std::clamp<Offset>(lacking / 2, 0, count - 1)], 0.9);
    }
    hints_.clear();
    return shift;
  }

  void run(LanczosAim aim) {
    LanczosOutcome outcome = LanczosRun<D>(*pencil_, *solver_, known_, settings_, aim).run();
    is_good_shift_ = outcome.is_good_shift && outcome.gained > 0;
    hints_ = std::move(outcome.hints);
  }

  PencilOperators<D>* pencil_;
  ShiftedSolver<D>* solver_;
  SturmCounts<D>* sturm_;
  LanczosSettings settings_;
  KnownModes known_;
  std::vector<double> hints_;
  double low_ = 0;
  std::optional<double> high_;
  Index count_ = 0;
  bool is_good_shift_ = true;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
