// The INPUT of a command: a built-in model or a matrix file.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <variant>

#include "solveur/fem/models.hpp"
#include "solveur/io/read.hpp"

namespace solveur::program {

struct Input {
  std::variant<Sparse<double>, Sparse<std::complex<double>>> matrix;
  std::optional<Model> model;

  explicit Input(const std::string& name) {
    if (is_model_name(name)) {
      matrix = model.emplace(make_model(name)).stiffness;
    } else {
      matrix = read_any_matrix(name);
    }
  }
};

}  // namespace solveur::program
