// How much more memory this process can take: the machine's, its container's and its own limits.
#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <locale>
#include <optional>
#include <string>
#include <string_view>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr Offset kibibyte = 1024;

/// The number after `key` in a file of words, or the first one if the key is empty.
inline std::optional<Offset> number_in_file(const std::string& path, std::string_view key = {}) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  std::string word;
  while (!key.empty() && word != key && file) {
    file >> word;
  }
  Offset number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

/// The least room in a control group and its ancestors. Cached files count as room, since the
/// kernel drops them before it kills.
inline Offset room_in_control_group(const std::string& mount, std::string group, bool unified) {
  Offset room = std::numeric_limits<Offset>::max();
  while (true) {
    const std::string files = mount + group + "/memory.";
    if (const auto limit = number_in_file(files + (unified ? "max" : "limit_in_bytes"))) {
      Offset used = number_in_file(files + (unified ? "current" : "usage_in_bytes")).value_or(0);
      for (const std::string cache : {"active_file", "inactive_file"}) {
        used -= number_in_file(files + "stat", unified ? cache : "total_" + cache).value_or(0);
      }
      room = std::min(room, *limit - std::max<Offset>(used, 0));
    }
    const auto slash = group.rfind('/');
    if (slash == std::string::npos) {
      return room;
    }
    group.resize(slash);
  }
}

/// What ulimit -v and -d leave. It reads no file if neither is set.
inline Offset room_under_own_limits(const std::string& root = "") {
  Offset room = std::numeric_limits<Offset>::max();
  const auto apply_limit = [&](auto resource, std::string_view usage) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
      const Offset used = number_in_file(root + "/proc/self/status", usage).value_or(0) * kibibyte;
      room = std::min(room, static_cast<Offset>(limit.rlim_cur) - used);
    }
  };
  apply_limit(RLIMIT_AS, "VmSize:");
  apply_limit(RLIMIT_DATA, "VmData:");
  return room;
}

/// In bytes. `root` stands before /proc and /sys, so that tests can lay out a system of their own.
inline Offset available_memory(const std::string& root = "") {
  Offset room = std::numeric_limits<Offset>::max();
  if (const auto free = number_in_file(root + "/proc/meminfo", "MemAvailable:")) {
    room = *free * kibibyte;
  }

  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.rfind(':') + 1);
    if (line.starts_with("0::")) {
      room = std::min(room, room_in_control_group(root + "/sys/fs/cgroup", group, true));
    } else if (line.find(":memory:") != std::string::npos) {
      room = std::min(room, room_in_control_group(root + "/sys/fs/cgroup/memory", group, false));
    }
  }

  room = std::min(room, room_under_own_limits(root));
  return std::max<Offset>(room, 0);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
