// Tells an engineer why a matrix is singular: how many free modes, what moves in each, and why.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/report.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/equilibration.hpp"
#include "solveur/direct/detail/rank_revealing.hpp"
#include "solveur/direct/detail/singularity.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct Diagnosis {
  Index mode_count = 0;
  Index first_unknown = -1;
  std::vector<FreeMode> modes{};
  std::string summary{};
  int entry_digits = 0;       ///< if it is singular only within the few digits of its entries
  int sufficient_nprec = 15;  ///< if there is no mode: under this, no pivot is null
};

/// Combines the columns so that each is 1 where the others are 0, at large entries. Modes of parts
/// that do not touch come apart, and no mode is a near copy of another.
template <Scalar T>
void separate_modes(Dense<T>& modes) {
  for (Index k = 0; k < modes.cols(); ++k) {
    const T* peak = std::max_element(&modes(0, k), modes.data() + modes.size(),
                                     [](T a, T b) { return magnitude(a) < magnitude(b); });
    const auto row = (peak - modes.data()) % modes.rows();
    modes.col(k).swap(modes.col((peak - modes.data()) / modes.rows()));
    modes.col(k) /= T(modes(row, k));
    for (Index other = 0; other < modes.cols(); ++other) {
      if (other != k) {
        modes.col(other) -= T(modes(row, other)) * modes.col(k);
      }
    }
  }
}

template <Scalar T>
class Diagnoser {
 public:
  explicit Diagnoser(const Sparse<T>& matrix)
      : matrix_(matrix),
        diagonal_(diagonal_of(matrix)),
        scales_(equilibrate(matrix).scaling.columns),
        constraint_of_(matrix.unknowns().constraints.empty()
                           ? constraint_of_unknowns(matrix.unknowns(), matrix.rows())
                           : matrix.unknowns().constraints),
        connected_(matrix.rows(), false) {
    matrix.for_each_in_full([&](Index /*row*/, Index column, T value) {
      connected_[column] = connected_[column] || value != T{};
    });
    has_stiffness_ = std::ranges::any_of(diagonal_, [](T value) { return std::real(value) > 0; });
  }

  [[nodiscard]] Diagnosis run(const MultifrontalFactor<T>& factor) const {
    return run(factor, null_unknowns(factor.record()));
  }

  /// `examined` lists the unknowns with a null pivot.
  template <Substitution<T> Factor>
  [[nodiscard]] Diagnosis run(const Factor& factor, std::vector<Index> examined) const {
    constexpr Index most_examined = 12;
    constexpr Index most_unconnected = 4;

    Diagnosis diagnosis{.mode_count = count_of(examined)};
    if (examined.empty()) {
      return diagnosis;
    }
    diagnosis.first_unknown = examined[0];
    std::vector<Index> unconnected = examined;
    std::erase_if(unconnected, [&](Index i) { return connected_[i]; });
    std::erase_if(examined, [&](Index i) { return !connected_[i]; });
    examined.resize(std::min(count_of(examined), most_examined));

    Dense<T> modes = null_vectors<T>(matrix_, factor, examined);
    for (Index i = 0; i < modes.rows(); ++i) {
      modes.row(i) /= static_cast<RealOf<T>>(scales_[i]);
    }
    separate_modes(modes);
    for (Index k = 0; k < modes.cols(); ++k) {
      diagnosis.modes.push_back(describe(moving_in(modes.col(k).data())));
    }
    for (Index k = 0; k < std::min(count_of(unconnected), most_unconnected); ++k) {
      diagnosis.modes.push_back(describe({unconnected[k]}));
    }
    diagnosis.summary = summary(diagnosis, count_of(unconnected));
    return diagnosis;
  }

 private:
  [[nodiscard]] const Unknowns& unknowns() const { return matrix_.unknowns(); }

  std::vector<Index> moving_in(const T* mode) const {
    const auto size = [&](Index i) { return magnitude(mode[i]); };
    const double noise = std::cbrt(epsilon<T>) * largest_magnitude(matrix_.rows(), mode);
    std::vector<Index> moving = identity_order(matrix_.rows());
    std::erase_if(moving, [&](Index i) { return size(i) < noise; });
    std::ranges::sort(moving, {}, [&](Index i) { return std::pair(-size(i) * scales_[i], i); });
    return moving;
  }

  [[nodiscard]] bool is_marked() const {
    return !unknowns().multipliers.empty() || !unknowns().constraints.empty();
  }

  /// An unmarked multiplier is known by having no stiffness in a matrix that has some.
  [[nodiscard]] bool is_multiplier(Index i) const {
    return is_marked() ? constraint_of_[i] >= 0 : has_stiffness_ && std::real(diagonal_[i]) <= 0;
  }

  [[nodiscard]] FreeMode describe(const std::vector<Index>& moving) const {
    const std::string names = first_few(moving, [&](Index i) { return unknowns().name(i); });
    FreeMode mode;
    std::set<std::string> components;
    std::set<Index> constraints;
    for (const Index i : moving) {
      mode.unknowns.push_back(unknowns().equation(i));
      constraints.insert(constraint_of_[i] + 1);
      if (!unknowns().components.empty() && unknowns().components[i] >= 0) {
        components.insert(unknowns().component_names[unknowns().components[i]]);
      }
    }
    if (moving.size() == 1 && !connected_[moving[0]]) {
      mode.cause = FreeMode::Cause::unconnected_unknown;
      mode.description =
          text("unconnected unknown: ", names,
               " has no stiffness; attach it to an element or a support, or remove it");
    } else if (std::ranges::all_of(moving, [&](Index i) { return is_multiplier(i); })) {
      mode.cause = FreeMode::Cause::redundant_constraint;
      const std::string which =
          is_marked() ? "constraints " + first_few(constraints, [](Index c) { return text(c); })
                      : "the constraints at " + names;
      mode.description = text("redundant constraint: ", which, " are not independent; remove one");
    } else {
      mode.description =
          text("missing support: ", count_of(moving), " of ", matrix_.rows(), " unknowns move",
               components.empty() ? "" : " along " + joined(components), ", most of all ", names,
               "; support that part, or connect it to the rest");
    }
    return mode;
  }

  /// The components in which the whole structure can translate.
  [[nodiscard]] std::vector<std::string> free_translations() const {
    const std::vector<Index>& components = unknowns().components;
    std::vector<std::string> names;
    for (Index c = 0; c < count_of(unknowns().component_names) && !components.empty(); ++c) {
      std::vector<T> forces(matrix_.rows());
      std::vector<double> sizes(matrix_.rows());
      matrix_.for_each_in_full([&](Index i, Index j, T value) {
        forces[i] += components[j] == c ? value : T{};
        sizes[i] += magnitude(value);
      });
      const auto balanced = [&](T force, double size) {
        return magnitude(force) <= 1000 * epsilon<T> * size;
      };
      if (std::ranges::count(components, c) > 0 && std::ranges::equal(forces, sizes, balanced)) {
        names.push_back(unknowns().component_names[c]);
      }
    }
    return names;
  }

  [[nodiscard]] std::string summary(const Diagnosis& diagnosis, Index unconnected) const {
    std::string result = counted(diagnosis.mode_count, "free mode");
    if (unconnected > 0) {
      result += ", with " + counted(unconnected, "unconnected unknown");
    }
    if (const auto names = free_translations(); !names.empty()) {
      result += "; no support holds " + joined(names);
    }
    for (Index k = 0; k < count_of(diagnosis.modes); ++k) {
      result += text("\n  mode ", k + 1, ", ", diagnosis.modes[k].description);
    }
    if (const Index more = diagnosis.mode_count - count_of(diagnosis.modes); more > 0) {
      result += text("\n  and ", more, " more");
    }
    return result;
  }

  Sparse<T> matrix_;
  Vector<T> diagonal_;
  std::vector<double> scales_;
  std::vector<Index> constraint_of_;
  std::vector<bool> connected_;
  bool has_stiffness_ = false;
};

/// The true free modes, whatever NPREC is. It leaves `factor` as `factorize_deciding` does.
template <Scalar T>
Diagnosis diagnosis_by(MultifrontalFactor<T>& factor, const Sparse<T>& matrix,
                       const NumericOptions& options) {
  const Scaling scaling = equilibrate(matrix).scaling;
  const int digits = factorize_deciding(factor, matrix, scaling, options);
  Diagnosis diagnosis = Diagnoser<T>(matrix).run(factor);
  diagnosis.entry_digits = digits;
  const double lost = -std::log10(pivot_range(factor.record(), scaling).smallest);
  diagnosis.sufficient_nprec = static_cast<int>(std::clamp(lost + 2, 1.0, 15.0));
  return diagnosis;
}

/// For a solver whose own factor cannot tell: by a factorisation with pivoting.
template <Scalar T>
Diagnosis diagnosis_of(const Sparse<T>& matrix, const NumericOptions& options) {
  MultifrontalFactor<T> pivoted(MultifrontalAnalysis(pattern_of(matrix), matrix.symmetry(),
                                                     orderer_for<AutoOrdering>({}), {}));
  return diagnosis_by(pivoted, matrix, options);
}

/// From a factor whose pivots are null under NPREC, if they all stand for free modes.
template <Scalar T, Substitution<T> Factor>
std::optional<Diagnosis> diagnosis_if_free(const Sparse<T>& matrix, const Factor& factor,
                                           const std::vector<Index>& nulls) {
  if (!are_free_modes(matrix, factor, count_of(nulls), equilibrate(matrix).scaling, 0)) {
    return std::nullopt;
  }
  return Diagnoser<T>(matrix).run(factor, nulls);
}

/// The modes, and what else could look like them.
inline std::string modes_text(const Diagnosis& diagnosis) {
  if (diagnosis.entry_digits > 0) {
    return text("it has ", diagnosis.summary, "\n  That is within the ", diagnosis.entry_digits,
                " digits of its entries. If the structure is held, save the matrix with 17 digits, "
                "or give NPREC=15 to take the entries as exact");
  }
  const bool moves =
      std::ranges::count(diagnosis.modes, FreeMode::Cause::missing_support, &FreeMode::cause) > 0;
  return text("it has ", diagnosis.summary,
              moves ? "\n  If that part is held, its support is lost in the rounding of a very "
                      "stiff link, which no NPREC can mend: make the link a constraint"
                    : "");
}

template <Scalar T>
std::string singular_message(const Sparse<T>& matrix, const Diagnosis& diagnosis) {
  return text("the matrix is singular at ", matrix.unknowns().name(diagnosis.first_unknown), ": ",
              modes_text(diagnosis));
}

inline std::string held_text(int sufficient_nprec) {
  return text(
      "it has no free mode, so the structure is held, and only ill-conditioned, as a thin "
      "part or a very stiff link makes it: raise NPREC to ",
      sufficient_nprec, ", or give no METHODE and no NPREC");
}

/// For a pivoting factor in which `unknown` has a null pivot.
template <Scalar T>
std::string null_pivot_message(const Sparse<T>& matrix, Index unknown, int nprec,
                               const Diagnosis& diagnosis) {
  if (diagnosis.mode_count > 0) {
    return singular_message(matrix, diagnosis);
  }
  return text("the matrix is singular or nearly so at ", matrix.unknowns().name(unknown),
              ": its pivot counts as null, since NPREC is ", nprec, "; ",
              held_text(std::max(diagnosis.sufficient_nprec, nprec + 1)));
}

inline void report_diagnosis(const Diagnosis& diagnosis, Index n, Report& report) {
  report.rank = n - diagnosis.mode_count;
  report.free_modes = diagnosis.modes;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
