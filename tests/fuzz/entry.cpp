// Hands libFuzzer's input to the target that is linked with this file.
#include <cstddef>

#include "target.hpp"

// NOLINTNEXTLINE(readability-identifier-naming, misc-use-internal-linkage): libFuzzer calls it
extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  solveur::fuzz::Target::chosen({bytes, size});
  return 0;
}
