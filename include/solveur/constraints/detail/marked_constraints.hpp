// Reads the constraints out of a dualised matrix, and names those that repeat or contradict others.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "solveur/constraints/detail/constraint_lu.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class MarkedConstraints {
 public:
  std::vector<MultiplierPair> pairs;
  std::vector<Index> constraint_of;  ///< for each unknown; -1 for a physical one
  std::vector<double> scales;        ///< a, for each constraint
  std::vector<Terms> rows;           ///< of a C
  ConstraintLu lu;                   ///< of a C

  MarkedConstraints() = default;

  template <Scalar T>
  explicit MarkedConstraints(const Sparse<T>& matrix)
      : pairs(matrix.unknowns().multipliers),
        constraint_of(constraint_of_unknowns(matrix.unknowns(), matrix.rows())) {
    read_rows(matrix);
    lu = ConstraintLu(rows, matrix.rows());
    for (Index c = 0; c < count_of(pairs); ++c) {
      if (lu.is_redundant(c)) {
        redundant_.emplace_back(c, lu.combination(c));
      }
    }
  }

  [[nodiscard]] Index redundant_count() const { return count_of(redundant_); }

  [[nodiscard]] std::string redundancy_warning() const {
    const auto sentence = [](const auto& item) {
      return text("constraint ", item.first + 1,
                  item.second.empty() ? " is empty" : " follows from " + listed(item.second));
    };
    return text(counted(redundant_count(), "redundant constraint"),
                " left out, with a multiplier of zero: ", first_few(redundant_, sentence, "; "));
  }

  /// `values` holds a d for each constraint.
  template <Scalar T>
  void require_consistent(std::span<const T> values, Index load_case) const {
    for (const auto& [constraint, others] : redundant_) {
      double size = std::abs(values[constraint]);
      for (const Term term : others) {
        size += std::abs(term.weight) * std::abs(values[term.index]);
      }
      const T implied = ConstraintLu::weighted(others, values.data());
      if (const double gap = std::abs(values[constraint] - implied);
          gap > 1000 * epsilon<T> * size) {
        const auto scale = static_cast<RealOf<T>>(scales[constraint]);
        throw SingularMatrix(
            pairs[constraint].first,
            text("contradictory constraints in load case ", load_case + 1, ": constraint ",
                 constraint + 1, " asks for ", values[constraint] / scale, ", which is ",
                 gap / std::abs(scale), " away from the ", implied / scale, " that follows from ",
                 others.empty() ? "its empty row" : listed(others), "; remove or correct one"));
      }
    }
  }

 private:
  static std::string listed(const Terms& sum) {
    return text(sum.size() == 1 ? "constraint " : "constraints ",
                first_few(sum, [](Term term) { return text(term.index + 1); }));
  }

  /// The rows and columns of both multipliers must all hold the same a C.
  template <Scalar T>
  void read_rows(const Sparse<T>& matrix) {
    std::vector<std::array<Terms, 4>> copies(pairs.size());
    const auto reject = [&](Index c, const char* cause) {
      throw InputError(text("equations ", pairs[c].first + 1, " and ", pairs[c].second + 1,
                            " are marked as the multipliers of constraint ", c + 1, ", but ",
                            cause));
    };
    matrix.for_each_in_full([&](Index i, Index j, T value) {
      const Index c = std::max(constraint_of[i], constraint_of[j]);
      if (c < 0 || constraint_of[i] == constraint_of[j] || value == T{}) {
        return;
      }
      if (std::min(constraint_of[i], constraint_of[j]) >= 0 || std::imag(value) != 0) {
        reject(c, "their coefficients are not real, or involve another constraint's multipliers");
      }
      const bool in_row = constraint_of[i] >= 0;
      const bool first = (in_row ? i : j) == pairs[c].first;
      copies[c][(in_row ? 0 : 2) + (first ? 0 : 1)].push_back({in_row ? j : i, std::real(value)});
    });

    for (Index c = 0; c < count_of(pairs); ++c) {
      const auto [first, second] = pairs[c];
      const T scale = std::real(matrix.coeff(first, second));
      if (scale == T{} || matrix.coeff(second, first) != scale ||
          matrix.coeff(first, first) != -scale || matrix.coeff(second, second) != -scale) {
        reject(c, "their diagonal block is not [-a a; a -a]");
      }
      for (Terms& copy : copies[c]) {
        std::ranges::sort(copy, {}, &Term::index);
        if (copy != copies[c][0]) {
          reject(c, "their rows and columns do not hold the same coefficients");
        }
      }
      scales.push_back(std::real(scale));
      rows.push_back(std::move(copies[c][0]));
    }
  }

  std::vector<std::pair<Index, Terms>> redundant_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
