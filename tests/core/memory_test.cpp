#include <doctest/doctest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>
#include <vector>

#include "solveur/system/detail/arena.hpp"
#include "solveur/system/detail/available_memory.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("available memory is the least of the machine's and of every control group above") {
  const Scratch scratch;
  const std::string root = scratch.path("root");
  const auto lay = [&](const std::string& name, const std::string& content) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    std::ofstream(root + name) << content;
  };
  lay("/proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n");
  CHECK(detail::available_memory(root) == 8000 * 1024);

  lay("/proc/self/cgroup", "0::/pod/job\n");
  lay("/sys/fs/cgroup/pod/job/memory.max", "max\n");
  lay("/sys/fs/cgroup/pod/memory.max", "5000000\n");
  lay("/sys/fs/cgroup/pod/memory.current", "3000000\n");
  lay("/sys/fs/cgroup/pod/memory.stat", "anon 1\ninactive_file 700000\nactive_file 300000\n");
  CHECK(detail::available_memory(root) == 3000000);

  // Version 1, in a container whose own group is mounted as the root.
  lay("/proc/self/cgroup", "5:cpu:/docker/a\n4:memory:/docker/a\n");
  lay("/sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000\n");
  lay("/sys/fs/cgroup/memory/memory.usage_in_bytes", "500000\n");
  CHECK(detail::available_memory(root) == 1500000);
}

TEST_CASE("leases never overlap, and freed memory merges back into one piece") {
  constexpr Offset total = 1000000;
  detail::Arena arena;
  arena.reset(total * sizeof(double));
  const double* start = detail::Lease<double>(arena, total).data();

  std::mt19937 random(1);
  std::vector<detail::Lease<double>> leases(12);
  std::vector<Offset> sizes(leases.size(), 0);
  for (int round = 0; round < 300; ++round) {
    const auto k = random() % leases.size();
    const auto mark = static_cast<double>(k);
    CHECK(std::count(leases[k].data(), leases[k].data() + sizes[k], mark) == sizes[k]);
    sizes[k] = 1 + static_cast<Offset>(random() % 40000);
    leases[k] = detail::Lease<double>(arena, sizes[k]);
    std::fill_n(leases[k].data(), sizes[k], mark);
  }
  leases.clear();
  CHECK(detail::Lease<double>(arena, total).data() == start);
}

}  // namespace
}  // namespace solveur::testing
