// What the fuzz targets share. A finding is a sanitizer's report, a broken promise, or an exception
// other than the parser's own refusal.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <iterator>
#include <stdexcept>
#include <string>
#include <string_view>

namespace solveur::fuzz {

/// Each target defines one, so that several can be compiled as one unit.
struct Target {
  using Check = void (*)(std::string_view bytes);

  explicit Target(Check check) noexcept { chosen = check; }

  static inline Check chosen = nullptr;
};

inline void require(bool kept, const char* promise) {
  if (!kept) {
    throw std::logic_error(promise);
  }
}

inline void require_readable(std::string_view refusal, std::string_view path) {
  require(refusal.starts_with(path), "a refusal names the file");
  require(std::ranges::all_of(refusal, [](char c) { return c >= ' ' && c <= '~'; }),
          "a refusal is safe for a terminal");
}

/// The path of a file in memory, which holds these bytes until the next call.
inline std::string file_of(std::string_view bytes) {
  static const int file = memfd_create("input", MFD_CLOEXEC);
  require(
      ftruncate(file, 0) == 0 && pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
      "the input can be saved");
  return "/proc/self/fd/" + std::to_string(file);
}

}  // namespace solveur::fuzz
