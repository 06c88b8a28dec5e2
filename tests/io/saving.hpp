// The ways in which people and their programs save a text.
#pragma once

#include <doctest/doctest.h>

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/core/config.hpp"
#include "solveur/io/detail/output_file.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {

inline std::string replaced(std::string_view whole, std::string_view old, std::string_view with) {
  REQUIRE(whole.find(old) != std::string_view::npos);
  std::string result;
  for (auto k = whole.find(old); k != std::string_view::npos; k = whole.find(old)) {
    result.append(whole.substr(0, k)).append(with);
    whole.remove_prefix(k + old.size());
  }
  return result.append(whole);
}

/// Each byte as a character of UTF-16 or UTF-32.
inline std::string widened(std::string_view narrow, std::size_t unit, bool big_endian) {
  std::string wide(narrow.size() * unit, '\0');
  for (std::size_t k = 0; k < narrow.size(); ++k) {
    wide[k * unit + (big_endian ? unit - 1 : 0)] = narrow[k];
  }
  return wide;
}

inline std::string gzipped(std::string_view content) {
  const Scratch scratch;
  detail::write_file(scratch.path("packed.gz"), [&](auto& file) { file.write(content); });
  return content_of(scratch.path("packed.gz"));
}

/// The same lines in every encoding, with every line end. `clean` is in Latin-1.
inline std::vector<std::string> saved_forms(const std::string& clean) {
  std::string utf8;
  for (const unsigned char c : clean) {
    utf8 += c < 0x80 ? std::string{static_cast<char>(c)}
                     : std::string{static_cast<char>(0xC0 | c >> 6), static_cast<char>(c & 0xBF)};
  }
  const std::string windows = replaced(clean, "\n", "\r\n");
  std::vector forms{clean,
                    utf8,
                    "\xef\xbb\xbf" + utf8,
                    windows,
                    windows + '\x1a',
                    replaced(clean, "\n", "\r"),
                    "\xff\xfe" + widened(windows, 2, false),
                    "\xfe\xff" + widened(clean, 2, true),
                    std::string("\xff\xfe\0\0", 4) + widened(clean, 4, false),
                    std::string("\0\0\xfe\xff", 4) + widened(clean, 4, true)};
  for (const bool big_endian : {false, true}) {
    forms.push_back(widened(clean, 2, big_endian));
    forms.push_back(widened(clean, 4, big_endian));
  }
  if (has_zlib) {
    forms.push_back(gzipped(clean));
    forms.push_back(gzipped("\xff\xfe" + widened(windows, 2, false)));
  }
  return forms;
}

/// Those, and the layouts that mean nothing to a file of numbers.
inline std::vector<std::string> saved_layouts(const std::string& clean) {
  std::vector<std::string> forms = saved_forms(clean);
  forms.insert(forms.end(), {'\n' + replaced(clean, "\n", " \n\n"), replaced(clean, "\n", "\t\n"),
                             clean.substr(0, clean.size() - 1)});
  return forms;
}

}  // namespace solveur::testing
