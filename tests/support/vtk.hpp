// Reads the arrays of a .vtu file back.
#pragma once

#include <doctest/doctest.h>

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace solveur::testing {

template <class T = double>
  requires std::is_arithmetic_v<T>
std::vector<T> vtk_array(const std::string& content, const std::string& name) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::size_t tag = content.find("Name=\"" + name + '"');
  REQUIRE_MESSAGE(tag != std::string::npos, name);
  std::string bytes;
  unsigned bits = 0;
  unsigned count = 0;
  for (std::size_t k = content.find('>', tag) + 1; content[k] != '<' && content[k] != '='; ++k) {
    bits = bits << 6U | static_cast<unsigned>(digits.find(content[k]));
    count += 6;
    if (count >= 8) {
      count -= 8;
      bytes += static_cast<char>(bits >> count);
    }
  }
  std::uint64_t size = 0;
  std::memcpy(&size, bytes.data(), sizeof size);
  REQUIRE(size + sizeof size == bytes.size());
  std::vector<T> values(size / sizeof(T));
  std::memcpy(values.data(), bytes.data() + sizeof size, size);
  return values;
}

}  // namespace solveur::testing
