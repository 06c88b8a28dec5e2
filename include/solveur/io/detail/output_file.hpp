// A file that takes the place of the old one only once it is whole. Devices and pipes cannot be
// replaced, and are written directly. A name that ends in .gz is compressed.
#pragma once

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <concepts>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/descriptor.hpp"
#include "solveur/io/detail/gzip.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/room.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path) : path_(path.string()), target_(path) {
    if (path_.ends_with(".gz")) {
      gzip_.emplace(Coding::compress, path_);
    }
    struct stat old{};
    if (const int stream = follow_links(); stream >= 0) {
      // Opening it anew would lose the position in a file to which the shell redirected it.
      require(file_.adopt(::fcntl(stream, F_DUPFD_CLOEXEC, 0)));
    } else if (::stat(path_.c_str(), &old) != 0) {
      require(errno == ENOENT);
      open_draft(DEFFILEMODE);
    } else if (S_ISREG(old.st_mode)) {
      require(::access(path_.c_str(), W_OK) == 0);
      open_draft(old.st_mode & ACCESSPERMS);
      ::fchmod(file_.number(), old.st_mode & ACCESSPERMS);  // some file systems have no modes
    } else {
      require(file_.adopt(::open(path_.c_str(), O_WRONLY | O_CLOEXEC)));
    }
  }
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile() {
    if (!draft_.empty()) {
      ::unlink(draft_.c_str());
    }
  }

  void write(std::string_view bytes) {
    pending_ += bytes;
    if (pending_.size() >= block_size) {
      flush(false);
    }
  }

  /// Without this call the old file stays.
  void commit() {
    flush(true);
    // Some file systems admit to a full disk only here.
    require(draft_.empty() || ::fsync(file_.number()) == 0 || errno == EINVAL);
    require(file_.close());
    require(draft_.empty() || std::rename(draft_.c_str(), target_.c_str()) == 0);
    draft_.clear();
  }

 private:
  static constexpr std::size_t block_size = std::size_t{1} << 16U;

  void require(bool succeeded) const {
    if (!succeeded) {
      fail(errno);
    }
  }

  [[noreturn]] void fail(int error) const {
    if (error == ENOSPC || error == EDQUOT || error == EFBIG) {
      throw ResourceError(text(path_, ": the disk is full or a limit is reached (",
                               reason_of(error), "); free some space, or write elsewhere"));
    }
    throw FileError(path_, 0,
                    text("cannot be written (", reason_of(error),
                         "); name a file in a directory that exists and that you may write to"));
  }

  /// Moves the target to the end of its links. Returns the number of the open stream that they
  /// lead to, as /dev/stdout does, or -1.
  int follow_links() {
    constexpr int most_links = 40;  // past which the system reports a loop
    std::error_code error;
    for (int link = 0; link < most_links; ++link) {
      if (int stream = -1; parse(target_.filename().native(), stream) == std::errc{} &&
                           std::filesystem::equivalent(target_.parent_path(), "/dev/fd", error)) {
        return stream;
      }
      const auto next = std::filesystem::read_symlink(target_, error);
      if (error) {
        break;
      }
      target_ = target_.parent_path() / next;
    }
    return -1;
  }

  /// Beside the target, since a rename is atomic only within one file system.
  void open_draft(mode_t mode) {
    // Writing past ulimit -f would raise SIGXFSZ, which kills and leaves the draft behind.
    if (rlimit limit{}; ::getrlimit(RLIMIT_FSIZE, &limit) == 0) {
      largest_size_ = limit.rlim_cur;
    }
    static std::atomic<int> drafts = 0;
    while (draft_.empty()) {
      auto name = target_.parent_path() / text(".solveur-", ::getpid(), '-', drafts++);
      if (file_.adopt(::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode))) {
        draft_ = std::move(name);
      } else {
        require(errno == EEXIST);
      }
    }
  }

  void flush(bool last) {
    if (gzip_) {
      std::string packed(block_size, '\0');
      std::string_view rest = pending_;
      for (bool ended = false; last ? !ended : !rest.empty();) {
        const GzipStep step = gzip_->step(rest, packed, last);
        send({packed.data(), step.produced});
        ended = step.ended;
      }
    } else {
      send(pending_);
    }
    pending_.clear();
  }

  void send(std::string_view bytes) {
    size_ += bytes.size();
    if (size_ > largest_size_) {
      fail(EFBIG);
    }
    while (!bytes.empty()) {
      const auto sent = ::write(file_.number(), bytes.data(), bytes.size());
      require(sent >= 0 || errno == EINTR);
      bytes.remove_prefix(std::max<ssize_t>(sent, 0));
    }
  }

  std::string path_;
  std::filesystem::path target_;
  std::filesystem::path draft_;
  Descriptor file_;
  std::optional<Gzip> gzip_;
  std::string pending_;
  rlim_t size_ = 0;
  rlim_t largest_size_ = RLIM_INFINITY;
};

/// Replaces the file with what `fill` writes, or throws and leaves the old one.
template <std::invocable<OutputFile&> Fill>
void write_file(const std::filesystem::path& path, const Fill& fill) {
  with_memory_check(path, "writing", [&] {
    OutputFile file(path);
    fill(file);
    file.commit();
  });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
