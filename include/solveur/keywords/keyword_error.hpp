// A fault in SOLVEUR text, with its place.
#pragma once

#include <string>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"

namespace solveur {

/// Both count from 1.
struct TextPosition {
  int line = 1;
  int column = 1;
};

class KeywordError : public InputError {
 public:
  KeywordError(TextPosition position, const std::string& cause)
      : InputError(detail::text("solver keywords, line ", position.line, ", column ",
                                position.column, ": ", cause)),
        position_(position) {}
  [[nodiscard]] TextPosition position() const { return position_; }

 private:
  TextPosition position_;
};

}  // namespace solveur
