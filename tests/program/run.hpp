// Runs a program as a user would, through the shell.
#pragma once

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <string>

#include "support/scratch.hpp"

namespace solveur::testing {

struct Run {
  int status = -1;
  std::string out;
  std::string err;
  double peak_bytes = 0;

  /// In the scratch folder, so that arguments can name its files.
  Run(const Scratch& scratch, const std::string& arguments,
      const std::string& program = SOLVEUR_PROGRAM) {
    const std::string command =
        "cd '" + scratch.path() + "' && exec '" + program + "' " + arguments + " >stdout 2>stderr";
    const pid_t child = fork();
    if (child == 0) {
      execl("/bin/sh", "sh", "-c", command.c_str(), nullptr);
      _exit(127);
    }
    int result = 0;
    rusage usage{};
    wait4(child, &result, 0, &usage);
    status = WIFEXITED(result) ? WEXITSTATUS(result) : -1;
    peak_bytes = 1024 * static_cast<double>(usage.ru_maxrss);
    out = content_of(scratch.path("stdout"));
    err = content_of(scratch.path("stderr"));
  }

  [[nodiscard]] nlohmann::json json() const { return nlohmann::json::parse(out); }
};

}  // namespace solveur::testing
