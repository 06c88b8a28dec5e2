// Asserts on what a failure says.
#pragma once

#include <doctest/doctest.h>

#include <concepts>
#include <exception>
#include <initializer_list>
#include <string>
#include <string_view>

namespace solveur::testing {

inline void check_mentions(const std::string& message,
                           std::initializer_list<std::string_view> fragments) {
  for (const std::string_view fragment : fragments) {
    CHECK_MESSAGE(message.find(fragment) != std::string::npos,
                  "\"" << message << "\" lacks \"" << std::string(fragment) << "\"");
  }
}

/// The action must throw an Expected whose message holds every fragment.
template <std::derived_from<std::exception> Expected, std::invocable Action>
void check_fails(const Action& action, std::initializer_list<std::string_view> fragments) {
  try {
    static_cast<void>(action());
    FAIL_CHECK("nothing was thrown; expected: " << std::string(*fragments.begin()));
  } catch (const Expected& error) {
    check_mentions(error.what(), fragments);
  }
}

}  // namespace solveur::testing
