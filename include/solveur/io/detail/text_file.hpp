// A small text file as one string.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/room.hpp"
#include "solveur/io/detail/unicode.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// In UTF-8 with "\n" line ends, however it was saved. More than 1 MB of text is a FileError.
inline std::string read_text(const std::filesystem::path& path) {
  return with_memory_check(path, "reading", [&] {
    constexpr std::size_t longest = 1'000'000;
    LineReader lines(path.string());
    std::string whole;
    while (lines.next_even_blank()) {
      whole += as_utf8(lines.line());
      whole += lines.is_unfinished() ? "" : "\n";
      if (whole.size() > longest) {
        throw FileError(path.string(), 0,
                        "it holds more than the 1 MB of text allowed; is this the right file?");
      }
    }
    if (whole.ends_with(dos_end_of_file)) {
      whole.pop_back();
    }
    return whole;
  });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
