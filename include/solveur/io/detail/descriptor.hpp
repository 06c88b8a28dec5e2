// An open file of the operating system, whose calls tell why they fail as streams do not.
#pragma once

#include <unistd.h>

#include <string>
#include <system_error>
#include <utility>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline std::string reason_of(int error_number) {
  return std::generic_category().message(error_number);
}

class Descriptor {
 public:
  Descriptor() = default;
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(); }

  /// Takes the result of an open call, and tells whether that succeeded.
  bool adopt(int number) {
    close();
    number_ = number;
    return number >= 0;
  }

  [[nodiscard]] int number() const { return number_; }

  bool close() { return number_ < 0 || ::close(std::exchange(number_, -1)) == 0; }

 private:
  int number_ = -1;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
