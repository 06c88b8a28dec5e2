// A file without a name, which therefore cannot outlive the process.
#pragma once

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <span>
#include <string>
#include <system_error>
#include <utility>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// With none given: TMPDIR, or else /var/tmp, since /tmp is often held in memory.
inline std::string scratch_directory_or_default(const std::string& given) {
  const char* chosen = std::getenv("TMPDIR");  // NOLINT(concurrency-mt-unsafe): only read
  if (!given.empty()) {
    return given;
  }
  return chosen != nullptr && *chosen != '\0' ? chosen : "/var/tmp";
}

/// Appends and reads are safe from several threads.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& directory)
      : directory_(scratch_directory_or_default(directory)) {
#ifdef O_TMPFILE
    descriptor_ = open(directory_.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
#endif
    if (descriptor_ < 0) {
      std::string name = directory_ + "/solveur-XXXXXX";
      descriptor_ = mkostemp(name.data(), O_CLOEXEC);
      if (descriptor_ < 0) {
        fail("create", errno);
      }
      unlink(name.c_str());
    }
    getrlimit(RLIMIT_FSIZE, &limit_);
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile(ScratchFile&&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ScratchFile& operator=(ScratchFile&&) = delete;
  ~ScratchFile() { close(descriptor_); }

  [[nodiscard]] Offset size() const { return size_; }

  /// Returns where the bytes went.
  Offset append(std::span<const std::byte> bytes) {
    const Offset place = size_.fetch_add(std::ssize(bytes));
    // Writing past the limit would raise SIGXFSZ, which kills.
    if (limit_.rlim_cur != RLIM_INFINITY && place + bytes.size() > limit_.rlim_cur) {
      fail("write", EFBIG);
    }
    transfer("write", std::ssize(bytes), [&](Offset done) {
      return pwrite(descriptor_, bytes.data() + done, bytes.size() - done, place + done);
    });
    return place;
  }

  void read(Offset place, std::span<std::byte> bytes) const {
    transfer("read", std::ssize(bytes), [&](Offset done) {
      return pread(descriptor_, bytes.data() + done, bytes.size() - done, place + done);
    });
  }

 private:
  template <std::invocable<Offset> Call>
  void transfer(const char* action, Offset size, Call call) const {
    for (Offset done = 0; done < size;) {
      const auto moved = call(done);
      if (moved > 0) {
        done += moved;
      } else if (moved == 0 || errno != EINTR) {
        fail(action, moved == 0 ? EIO : errno);
      }
    }
  }

  [[noreturn]] void fail(const char* action, int code) const {
    const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
    throw ResourceError(text("cannot ", action, " the scratch file in ", directory_, ": ",
                             std::generic_category().message(code),
                             full ? text("; the disk is full at ", byte_text(size())) : "",
                             "; set TMPDIR or scratch_directory to a folder with room"));
  }

  std::string directory_;
  int descriptor_ = -1;
  rlimit limit_{RLIM_INFINITY, RLIM_INFINITY};
  std::atomic<Offset> size_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
