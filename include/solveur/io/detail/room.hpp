// What a header claims, held against its file and against memory, and memory that runs out anyway.
#pragma once

#include <concepts>
#include <filesystem>
#include <new>
#include <string>
#include <string_view>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/system/detail/available_memory.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Refuses a count of things, of at least `bytes_each` characters, that cannot be true.
inline void require_in_file(const LineReader& lines, Offset count, std::string_view noun,
                            int bytes_each) {
  if (count < 0) {
    lines.reject("the header announces ", count, ' ', noun, ", a negative number");
  }
  if (static_cast<double>(count) * bytes_each > lines.file().capacity()) {
    lines.reject("the header announces ", count, ' ', noun, ", more than a file of ",
                 byte_text(lines.file().size()),
                 " can hold: the file is truncated, or the header is wrong");
  }
}

/// Refuses what memory cannot serve. The pieces say what needs it.
template <Printable... Pieces>
void require_in_memory(const LineReader& lines, double bytes, const Pieces&... pieces) {
  constexpr double negligible = 1e6;  // asking the system would take longer than reading
  if (bytes < negligible) {
    return;
  }
  if (const auto available = static_cast<double>(available_memory()); bytes > available) {
    lines.reject(pieces..., ", which needs ", byte_text(bytes), " of memory where ",
                 byte_text(available), " is available; check the file, or use a larger machine");
  }
}

/// Turns a failed allocation in the action into a ResourceError that names the file.
template <std::invocable Action>
auto with_memory_check(const std::filesystem::path& path, const char* doing, const Action& action) {
  try {
    return action();
  } catch (const std::bad_alloc&) {
    throw ResourceError(path.string() + ": memory ran out while " + doing +
                        "; free some, or use a larger machine");
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
