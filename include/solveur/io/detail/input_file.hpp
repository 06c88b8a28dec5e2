// The bytes of a file or a pipe, expanded if they start as gzip's do.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "solveur/core/error.hpp"
#include "solveur/io/detail/descriptor.hpp"
#include "solveur/io/detail/gzip.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class InputFile {
 public:
  explicit InputFile(std::string path) : path_(std::move(path)) {
    struct stat facts{};
    if (!file_.adopt(::open(path_.c_str(), O_RDONLY | O_CLOEXEC)) ||
        ::fstat(file_.number(), &facts) != 0) {
      const std::string reason = reason_of(errno);
      throw FileError(path_, 0, "cannot be opened (" + reason + "); check the path");
    }
    if (S_ISDIR(facts.st_mode)) {
      throw FileError(path_, 0, "this is a directory; name a file");
    }
    if (S_ISREG(facts.st_mode) && facts.st_size > 0) {
      size_ = static_cast<double>(facts.st_size);
    }
    refill();
    if (pending_.starts_with("\x1f\x8b")) {
      gzip_.emplace(Coding::expand, path_);
    }
  }

  [[nodiscard]] const std::string& path() const { return path_; }
  /// Infinite for a pipe.
  [[nodiscard]] double size() const { return size_; }
  /// A bound on all that `read` can give: deflate packs at most 1032 bytes into one.
  [[nodiscard]] double capacity() const { return gzip_ ? 1032 * size_ : size_; }
  /// Why a gzip file gave out early, once it has; empty otherwise.
  [[nodiscard]] std::string_view fault() const { return fault_; }

  /// Fills the output, except at the end.
  std::size_t read(std::span<char> output) {
    std::size_t count = 0;
    while (count < output.size() && fault_.empty()) {
      const bool drained = pending_.empty() && !refill();
      if (drained && !inside_stream_) {
        break;
      }
      if (gzip_) {
        count += expand(*gzip_, output.subspan(count), drained);
      } else {
        const std::size_t copied = pending_.copy(output.data() + count, output.size() - count);
        pending_.remove_prefix(copied);
        count += copied;
      }
    }
    return count;
  }

 private:
  std::size_t expand(Gzip& gzip, std::span<char> output, bool drained) {
    if (!inside_stream_ && pending_.front() == '\0') {  // padding, which gunzip ignores too
      pending_.remove_prefix(1);
      return 0;
    }
    const GzipStep step = gzip.step(pending_, output);
    inside_stream_ = !step.ended;
    if (step.damaged) {
      fault_ = "the gzip data are damaged; copy or download the file again";
    } else if (drained && inside_stream_ && step.produced == 0) {
      fault_ = "the gzip data are truncated; copy or download the file again";
    }
    return step.produced;
  }

  bool refill() {
    std::size_t count = 0;
    while (count < block_.size() && !ended_) {
      const auto got = ::read(file_.number(), block_.data() + count, block_.size() - count);
      if (const int error = errno; got < 0 && error != EINTR) {
        throw FileError(path_, 0, "cannot be read (" + reason_of(error) + ')');
      }
      ended_ = got == 0;
      count += std::max<ssize_t>(got, 0);
    }
    pending_ = {block_.data(), count};
    return count > 0;
  }

  std::string path_;
  Descriptor file_;
  double size_ = std::numeric_limits<double>::infinity();
  std::string block_ = std::string(std::size_t{1} << 16U, '\0');
  std::string_view pending_;
  bool ended_ = false;
  std::optional<Gzip> gzip_;
  bool inside_stream_ = false;
  std::string_view fault_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
