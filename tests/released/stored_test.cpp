// What users stored with release 0.1.0, in format version 1, opens whole. That release wrote
// data/subdomains with write_matrix_market, and data/config with `solveur config`.
#include <sstream>
#include <string>
#include <variant>
#include <vector>

#include "keywords.hpp"

namespace released {
namespace {

TEST_CASE("a stored folder of subdomains opens whole") {
  const sv::Subdomains<double> subdomains = sv::read_subdomains(data_path("subdomains"));
  REQUIRE(subdomains.count() == 3);
  CHECK(subdomains[0].map == std::vector{0, 1, 2});
  CHECK(subdomains[1].map == std::vector{2, 3, 4, 5});
  CHECK(subdomains[2].map == std::vector{7, 6, 5});
  CHECK(error_of(dense_of(subdomains[2].matrix), Dense{{1, -1, 0}, {-1, 2, -1}, {0, -1, 1}}) == 0);
  CHECK(error_of(dense_of(subdomains.assembled()), dense_of(bar::matrix())) == 0);

  sv::Feti<sv::DefaultSolver<>> solver;
  solver.compute(sv::read_subdomains<double>(data_path("subdomains"), sv::Ranks()));
  CHECK(error_of(solver.solve(bar::load()), bar::solution()) < iterative_error);
}

void check_stored_value(const std::string& keyword, const std::string& stored,
                        const sv::Configuration& configuration) {
  INFO(keyword, "=", stored);
  if (keyword == "METHODE") {
    CHECK(literal_of(std::string(configuration.method())) == stored);
    return;
  }
  const sv::Setting::Value value = configuration.value(keyword);
  if (keyword.ends_with("_SOLVER")) {
    const sv::Configuration nested(stored.substr(1, stored.size() - 2));
    CHECK(sv::Configuration(std::get<std::string>(value)).text() == nested.text());
  } else if (const double* real = std::get_if<double>(&value)) {
    CHECK(*real == std::stod(stored));
  } else {
    CHECK(literal_of(value) == stored);
  }
}

TEST_CASE("each stored keyword text keeps every value, and solves") {
  int files = 0;
  for (const fs::directory_entry& entry : fs::directory_iterator(data_path("config"))) {
    INFO(entry.path().filename().string());
    const std::string text = content_of(entry.path());
    const sv::Configuration configuration(text);
    std::istringstream lines(text);
    int keywords = 0;
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with("    ")) {  // KEYWORD=VALUE,
        const std::size_t equals = line.find('=');
        check_stored_value(line.substr(4, equals - 4),
                           line.substr(equals + 1, line.size() - equals - 2), configuration);
        ++keywords;
      }
    }
    CHECK(keywords >= 6);
    check_solves(text);
    ++files;
  }
  CHECK(files == 16);
}

}  // namespace
}  // namespace released
