// Progress and warnings as they happen. The library itself prints nothing.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "solveur/core/report.hpp"

namespace solveur {

enum class Stage : std::uint8_t { configure, analyze, factorize, solve };

struct Event {
  Stage stage = Stage::configure;
  double fraction = 0;         ///< of the stage's work that is done
  std::string_view warning{};  ///< empty for plain progress
  Status cause = Status::ok;   ///< of a warning that stands in for an error, that error's status
};

/// Called by one thread at a time, which can be a worker. An exception from it cancels the stage.
using Observer = std::function<void(const Event&)>;

}  // namespace solveur
