// The systems that are measured.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>

#include "methods/methods.hpp"

namespace solveur::bench {

struct Case {
  Sparse<double> matrix;  ///< one triangle if it is symmetric
  Vector<double> load;
  std::optional<ElasticBody> body{};
};

/// K - s I, as in a search for vibration modes high in the spectrum.
inline Sparse<double> shifted(const Sparse<double>& k) {
  const double shift = 0.1 * detail::diagonal_of(k).mean();
  Triplets<double> entries(k.rows(), k.cols());
  k.for_each_entry(
      [&](Index i, Index j, double value) { entries.add(i, j, value - (i == j ? shift : 0)); });
  return Sparse<double>(lower(entries));
}

/// [K C'; C 0], where C ties every twentieth unknown to one nearby.
inline Sparse<double> constrained(const Sparse<double>& k) {
  constexpr Index spacing = 20;
  const Index count = k.rows() / spacing;
  const double scale = detail::diagonal_of(k).mean();
  Triplets<double> entries(k.rows() + count, k.cols() + count);
  k.for_each_entry([&](Index i, Index j, double value) { entries.add(i, j, value); });
  for (Index c = 0; c < count; ++c) {
    entries.add(k.rows() + c, c * spacing, scale);
    entries.add(k.rows() + c, c * spacing + 6, -scale);
  }
  return Sparse<double>(lower(entries));
}

/// K plus a skew part, as follower forces or convection add.
inline Sparse<double> convected(const Sparse<double>& k) {
  Triplets<double> entries(k.rows(), k.cols());
  k.for_each_in_full([&](Index i, Index j, double value) {
    const double side = i > j ? 0.3 : -0.3;
    entries.add(i, j, value + (i == j ? 0 : side * std::abs(value)));
  });
  return Sparse<double>(entries);
}

/// A model, a variant of one, or a file. Only a plain model has a load; the others get A times
/// ones.
inline Case make_case(std::string_view name) {
  if (is_model_name(name)) {
    const Model model = make_model(name);
    return {model.stiffness, model.load};
  }
  const auto base = [&] { return make_model(name.substr(name.find(':') + 1)).stiffness; };
  Sparse<double> matrix;
  if (name.starts_with("shifted:")) {
    matrix = shifted(base());
  } else if (name.starts_with("constrained:")) {
    matrix = constrained(base());
  } else if (name.starts_with("convected:")) {
    matrix = convected(base());
  } else {
    matrix = read_matrix(name);
    detail::require_square(matrix.rows(), matrix.cols());
    matrix = detail::folded_if_symmetric(matrix);
  }
  return {matrix, matrix * Vector<double>::Ones(matrix.cols())};
}

/// MODEL/AxB[xC], or a model alone, which FETI then cuts itself.
inline ElasticBody decomposed_body(const std::string& name) {
  const std::size_t slash = name.find('/');
  const ElasticBody body = make_body(name.substr(0, slash));
  std::array<Index, 3> boxes{1, 1, 1};
  std::istringstream parts(slash == std::string::npos ? "" : name.substr(slash));
  char separator = 0;
  for (Index& count : boxes) {
    parts >> separator >> count;
  }
  return slash == std::string::npos ? body : body.cut_into(boxes);
}

inline Case decomposed_case(const std::string& name) {
  const ElasticBody body = decomposed_body(name);
  return {body.stiffness().assembled(), body.load(), body};
}

}  // namespace solveur::bench
