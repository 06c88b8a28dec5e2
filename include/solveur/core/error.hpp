// The exceptions. A message names the place, the likely cause and the remedy.
// Messages count equations, rows and lines from 1; accessors count equations from 0.
#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/report.hpp"
#include "solveur/core/report_text.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <Deferred = void>
std::shared_ptr<const Report> bare_report(Status status) {
  return std::make_shared<const Report>(Report{.status = status});
}

SOLVEUR_PREBUILT_FUNCTION(template std::shared_ptr<const Report> bare_report(Status));

}  // namespace detail::inline SOLVEUR_BUILD

class Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message)
      : std::runtime_error(message), report_(detail::bare_report(status)) {}

  [[nodiscard]] Status status() const { return report_->status; }
  /// What the solver had done when it failed.
  [[nodiscard]] const Report& report() const { return *report_; }

  void attach(Report report) {
    report.status = status();
    report_ = std::make_shared<const Report>(std::move(report));
  }

  /// Puts "place: " before the message.
  void locate(const std::string& place) {
    std::runtime_error::operator=(std::runtime_error(place + ": " + what()));
  }

 private:
  std::shared_ptr<const Report> report_;  // shared, since copying an exception must not throw
};

/// A matrix, right-hand side, parameter or order of calls that cannot be right.
class InputError : public Error {
 public:
  explicit InputError(const std::string& message) : Error(Status::bad_input, message) {}
};

/// A file that cannot be read or written. Line 0 stands for the file as a whole.
class FileError : public InputError {
 public:
  FileError(const std::string& path, std::int64_t line, const std::string& cause)
      : InputError(line > 0 ? detail::text(path, ", line ", line, ": ", cause)
                            : detail::text(path, ": ", cause)),
        line_(line) {}
  /// From a whole message.
  FileError(std::int64_t line, const std::string& message) : InputError(message), line_(line) {}

  [[nodiscard]] std::int64_t line() const { return line_; }

 private:
  std::int64_t line_;
};

class SingularMatrix : public Error {
 public:
  SingularMatrix(Index equation, const std::string& message)
      : Error(Status::singular, message), equation_(equation) {}
  /// An equation at which the singularity shows.
  [[nodiscard]] Index equation() const { return equation_; }

 private:
  Index equation_;
};

/// A method for positive definite matrices was given another kind.
class NotDefinite : public Error {
 public:
  explicit NotDefinite(const std::string& message) : Error(Status::not_definite, message) {}
};

/// A solution was computed, and failed its check against the original system.
class InaccurateSolution : public Error {
 public:
  explicit InaccurateSolution(const std::string& message) : Error(Status::inaccurate, message) {}
};

/// An iteration stopped short. The status tells why, and the report holds its residuals.
class NotConverged : public Error {
 public:
  NotConverged(Status status, const std::string& message) : Error(status, message) {}
};

/// Memory or disk ran out.
class ResourceError : public Error {
 public:
  explicit ResourceError(const std::string& message) : Error(Status::out_of_resources, message) {}
};

/// The result of a `try_` call: true on success, otherwise the status and message of the error.
struct [[nodiscard]] Outcome {
  Status status = Status::ok;
  std::string message{};
  explicit operator bool() const { return status == Status::ok; }
};

namespace detail::inline SOLVEUR_BUILD {

/// Whether a coarser precision might have been reached.
inline bool asks_too_much(const NotConverged& error) {
  return error.status() == Status::stagnated || error.status() == Status::iteration_limit;
}

/// An error of the action keeps its type, and gains the place.
template <std::invocable Action>
auto in_context(const std::string& place, const Action& action) {
  try {
    return action();
  } catch (Error& error) {
    error.locate(place);
    throw;
  }
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
