// zlib's gzip streams. A build without zlib gets a coder that only says what is missing.
#pragma once

#ifdef SOLVEUR_WITH_ZLIB
#include <zlib.h>
#endif

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <string>
#include <string_view>

#include "solveur/core/detail/build_flags.hpp"
#include "solveur/core/error.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

enum class Coding : std::uint8_t { compress, expand };

struct GzipStep {
  std::size_t produced = 0;
  bool ended = false;
  bool damaged = false;
};

#ifdef SOLVEUR_WITH_ZLIB

class Gzip {
 public:
  Gzip(Coding coding, const std::string& /*path*/) : expands_(coding == Coding::expand) {
    constexpr int gzip_window = MAX_WBITS + 16;
    // On digits the higher levels take several times as long, and save little.
    const int status = expands_ ? inflateInit2(&stream_, gzip_window)
                                : deflateInit2(&stream_, Z_BEST_SPEED, Z_DEFLATED, gzip_window,
                                               MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY);
    if (status != Z_OK) {
      throw std::bad_alloc();
    }
  }
  Gzip(const Gzip&) = delete;
  Gzip& operator=(const Gzip&) = delete;
  ~Gzip() { expands_ ? inflateEnd(&stream_) : deflateEnd(&stream_); }

  /// Removes from `input` what it uses. `last` asks a compressor to end its stream. After an end
  /// the next step starts a new stream, as a gzip file may hold several.
  GzipStep step(std::string_view& input, std::span<char> output, bool last = false) {
    // NOLINTBEGIN(*-reinterpret-cast, *-const-cast): zlib reads and writes unsigned bytes
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
    stream_.next_out = reinterpret_cast<Bytef*>(output.data());
    // NOLINTEND(*-reinterpret-cast, *-const-cast)
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.avail_out = static_cast<uInt>(output.size());
    const int flush = last ? Z_FINISH : Z_NO_FLUSH;
    const int status = expands_ ? inflate(&stream_, flush) : deflate(&stream_, flush);
    if (status == Z_MEM_ERROR) {
      throw std::bad_alloc();
    }
    input.remove_prefix(input.size() - stream_.avail_in);
    const GzipStep result{.produced = output.size() - stream_.avail_out,
                          .ended = status == Z_STREAM_END,
                          .damaged = status == Z_DATA_ERROR || status == Z_NEED_DICT};
    if (result.ended) {
      expands_ ? inflateReset(&stream_) : deflateReset(&stream_);
    }
    return result;
  }

 private:
  z_stream stream_{};
  bool expands_;
};

#else

class Gzip {
 public:
  Gzip(Coding coding, const std::string& path) {
    throw FileError(path, 0,
                    std::string("gzip files need zlib, which this build lacks: ") +
                        (coding == Coding::expand ? "run gunzip first" : "drop .gz from the name") +
                        ", or install zlib1g-dev and build again");
  }
  static GzipStep step(std::string_view& /*input*/, std::span<char> /*output*/,
                       bool /*last*/ = false) {
    return {.damaged = true};
  }
};

#endif

}  // namespace solveur::detail::inline SOLVEUR_BUILD
