// Names of built-in models.
#include "solveur/fem/detail/model_name.hpp"

#include <algorithm>
#include <string_view>

#include "target.hpp"

namespace solveur::fuzz {
namespace {

const Target model_names([](std::string_view bytes) {
  try {
    const detail::ModelName name(bytes);
    require(std::ranges::min(name.extents()) >= 1, "a model has cells along each axis");
    require(name.thickness() > 0 && name.second_modulus().value_or(1) > 0,
            "thicknesses and moduli are positive");
  } catch (const InputError& error) {
    require(std::string_view(error.what()).starts_with("model '"), "a refusal names the model");
  }
});

}  // namespace
}  // namespace solveur::fuzz
