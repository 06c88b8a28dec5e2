// The lines of a text file, whatever its encoding and line ends, in constant memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/input_file.hpp"
#include "solveur/io/detail/text_decoder.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class LineReader {
 public:
  /// A file whose first bytes `is_binary` accepts is raw: nothing in it is decoded, and faults are
  /// placed by bytes.
  explicit LineReader(std::string path, bool (*is_binary)(std::string_view) = nullptr)
      : file_(std::move(path)), is_binary_(is_binary) {}

  /// Moves to the next line that is not blank; false at the end of the file.
  bool next() {
    while (next_even_blank()) {
      if (!trimmed(line_).empty()) {
        return true;
      }
    }
    return false;
  }

  bool next_even_blank() {
    std::size_t end = std::string_view(text_).find('\n', position_);
    while (end == std::string::npos && refill()) {
      end = std::string_view(text_).find('\n');
    }
    if (end == std::string::npos && position_ == text_.size()) {
      line_ = {};
      return false;
    }
    unfinished_ = end == std::string::npos;
    line_ = std::string_view(text_).substr(position_, end - position_);
    check_length(line_.size());
    position_ = unfinished_ ? text_.size() : end + 1;
    ++number_;
    return true;
  }

  [[nodiscard]] bool is_raw() const { return is_raw_; }

  /// Those after the last line or bytes; fewer at the end of the file.
  std::string_view next_bytes(std::size_t count) {
    while (text_.size() - position_ < count && refill()) {
    }
    line_ = {};
    const std::string_view bytes = std::string_view(text_).substr(position_, count);
    position_ += bytes.size();
    return bytes;
  }

  /// Returns false if the file ends first.
  bool skip_past(std::string_view mark) {
    line_ = {};
    do {
      if (const std::size_t place = text_.find(mark, position_); place != std::string::npos) {
        position_ = place + mark.size();
        return true;
      }
      position_ = std::max(position_ + mark.size(), text_.size()) - mark.size();
    } while (refill());
    return false;
  }

  /// Valid until the next move.
  [[nodiscard]] std::string_view line() const { return line_; }
  [[nodiscard]] Offset number() const { return number_; }
  /// Whether the file stops in this line, without a line end.
  [[nodiscard]] bool is_unfinished() const { return unfinished_; }
  [[nodiscard]] const InputFile& file() const { return file_; }

  template <Printable... Pieces>
  [[noreturn]] void reject(const Pieces&... pieces) const {
    fail(text(pieces...));
  }

  /// For a fault that cutting the file in this line would explain.
  template <Printable... Pieces>
  [[noreturn]] void reject_incomplete(const Pieces&... pieces) const {
    reject(unfinished_ ? "the file stops in this line and may be truncated: " : "", pieces...);
  }

 private:
  static constexpr std::size_t block_size = std::size_t{1} << 16U;
  static constexpr std::size_t longest_line = std::size_t{1} << 20U;

  [[noreturn]] void fail(const std::string& cause) const {
    // Damage to gzip data shows as nonsense in the text first.
    const std::string found = file_.fault().empty() ? cause : std::string(file_.fault());
    throw is_raw_ ? FileError(file_.path(), 0, text("at byte ", passed_ + position_, ", ", found))
                  : FileError(file_.path(), number_, found);
  }

  void check_length(std::size_t length) {
    if (length > longest_line) {
      ++number_;
      fail("this line is longer than 1 MiB; is this a text file?");
    }
  }

  bool refill() {
    passed_ += position_;
    text_.erase(0, std::exchange(position_, 0));
    const std::size_t kept = text_.size();
    check_length(kept);
    text_.resize(kept + block_size);
    const std::size_t count = file_.read({text_.data() + kept, block_size});
    text_.resize(kept + count);
    if (count == 0 && (!file_.fault().empty() || decoder_.is_cut())) {
      ++number_;
      fail("the file is truncated inside a UTF-16 or UTF-32 character; copy it again");
    }
    if (is_binary_ != nullptr) {
      is_raw_ = std::exchange(is_binary_, nullptr)(text_);
    }
    if (!is_raw_) {
      decoder_.decode(text_, kept);
    }
    return count > 0;
  }

  InputFile file_;
  bool (*is_binary_)(std::string_view);  ///< until the first block is read
  bool is_raw_ = false;
  TextDecoder decoder_;
  std::size_t passed_ = 0;  ///< before `text_`
  std::string text_;
  std::size_t position_ = 0;
  std::string_view line_;
  Offset number_ = 0;
  bool unfinished_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
