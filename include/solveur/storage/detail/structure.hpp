// What an analysis depends on, kept without the values, to compare with later matrices.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Throws, naming an entry, unless two patterns of one size are the same.
inline void require_same_pattern(const Pattern& analysed, const Pattern& given) {
  if (&analysed == &given || analysed == given) {
    return;
  }
  for (Index row = 0; row < given.rows; ++row) {
    const auto before = analysed.row(row);
    const auto now = given.row(row);
    const auto [old_entry, new_entry] = std::ranges::mismatch(before, now);
    if (old_entry == before.end() && new_entry == now.end()) {
      continue;
    }
    const bool added =
        old_entry == before.end() || (new_entry != now.end() && *new_entry < *old_entry);
    throw InputError(text("the pattern has changed since the analysis: entry (", row + 1, ", ",
                          (added ? *new_entry : *old_entry) + 1, ") is ", added ? "new" : "gone",
                          "; call analyze or compute again, or store explicit zeros"));
  }
}

class Structure {
 public:
  /// Matches no matrix.
  Structure() = default;

  template <Scalar T, class Space>
  explicit Structure(const Sparse<T, Space>& matrix)
      : pattern_(SparseAccess::data(matrix).pattern),
        symmetry_(matrix.symmetry()),
        multipliers_(matrix.unknowns().multipliers) {}

  /// Whether an analysis of this structure serves the matrix. The structure then shares the
  /// matrix's pattern, so that only one copy stays in memory.
  template <Scalar T, class Space>
  bool matches(const Sparse<T, Space>& matrix) {
    const auto& pattern = SparseAccess::data(matrix).pattern;
    if (!pattern_ || symmetry_ != matrix.symmetry() ||
        multipliers_ != matrix.unknowns().multipliers ||
        (pattern_ != pattern && *pattern_ != *pattern)) {
      return false;
    }
    pattern_ = pattern;
    return true;
  }

  /// Throws unless the matrix has this pattern, though only one of the two may be folded.
  template <Scalar T, class Space>
  void require_pattern_of(const Sparse<T, Space>& matrix);

 private:
  static Pattern folded(const Pattern& full) {
    const auto list = [&](auto& visit) {
      for_each_mirrored_pair(full, [&](Index i, Index j, Offset /*lower*/, Offset /*upper*/) {
        visit(i, j, 0.0F);
        return true;
      });
    };
    const auto entries = listed_entries<float>(full.rows, full.cols, Symmetry::symmetric, list);
    return compress<float>(entries, Symmetry::symmetric).first;
  }

  std::shared_ptr<const Pattern> pattern_;
  Symmetry symmetry_ = Symmetry::general;
  std::vector<MultiplierPair> multipliers_;
};

template <Scalar T, class Space>
void Structure::require_pattern_of(const Sparse<T, Space>& matrix) {
  if (matches(matrix)) {
    return;
  }
  const bool was_full = symmetry_ == Symmetry::general;
  const bool is_full = matrix.symmetry() == Symmetry::general;
  require_same_pattern(was_full && !is_full ? folded(*pattern_) : *pattern_,
                       is_full && !was_full ? folded(pattern_of(matrix)) : pattern_of(matrix));
}

SOLVEUR_PREBUILT_FUNCTION(template void Structure::require_pattern_of(const Sparse<double>&));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
