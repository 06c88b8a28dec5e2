// SOLVEUR text.
#include <string>
#include <string_view>

#include "solveur/keywords/configuration.hpp"
#include "target.hpp"

namespace solveur::fuzz {
namespace {

const Target keywords([](std::string_view bytes) {
  std::string printed;
  try {
    printed = Configuration(bytes).text();
  } catch (const KeywordError& error) {
    require(error.position().line >= 1 && error.position().column >= 1, "a refusal has a place");
    return;
  }
  require(Configuration(printed).text() == printed, "settings print as text that reads back");
});

}  // namespace
}  // namespace solveur::fuzz
