// doctest's main, which exits with CTest's skip code when asked for data that is not there.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <filesystem>
#include <iostream>
#include <span>
#include <string_view>

int main(int argc, char** argv) {
  for (const std::string_view argument : std::span(argv, argc)) {
    if (argument == "--test-suite=shared data" && !std::filesystem::exists(SOLVEUR_SHARED_DATA)) {
      std::cout << "skipped: no data at " SOLVEUR_SHARED_DATA "\n";
      return 77;
    }
  }
  return doctest::Context(argc, argv).run();
}
