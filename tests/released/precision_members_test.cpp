// The members `resi_rela` and `nprec` are a double and an int, and programs use them as such.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <sstream>
#include <string>
#include <utility>
#include <variant>

#include "problems.hpp"

namespace released {
namespace {

using GcpcParameters = sv::Iterative<Sparse, sv::LdltInc, sv::Cg>::Parameters;

template <class Check>
void for_each_with_resi_rela(const Check& check) {
  check(sv::Stopping{.resi_rela = 0.25});
  check(sv::ErrorControl{.resi_rela = 0.25});
  check(GcpcParameters{.resi_rela = 0.25});
  check(sv::FetiOptions{.resi_rela = 0.25});
  check(sv::PetscParameters{.resi_rela = 0.25});
}

template <class Check>
void for_each_with_nprec(const Check& check) {
  check(sv::DefaultSolver<>::Parameters{.nprec = 10});
  check(sv::Multifrontal<>::Parameters{.nprec = 10});
  check(sv::Crout::Parameters{.nprec = 10});
  check(sv::MumpsParameters{.nprec = 10});
}

TEST_CASE("resi_rela and nprec: their defaults can be read") {
  CHECK(sv::Stopping{}.resi_rela == 1e-6);
  CHECK(sv::ErrorControl{}.resi_rela == 1e-6);
  CHECK(GcpcParameters{}.resi_rela == 1e-6);
  CHECK(sv::FetiOptions{}.resi_rela == 1e-6);
  CHECK(sv::PetscParameters{}.resi_rela == 1e-6);
  CHECK(sv::Crout::Parameters{}.control.resi_rela < 0);
  for_each_with_nprec([]<class P>(const P& /*given*/) { CHECK(P{}.nprec == 8); });
}

TEST_CASE("resi_rela and nprec: designated and positional initialisers") {
  double real = 0.25;
  float single = 0.25F;
  int whole = 10;
  std::int16_t narrow = 10;
  for_each_with_resi_rela([&]<class P>(const P& given) {
    CHECK(given.resi_rela == 0.25);
    CHECK(P{.resi_rela = real}.resi_rela == 0.25);
    CHECK(P{.resi_rela = single}.resi_rela == 0.25);
    CHECK(P{.resi_rela = 0}.resi_rela == 0);
    CHECK(P{.resi_rela{0.25}}.resi_rela == 0.25);
  });
  for_each_with_nprec([&]<class P>(const P& given) {
    CHECK(given.nprec == 10);
    CHECK(P{.nprec = whole}.nprec == 10);
    CHECK(P{.nprec = narrow}.nprec == 10);
    CHECK(P{.nprec = -1}.nprec == -1);
    CHECK(P{10}.nprec == 10);
    CHECK(!P{whole, false, true}.stop_singulier);
    CHECK(P{whole, false, true}.syme);
  });
  CHECK(sv::Stopping{0.25}.resi_rela == 0.25);
  CHECK(sv::Stopping{real, 50}.nmax_iter == 50);
  CHECK(sv::ErrorControl{-1}.resi_rela == -1);
  CHECK(sv::ErrorControl{real, sv::Refinement::none, 0.5}.filtrage_matrice == 0.5);
  CHECK(GcpcParameters{real, 50, 7, true}.reac_precond == 7);
  CHECK(sv::FetiOptions{real, 50, 4}.parts == 4);
  CHECK(sv::PetscParameters{sv::Algorithm::cg, sv::PreCond::sor, real, 50}.resi_rela == 0.25);

  constexpr sv::Stopping constant{.resi_rela = 0.25};
  static_assert(constant.resi_rela == 0.25);
}

TEST_CASE("resi_rela and nprec: assignment, compound assignment and increments") {
  for_each_with_resi_rela([](auto p) {
    const int zero = 0;
    p.resi_rela = zero;
    p.resi_rela = 0.5F;
    p.resi_rela = 0.125;
    p.resi_rela *= 4;
    p.resi_rela /= 2.0;
    p.resi_rela += 0.5;
    p.resi_rela -= 0.25;
    CHECK(p.resi_rela == 0.5);
  });
  for_each_with_nprec([](auto p) {
    const double digits = 6;
    p.nprec = digits;
    p.nprec = 3;
    p.nprec *= 4;
    p.nprec /= 2;
    p.nprec += 5;
    p.nprec -= 1;
    p.nprec %= 7;
    ++p.nprec;
    const int before = p.nprec++;
    --p.nprec;
    p.nprec--;
    CHECK(before == 4);
    CHECK(p.nprec == 3);
  });
}

TEST_CASE("resi_rela and nprec: reading, comparison and arithmetic") {
  for_each_with_resi_rela([](const auto& p) {
    const double real = p.resi_rela;
    const int whole = p.resi_rela;
    auto copy = p.resi_rela;
    copy *= 2;
    CHECK((real == 0.25 && whole == 0 && copy == 0.5 && static_cast<float>(p.resi_rela) == 0.25F));
    CHECK((p.resi_rela > 0 && p.resi_rela <= 0.25 && 1 > p.resi_rela && p.resi_rela != copy));
    CHECK(2 * p.resi_rela + p.resi_rela / 0.5 - p.resi_rela * p.resi_rela == 0.9375);
    CHECK(-p.resi_rela == -0.25);
  });
  for_each_with_nprec([](const auto& p) {
    const int whole = p.nprec;
    const double real = p.nprec;
    auto copy = p.nprec;
    copy += 2;
    CHECK((whole == 10 && real == 10 && copy == 12 && static_cast<std::size_t>(p.nprec) == 10));
    CHECK((p.nprec > 0 && p.nprec <= 10.5 && 11 > p.nprec && p.nprec < copy));
    CHECK(2 * p.nprec + p.nprec / 4 - p.nprec % 3 == 21);
    switch (p.nprec) {
      case 10:
        break;
      default:
        FAIL("nprec is not 10");
    }
  });
}

TEST_CASE("resi_rela and nprec: copies from one struct to another") {
  const sv::Stopping stopping{.resi_rela = 0.25};
  for_each_with_resi_rela([&]<class P>(P p) {
    CHECK(P{.resi_rela = stopping.resi_rela}.resi_rela == stopping.resi_rela);
    p.resi_rela = sv::ErrorControl{.resi_rela = 0.5}.resi_rela;
    const P copy = p;
    CHECK(sv::Stopping{copy.resi_rela}.resi_rela == 0.5);
  });
  const sv::Crout::Parameters crout{.nprec = 11};
  for_each_with_nprec([&]<class P>(P p) {
    CHECK(P{.nprec = crout.nprec}.nprec == crout.nprec);
    p.nprec = crout.nprec;
    p.control.resi_rela = stopping.resi_rela;
    CHECK((p.nprec == 11 && p.control.resi_rela == 0.25));
  });
}

TEST_CASE("resi_rela and nprec: streams, and overloaded functions") {
  for_each_with_resi_rela([](auto p) {
    std::ostringstream out;
    out << p.resi_rela;
    CHECK(out.str() == "0.25");
    CHECK(std::to_string(p.resi_rela) == std::to_string(0.25));
    CHECK(std::pow(p.resi_rela, 2) == near(0.0625));
    CHECK((std::sqrt(p.resi_rela) == 0.5 && std::abs(p.resi_rela) == 0.25));
    CHECK(std::isfinite(p.resi_rela));
    std::istringstream in("0.5");
    in >> p.resi_rela;
    CHECK(p.resi_rela == 0.5);
  });
  for_each_with_nprec([](auto p) {
    std::ostringstream out;
    out << p.nprec;
    CHECK(out.str() == "10");
    CHECK(std::to_string(p.nprec) == "10");
    CHECK(std::pow(2.0, p.nprec) == near(1024));
    CHECK(std::pow(10, -p.nprec) == near(1e-10));
    CHECK(std::abs(p.nprec) == 10);
    std::istringstream in("12");
    in >> p.nprec;
    CHECK(p.nprec == 12);
  });
}

TEST_CASE("resi_rela and nprec: beside a number in a template that deduces one type") {
  for_each_with_resi_rela([](auto p) {
    CHECK(std::max(p.resi_rela, 1e-8) == 0.25);
    CHECK(std::min(1e-8, p.resi_rela) == 1e-8);
    CHECK(std::clamp(p.resi_rela, 1e-8, 0.125) == 0.125);
    double other = 0.5;
    std::swap(p.resi_rela, other);
    CHECK((p.resi_rela == 0.5 && other == 0.25));
  });
  for_each_with_nprec([](const auto& p) {
    CHECK(std::max(p.nprec, 12) == 12);
    CHECK(std::min(12, p.nprec) == 10);
  });
}

// The linter takes these members for what they are, and not for the numbers that they stand for.
// NOLINTBEGIN(clang-diagnostic-format,performance-unnecessary-value-param,misc-const-correctness)
TEST_CASE("resi_rela and nprec: as arguments of printf") {
  for_each_with_resi_rela([](const auto& p) {
    std::array<char, 32> text{};
    CHECK(std::snprintf(text.data(), text.size(), "%g", p.resi_rela) == 4);
    CHECK(std::string(text.data()) == "0.25");
  });
  for_each_with_nprec([](const auto& p) {
    std::array<char, 32> text{};
    CHECK(std::snprintf(text.data(), text.size(), "%d", p.nprec) == 2);
    CHECK(std::string(text.data()) == "10");
  });
}

TEST_CASE("resi_rela and nprec: through references") {
  for_each_with_resi_rela([](auto p) {
    const double& seen = p.resi_rela;
    double& changed = p.resi_rela;
    changed = 0.5;
    CHECK((p.resi_rela == 0.5 && seen == 0.5));
  });
  for_each_with_nprec([](auto p) {
    const int& seen = p.nprec;
    int& changed = p.nprec;
    changed = 12;
    CHECK((p.nprec == 12 && seen == 12));
  });
}

TEST_CASE("resi_rela and nprec: through pointers") {
  for_each_with_resi_rela([](auto p) {
    double* address = &p.resi_rela;
    *address = 0.5;
    const double* seen = &std::as_const(p).resi_rela;
    CHECK((p.resi_rela == 0.5 && *seen == 0.5));
  });
  for_each_with_nprec([](auto p) {
    int* address = &p.nprec;
    *address = 12;
    CHECK(p.nprec == 12);
  });
}

TEST_CASE("resi_rela and nprec: a value reaches the solver, however it was written") {
  sv::DefaultSolver<>::Parameters direct;
  int& digits = direct.nprec;
  digits = 11;
  direct.control.resi_rela = 1e-7;
  sv::DefaultSolver<> solver(direct);
  CHECK(bar::error(solver) < direct_error);
  CHECK(solver.parameters().nprec == 11);
  CHECK(solver.parameters().control.resi_rela == 1e-7);

  sv::Iterative<Sparse, sv::Jacobi, sv::Cg>::Parameters iterative;
  double& precision = iterative.resi_rela;
  precision = 1e-11;
  sv::Iterative<Sparse, sv::Jacobi, sv::Cg> cg(iterative);
  CHECK(!cg.request_precision(0.1));
  CHECK(plate::error(cg) < 1e-8);
  CHECK(cg.report().relative_residual.value() <= 1e-11);

  const auto settings = sv::settings_of(sv::Stopping{.resi_rela = 0.25});
  const auto found = std::ranges::find(settings, "RESI_RELA", &sv::Setting::name);
  REQUIRE((found != settings.end()));
  CHECK(std::get<double>(found->value) == 0.25);
}
// NOLINTEND(clang-diagnostic-format,performance-unnecessary-value-param,misc-const-correctness)

}  // namespace
}  // namespace released
