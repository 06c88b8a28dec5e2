// Reading and writing when memory is short.
#include <doctest/doctest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <concepts>
#include <filesystem>
#include <initializer_list>
#include <iterator>
#include <string>
#include <string_view>

#include "io/reading.hpp"
#include "solveur/core/config.hpp"
#include "solveur/io/gmsh.hpp"
#include "solveur/io/write.hpp"
#include "solveur/system/detail/available_memory.hpp"

namespace solveur::testing {
namespace {

/// As ulimit -v does, leaves the process 100 MB more than it has.
class MemoryCap {
 public:
  MemoryCap() {
    REQUIRE(getrlimit(RLIMIT_AS, &before_) == 0);
    const Offset used =
        detail::number_in_file("/proc/self/status", "VmSize:").value() * detail::kibibyte;
    const rlimit cap{.rlim_cur = static_cast<rlim_t>(used + 100'000'000),
                     .rlim_max = before_.rlim_max};
    REQUIRE(setrlimit(RLIMIT_AS, &cap) == 0);
  }
  MemoryCap(const MemoryCap&) = delete;
  MemoryCap& operator=(const MemoryCap&) = delete;
  ~MemoryCap() { setrlimit(RLIMIT_AS, &before_); }

 private:
  rlimit before_{};
};

/// Reads a short content from a pipe, whose size cannot be known.
template <std::invocable<std::string> Read>
void check_pipe_refused(std::string_view content, Read read,
                        std::initializer_list<std::string_view> fragments) {
  std::array<int, 2> ends{};
  REQUIRE(pipe(ends.data()) == 0);
  CHECK(write(ends[1], content.data(), content.size()) == std::ssize(content));
  close(ends[1]);
  check_fails<FileError>([&] { return read(detail::text("/dev/fd/", ends[0])); }, fragments);
  close(ends[0]);
}

constexpr std::string_view mesh_format = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n";

TEST_CASE("a header that needs more than a memory cap leaves is refused at its line" *
          doctest::skip(detail::address_sanitizer)) {
  const MemoryCap cap;
  const auto matrix = [](const std::string& path) { return read_matrix(path); };
  const auto mesh = [](const std::string& path) { return read_gmsh(path); };
  const auto packed = [](const std::string& content) {
    return has_zlib ? gzipped(content) : content;
  };
  const Scratch scratch;
  const std::string wide = general("900000000 900000000 1\n1 1 1\n");
  const std::string full = general("9 9 50000000\n");
  const std::string nodes = detail::text(mesh_format, "$Nodes\n1 50000000 1 50000000\n");
  for (const std::string& content : {wide, packed(wide)}) {
    check_fails<FileError>([&] { return matrix(scratch.file(content)); },
                           {"line 2", "21.6 GB of memory"});
  }
  check_pipe_refused(full, matrix, {"line 2", "of memory"});
  check_pipe_refused(packed(full), matrix, {"line 2", "of memory"});
  check_pipe_refused("title\n1 1 1 1\nRUA 9 9 50000000\n", matrix, {"line 3", "of memory"});
  check_pipe_refused(nodes, mesh, {"line 5", "of memory"});
  check_pipe_refused(packed(nodes), mesh, {"line 5", "of memory"});
  check_pipe_refused(detail::text(mesh_format, "$Elements\n1 3000000000 1 1\n"), mesh,
                     {"line 5", "2^31 - 1"});

  // It would fit as real numbers.
  check_fails<FileError>(
      [&] { return read_dense<Complex>(scratch.file(general("3000 3000 0\n"))); },
      {"line 2", "144 MB of memory"});
}

TEST_CASE("groups that multiply past memory are refused" *
          doctest::skip(detail::address_sanitizer)) {
  constexpr int count = 10000;
  std::string groups;
  std::string elements;
  for (int k = 1; k <= count; ++k) {
    groups += ' ' + std::to_string(k);
    elements += std::to_string(k) + " 1\n";
  }
  const Scratch scratch;
  const std::string path = scratch.file(
      detail::text(mesh_format, "$Entities\n1 0 0 0\n1 0 0 0 ", count, groups,
                   "\n$EndEntities\n$Nodes\n1 1 1 1\n0 1 0 1\n1\n0 0 0\n$EndNodes\n$Elements\n1 ",
                   count, " 1 1\n0 1 15 ", count, '\n', elements, "$EndElements\n"));
  const MemoryCap cap;
  check_fails<FileError>([&] { return read_gmsh(path); }, {"physical groups", "1.2 GB of memory"});
}

TEST_CASE("memory that runs out in a write is reported, and leaves the old file" *
          doctest::skip(detail::address_sanitizer)) {
  const Scratch scratch;
  const std::string path = scratch.file("old");
  const MemoryCap cap;
  check_fails<ResourceError>([&] { write_matrix_market(path, Dense<double>::Ones(9000, 9000)); },
                             {path, "memory ran out while writing"});
  CHECK(content_of(path) == "old");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.path()), {}) == 1);
}

}  // namespace
}  // namespace solveur::testing
