// What every file of this folder uses to judge a result, and a folder to write in.
#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

#include "solveur/solveur.hpp"

namespace released {

namespace sv = solveur;
namespace fs = std::filesystem;
using Vector = sv::Vector<double>;
using Dense = sv::Dense<double>;
using Sparse = sv::Sparse<double>;

constexpr double direct_error = 1e-9;
/// What an iteration may leave at the default RESI_RELA.
constexpr double iterative_error = 1e-3;

inline doctest::Approx near(double value, double tolerance = direct_error) {
  return doctest::Approx(value).epsilon(tolerance).scale(0);
}

/// Relative, in the maximum norm. Infinite for another shape, or a value that is not finite.
template <class Found, class Exact>
double error_of(const Found& found, const Exact& exact) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (found.rows() != exact.rows() || found.cols() != exact.cols()) {
    return infinity;
  }
  double gap = 0;
  double size = 0;
  for (Eigen::Index j = 0; j < exact.cols(); ++j) {
    for (Eigen::Index i = 0; i < exact.rows(); ++i) {
      const double difference = std::abs(found(i, j) - exact(i, j));
      gap = std::isfinite(difference) ? std::fmax(gap, difference) : infinity;
      size = std::fmax(size, std::abs(exact(i, j)));
    }
  }
  return gap / size;
}

/// For members that a program reads, but whose values are free to change.
template <class... Values>
bool none_negative(const Values&... values) {
  return ((values >= 0) && ...);
}

inline std::string content_of(const fs::path& path) {
  const std::ifstream file(path);
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

inline void check_holds(const std::string& text, std::initializer_list<std::string_view> parts) {
  for (const std::string_view part : parts) {
    CHECK_MESSAGE(text.find(part) != std::string::npos, std::string(part));
  }
}

/// A file or a folder of data/.
inline fs::path data_path(const std::string& name) {
  return fs::path(SOLVEUR_RELEASED_DATA) / name;
}

class Scratch {
 public:
  Scratch() {
    std::string name = (fs::temp_directory_path() / "solveur-released-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) {
      throw std::runtime_error("cannot make " + name);
    }
    folder_ = name;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
  }

  [[nodiscard]] const fs::path& folder() const { return folder_; }
  fs::path operator/(const std::string& name) const { return folder_ / name; }
  void write(const std::string& name, const std::string& content) const {
    std::ofstream(folder_ / name) << content;
  }

 private:
  fs::path folder_;
};

}  // namespace released
