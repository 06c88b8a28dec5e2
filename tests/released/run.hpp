// Runs a program as a user's script would, and reads its JSON.
#pragma once

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <initializer_list>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "checks.hpp"

namespace released {

using Json = nlohmann::json;

/// As the process began. MPI adds variables when it starts, and those would mislead a child's MPI.
inline const std::vector<std::string> first_environment = [] {
  std::vector<std::string> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    variables.emplace_back(*variable);
  }
  return variables;
}();

inline std::string in_quotes(const fs::path& path) { return '\'' + path.string() + '\''; }

struct Run {
  int status = -1;
  std::string out;
  std::string err;

  /// Through the shell, in the scratch folder.
  Run(const Scratch& scratch, const std::string& arguments,
      const std::string& program = SOLVEUR_PROGRAM) {
    std::string shell = "/bin/sh";
    std::string option = "-c";
    std::string command = "cd " + in_quotes(scratch.folder()) + " && exec " + in_quotes(program) +
                          ' ' + arguments + " >stdout 2>stderr";
    const std::array<char*, 4> words{shell.data(), option.data(), command.data(), nullptr};
    std::vector<std::string> variables = first_environment;
    std::vector<char*> environment(variables.size() + 1, nullptr);
    for (std::size_t k = 0; k < variables.size(); ++k) {
      environment[k] = variables[k].data();
    }
    pid_t child = 0;
    int result = 0;
    if (posix_spawn(&child, words[0], nullptr, nullptr, words.data(), environment.data()) == 0 &&
        waitpid(child, &result, 0) == child && WIFEXITED(result)) {
      status = WEXITSTATUS(result);
    }
    out = content_of(scratch / "stdout");
    err = content_of(scratch / "stderr");
  }
};

/// What a run with --json prints. It must end with this exit status.
inline Json json_of(const Scratch& scratch, const std::string& arguments, int status = 0,
                    const std::string& program = SOLVEUR_PROGRAM) {
  const Run run(scratch, arguments + " --json", program);
  REQUIRE_MESSAGE(run.status == status, arguments, ": ", run.err);
  return Json::parse(run.out);
}

using Kind = bool (Json::*)() const;
constexpr Kind integers = &Json::is_number_integer;
constexpr Kind numbers = &Json::is_number;
constexpr Kind strings = &Json::is_string;
constexpr Kind booleans = &Json::is_boolean;
constexpr Kind arrays = &Json::is_array;

/// The object has these fields, of this kind, among any others.
inline void check_fields(const Json& object, Kind kind, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    CHECK_MESSAGE((object.contains(name) && (object.at(name).*kind)()), std::string(name));
  }
}

inline double number(const Json& value) { return value.get<double>(); }

}  // namespace released
