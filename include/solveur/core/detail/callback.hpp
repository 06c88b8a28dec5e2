// A reference to a function object. Unlike std::function it never allocates, and compiles quickly.
#pragma once

#include <concepts>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class Result>
class Callback {
 public:
  template <std::invocable Function>
  Callback(const Function& function)  // NOLINT(google-explicit-constructor): it stands for a lambda
      : function_(&function),
        call_([](const void* own) -> Result { return (*static_cast<const Function*>(own))(); }) {}

  Result operator()() const { return call_(function_); }

 private:
  const void* function_;
  Result (*call_)(const void*);
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
