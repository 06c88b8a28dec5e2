// Parses Matrix Market files: coordinate or array, of any field and symmetry, and vectors.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/listing.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/words.hpp"
#include "solveur/storage/source.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline bool is_comment(std::string_view line) {
  const std::string_view words = trimmed(line);
  return words.starts_with('%') || words.starts_with('#');
}

/// The words after "%%MatrixMarket" in lower case, or nothing if this is another line.
inline std::optional<std::string> banner_words(std::string_view line) {
  constexpr std::string_view mark = "matrixmarket";
  line.remove_prefix(std::min(line.find_first_not_of("% \t"), line.size()));
  const std::string words = lower_case(line);
  return words.starts_with(mark) ? std::optional(words.substr(mark.size())) : std::nullopt;
}

/// Notices a last value that is shorter than a fixed exponent format made all the others. Such a
/// stump is still a number, so nothing else would.
class CutWatch {
 public:
  void see(const LineReader& lines, std::string_view word) {
    if (!uniform_) {
      return;
    }
    const std::size_t tail = word.size() - std::min(word.find('.'), word.size());
    if (lines.is_unfinished() && seen_ >= 2 && tail < tail_) {
      lines.reject_incomplete(
          excerpt(word), " is shorter than every value before it; if it is whole, end the line");
    }
    constexpr std::size_t shortest = std::string_view(".000000e+00").size();
    uniform_ = tail >= shortest && (seen_ == 0 || tail == tail_) &&
               (word[word.size() - 3] == '+' || word[word.size() - 3] == '-');
    tail_ = tail;
    ++seen_;
  }

 private:
  bool uniform_ = true;
  std::size_t tail_ = 0;
  Offset seen_ = 0;
};

class MatrixMarketParser {
 public:
  /// `lines` is at the banner, which holds these words.
  MatrixMarketParser(LineReader& lines, std::string_view banner) : lines_(&lines) {
    vector_ = choose(banner, "object", {"matrix", "vector"}) == "vector";
    header_.array = choose(banner, "format", {"coordinate", "array"}) == "array";
    const auto field = choose(
        banner, "field", {"real", "double", "integer", "unsigned-integer", "complex", "pattern"});
    header_.parts = field == "complex" ? 2 : static_cast<int>(field != "pattern");
    if (header_.array && header_.parts == 0) {
      lines.reject("an array cannot be a pattern; the format should be coordinate");
    }
    const auto kind =
        choose(banner, "symmetry", {"general", "symmetric", "hermitian", "skew-symmetric"});
    header_.skew = kind == "skew-symmetric";
    if (kind == "symmetric" || kind == "hermitian") {
      header_.set_mirrored(kind == "hermitian");
    }
  }

  Listing read(Destination destination) {
    read_sizes();
    if (header_.array && header_.skew && header_.parts == 1) {
      return read_skew_array(destination);
    }
    const int indices = header_.array ? 0 : dimensions();
    const int count = indices + header_.parts;
    Listing listing(*lines_, header_, destination, 2 * count);
    CutWatch watch;
    Offset row = first_row(1) - 1;
    Offset column = 1;
    for (Offset entry = 0; entry < header_.entries; ++entry) {
      if (!next_words()) {
        lines_->reject("the file is truncated: it ends after ", entry, " of the ", header_.entries,
                       " entries that its header announces");
      }
      require_words(count, "an entry under this banner");
      if (!header_.array) {
        row = read_integer(*lines_, words_[0]);
        column = vector_ ? 1 : read_integer(*lines_, words_[1]);
      } else if (++row > header_.rows) {
        row = first_row(++column);
      }
      listing.add_place(*lines_, row, column);
      const double real = header_.parts > 0 ? read_real(*lines_, words_[indices]) : 1;
      const double imaginary = header_.parts > 1 ? read_real(*lines_, words_[indices + 1]) : 0;
      listing.add_value(*lines_, real, imaginary);
      watch.see(*lines_, words_[count - 1]);
    }
    if (next_words()) {
      lines_->reject("there are more entries than the ", header_.entries,
                     " that the header announces; correct the size line");
    }
    listing.finish(*lines_);
    return listing;
  }

 private:
  /// Some writers list the zeros of the diagonal too, which only the count of values tells.
  Listing read_skew_array(Destination destination) {
    Listing listing(*lines_, header_, destination, 2);
    std::vector<double> values;
    CutWatch watch;
    const Offset with_diagonal = header_.entries + header_.rows;
    while (std::ssize(values) <= with_diagonal && next_words()) {
      require_words(1, "an entry under this banner");
      values.push_back(read_real(*lines_, words_[0]));
      watch.see(*lines_, words_[0]);
    }
    if (std::ssize(values) != header_.entries && std::ssize(values) != with_diagonal) {
      lines_->reject("the header announces ", header_.entries, " entries, and the file has ",
                     std::ssize(values) < header_.entries ? "fewer: it may be truncated"
                                                          : "more: correct the size line");
    }
    const Offset gap = std::ssize(values) == header_.entries ? 1 : 0;
    for (Offset column = 1, k = 0; column <= header_.cols; ++column) {
      for (Offset row = column + gap; row <= header_.rows; ++row) {
        listing.add_place(*lines_, row, column);
        listing.add_value(*lines_, values[k++]);
      }
    }
    return listing;
  }

  std::string_view choose(std::string_view& banner, std::string_view what,
                          std::initializer_list<std::string_view> legal) const {
    const std::string_view word = take_word(banner);
    if (std::ranges::count(legal, word) == 0) {
      lines_->reject_incomplete("the banner's ", what, " is ",
                                word.empty() ? "missing" : excerpt(word), " but must be one of ",
                                joined(legal));
    }
    return word;
  }

  [[nodiscard]] int dimensions() const { return vector_ ? 1 : 2; }

  /// Where an array's column starts: a symmetric one lists only its lower triangle.
  [[nodiscard]] Offset first_row(Offset column) const {
    return header_.is_halved() ? column + static_cast<int>(header_.skew) : 1;
  }

  void read_sizes() {
    if (!next_words()) {
      lines_->reject("the file is truncated: it ends before its size line");
    }
    require_words(dimensions() + (header_.array ? 0 : 1),
                  header_.array ? "the size line of an array" : "the size line, with its entries,");
    header_.rows = read_integer(*lines_, words_[0]);
    header_.cols = vector_ ? 1 : read_integer(*lines_, words_[1]);
    Listing::check_sizes(*lines_, header_);
    if (!header_.array) {
      header_.entries = read_integer(*lines_, words_[dimensions()]);
    } else if (header_.is_halved()) {
      header_.entries = header_.rows * (header_.rows + (header_.skew ? -1 : 1)) / 2;
    } else {
      header_.entries = header_.rows * header_.cols;
    }
  }

  /// Splits the next line that holds more than a comment.
  bool next_words() {
    word_count_ = 0;
    while (word_count_ == 0 && lines_->next()) {
      std::string_view rest = lines_->line();
      for (auto word = take_word(rest); !word.empty() && word[0] != '%' && word[0] != '#';
           word = take_word(rest)) {
        words_[std::min(word_count_++, count_of(words_) - 1)] = word;
      }
    }
    return word_count_ > 0;
  }

  void require_words(int count, std::string_view what) const {
    if (word_count_ == count) {
      return;
    }
    refuse_commas(*lines_, lines_->line());
    const std::string cause = text(what, " takes ", counted(count, "number"), ", but ",
                                   excerpt(lines_->line()), " has ", word_count_);
    if (word_count_ < count) {
      lines_->reject_incomplete(cause);
    }
    lines_->reject(cause, "; check the banner, and write one entry a line");
  }

  LineReader* lines_;
  FileHeader header_;
  bool vector_ = false;
  std::array<std::string_view, 4> words_;
  int word_count_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
