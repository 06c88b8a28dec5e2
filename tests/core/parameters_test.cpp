#include "solveur/core/parameters.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstdint>
#include <string>

#include "support/errors.hpp"

namespace solveur::testing {
namespace {

enum class Colour : std::uint8_t { red, green, unlisted };

struct Inner {
  double ratio = 0.5;
  Colour colour = Colour::green;
  static auto describe() {
    return field::list(field::number(&Inner::ratio, "RATIO", "A share.", {.least = 0, .most = 1}),
                       field::choice(&Inner::colour, "COLOUR", "A colour.",
                                     {{"RED", Colour::red}, {"GREEN", Colour::green}}));
  }
};

struct Outer {
  int count = 3;
  bool loud = true;
  Inner shown{};
  Inner hidden{};
  static auto describe() {
    return field::list(field::number(&Outer::count, "COUNT", "How many.", {.least = 1}),
                       field::flag(&Outer::loud, "LOUD", "Whether."), field::nested(&Outer::shown),
                       field::nested(&Outer::hidden, Reach::code_only));
  }
};

TEST_CASE("settings list nested keywords in order, and leave out what only code can set") {
  const auto settings = settings_of(Outer{.count = 7, .shown = {.colour = Colour::red}});
  REQUIRE(settings.size() == 4);
  CHECK(settings[0].name == "COUNT");
  CHECK(std::get<std::int64_t>(settings[0].value) == 7);
  CHECK(std::get<std::string>(settings[1].value) == "OUI");
  CHECK(std::get<double>(settings[2].value) == 0.5);
  CHECK(std::get<std::string>(settings[3].value) == "RED");
  CHECK(settings[3].legal == "one of RED, GREEN");
}

TEST_CASE("validation names the parameter, at any depth") {
  CHECK_NOTHROW(validate(Outer{}));
  check_fails<InputError>([] { validate(Outer{.count = 0}); }, {"COUNT is 0", "at least 1"});
  check_fails<InputError>([] { validate(Outer{.hidden = {.ratio = 2}}); }, {"RATIO", "0 to 1"});
  check_fails<InputError>([] { validate(Inner{.ratio = std::nan("")}); }, {"RATIO"});
  check_fails<InputError>([] { validate(Inner{.colour = Colour::unlisted}); }, {"RED, GREEN"});
}

}  // namespace
}  // namespace solveur::testing
