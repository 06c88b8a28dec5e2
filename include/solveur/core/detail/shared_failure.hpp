// An exception as a message to other ranks, and that message as an exception again.
#pragma once

#include <exception>
#include <new>
#include <string>

#include "solveur/core/communicator.hpp"
#include "solveur/core/error.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct SharedFailure {
  struct Facts {
    Status status = Status::cancelled;
    std::int64_t equation = -1;  ///< of a SingularMatrix
    std::int64_t line = -1;      ///< of a FileError
  };

  Facts facts;
  std::string message = "an exception of an unknown type";

  explicit SharedFailure(const std::exception_ptr& failure) {
    try {
      std::rethrow_exception(failure);
    } catch (const Error& error) {
      const auto* singular = dynamic_cast<const SingularMatrix*>(&error);
      const auto* file = dynamic_cast<const FileError*>(&error);
      facts = {error.status(), singular != nullptr ? singular->equation() : -1,
               file != nullptr ? file->line() : -1};
      message = error.what();
    } catch (const std::bad_alloc&) {
      facts.status = Status::out_of_resources;
      message = "out of memory: free some, or use more machines";
    } catch (const std::exception& error) {
      message = error.what();
    } catch (...) {  // NOLINT(bugprone-empty-catch): the defaults describe it
    }
  }

  explicit SharedFailure(const Message& bytes) {
    std::memcpy(&facts, bytes.data(), sizeof facts);
    message.resize(bytes.size() - sizeof facts);
    std::memcpy(message.data(), bytes.data() + sizeof facts, message.size());
  }

  [[nodiscard]] Message bytes() const {
    Message result;
    append_bytes(result, &facts, 1);
    append_bytes(result, message.data(), message.size());
    return result;
  }

  [[noreturn]] void raise() const {
    if (facts.line >= 0) {
      throw FileError(facts.line, message);
    }
    if (facts.equation >= 0) {
      throw SingularMatrix(static_cast<Index>(facts.equation), message);
    }
    switch (facts.status) {
      case Status::bad_input:
        throw InputError(message);
      case Status::not_definite:
        throw NotDefinite(message);
      case Status::inaccurate:
        throw InaccurateSolution(message);
      case Status::out_of_resources:
        throw ResourceError(message);
      case Status::cancelled:
      case Status::evaluated_only:
        throw Error(facts.status, message);
      default:
        throw NotConverged(facts.status, message);
    }
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
