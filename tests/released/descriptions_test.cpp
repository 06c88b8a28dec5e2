// A program describes parameters of its own.
#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "checks.hpp"

namespace released {
namespace {

namespace field = sv::field;

struct Damping {
  double ratio = 0.5;
  static auto describe() {
    return field::list(
        field::number(&Damping::ratio, "RATIO", "Of critical damping.", {.least = 0, .most = 1}));
  }
};

struct Study {
  enum class Scheme : std::uint8_t { euler, newmark };
  int sweeps = 2;
  Scheme scheme = Scheme::newmark;
  bool verbose = true;
  std::string title = "wing";
  std::vector<int> sizes{1, 2};
  std::vector<std::string> names{"DX"};
  Damping damping{};

  static auto describe() {
    return field::list(field::number(&Study::sweeps, "SWEEPS", "How many."),
                       field::choice(&Study::scheme, "SCHEME", "Which.",
                                     {{"EULER", Scheme::euler}, {"NEWMARK", Scheme::newmark}}),
                       field::flag(&Study::verbose, "VERBOSE", "Whether."),
                       field::text(&Study::title, "TITLE", "What."),
                       field::tuple(&Study::sizes, "SIZES", "Sizes."),
                       field::tuple(&Study::names, "NAMES", "Names."),
                       field::nested(&Study::damping));
  }
};

static_assert(sv::Described<Study> && sv::Described<sv::NoParameters>);
static_assert(field::Number<int> && field::Number<double>);
static_assert(field::TupleItem<int> && field::TupleItem<std::string>);

TEST_CASE("described parameters are listed, and validated") {
  const std::vector<sv::Setting> settings = sv::settings_of(sv::validate(Study{.sweeps = 3}));
  REQUIRE(settings.size() == 7);
  CHECK(settings[0].name == "SWEEPS");
  CHECK(settings[0].summary == "How many.");
  CHECK(!settings[0].legal.empty());
  CHECK(std::get<std::int64_t>(settings[0].value) == 3);
  CHECK(std::get<std::string>(settings[1].value) == "NEWMARK");
  CHECK(std::get<std::string>(settings[2].value) == "OUI");
  CHECK(std::get<std::string>(settings[3].value) == "wing");
  CHECK(std::get<std::vector<int>>(settings[4].value).at(1) == 2);
  CHECK(std::get<std::vector<std::string>>(settings[5].value).at(0) == "DX");
  CHECK(std::get<double>(settings[6].value) == 0.5);
  CHECK(sv::settings_of(sv::NoParameters{}).empty());
  CHECK_THROWS_AS(sv::validate(Study{.damping = {.ratio = 2}}), sv::InputError);

  const sv::Setting own{.name = "N", .value = sv::Setting::Value(1.5), .legal = "", .summary = ""};
  CHECK(std::holds_alternative<double>(own.value));
}

TEST_CASE("each kind of field gives back its description") {
  constexpr sv::Reach hidden = sv::Reach::code_only;
  const field::Ranged<Study, int> sweeps =
      field::number(&Study::sweeps, "N", "S", field::Bounds{1, 9}, hidden);
  const field::Choice<Study, Study::Scheme> scheme =
      field::choice(&Study::scheme, "N", "S", {{"EULER", Study::Scheme::euler}}, hidden);
  const field::Choice<Study, bool> verbose = field::flag(&Study::verbose, "N", "S", hidden);
  const field::Text<Study> title = field::text(&Study::title, "N", "S", hidden);
  const field::Tuple<Study, int> sizes = field::tuple(&Study::sizes, "N", "S", hidden);
  const field::Nested<Study, Damping> damping = field::nested(&Study::damping, sv::Reach::keyword);

  const Study study;
  const auto check = [&](const auto& described, const auto& member) {
    CHECK(&(study.*described.member) == &member);
    CHECK((described.name == "N" && described.summary == "S" && described.reach == hidden));
  };
  check(sweeps, study.sweeps);
  check(scheme, study.scheme);
  check(verbose, study.verbose);
  check(title, study.title);
  check(sizes, study.sizes);
  CHECK((sweeps.bounds.least == 1 && sweeps.bounds.most == 9));
  CHECK(scheme.words.at(0).second == Study::Scheme::euler);
  CHECK((study.*damping.member).ratio == 0.5);
  CHECK(damping.reach == sv::Reach::keyword);
}

template <class... Parameters>
constexpr bool all_described = (sv::Described<Parameters> && ...);

static_assert(all_described<
              sv::Stopping, sv::Restarted, sv::KeepDirections::Parameters, sv::GmresLmp::Parameters,
              sv::ErrorControl, sv::MemoryControl, sv::Paging, sv::Crout::Parameters,
              sv::Multifrontal<>::Parameters, sv::ThresholdPivoting::Parameters, sv::Fields,
              sv::LdltInc::Parameters, sv::Sor::Parameters, sv::LdltSp::Parameters,
              sv::Gamg::Parameters, sv::FieldSplit<sv::DefaultSolver<>>::Parameters,
              sv::ContinuationOptions, sv::Iterative<Sparse, sv::LdltInc, sv::Cg>::Parameters,
              sv::DirectionOptions, sv::CoarseOptions, sv::FetiOptions,
              sv::Feti<sv::DefaultSolver<>>::Parameters, sv::MumpsTuning, sv::MumpsParameters,
              sv::FactorOptions, sv::FillOptions, sv::PetscTuning, sv::PetscParameters>);

}  // namespace
}  // namespace released
