#include "solveur/io/plot.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "support/errors.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("a residual plot puts each power of ten at its height, and keeps text as text") {
  const Scratch scratch;
  const Report report{.residual_histories = {{1, 0.1, 0.01}, {1, std::nan(""), 0}}};
  write_residual_plot(scratch.path("plot.svg"), report, "<b>&\"caf\xC3\xA9\" \xE9\x01\xED\xA0\x80");
  const std::string svg = content_of(scratch.path("plot.svg"));
  check_mentions(svg,
                 {"90,64 365,239 640,414", "90,64 365,64 640,414", "load case 2", "1e-2",
                  "&#60;b&#62;&#38;&#34;caf\xC3\xA9&#34; \xEF\xBF\xBD\xEF\xBF\xBD\xEF\xBF\xBD"});
  CHECK(svg.find("nan") == std::string::npos);
  check_fails<FileError>([&] { write_residual_plot(scratch.path("plot.svg"), {}); },
                         {"no residual history"});
}

}  // namespace
}  // namespace solveur::testing
