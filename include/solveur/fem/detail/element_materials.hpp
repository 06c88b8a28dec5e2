// The material and the density of each element.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <string>
#include <vector>

#include "solveur/fem/body_setup.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// In two dimensions, times the thickness.
struct Lame {
  double lambda = 0;
  double mu = 0;

  bool operator==(const Lame&) const = default;
};

class ElementMaterials {
 public:
  ElementMaterials() = default;

  /// `cells` are those of the body.
  ElementMaterials(const Mesh& mesh, const std::vector<Index>& cells, const BodySetup& setup)
      : thickness_(mesh.dimension() == 2 ? setup.thickness : 1),
        is_plane_stress_(mesh.dimension() == 2 && setup.plane == Plane::stress),
        numbers_(cells.size(), -1) {
    if (!std::isfinite(setup.thickness) || setup.thickness <= 0) {
      throw InputError(text("the thickness is ", setup.thickness, " but must be positive"));
    }
    for (const Material& material : setup.materials) {
      const Lame lame = lame_of(material);
      const auto number = static_cast<Index>(std::ranges::find(lames_, lame) - lames_.begin());
      lames_.resize(std::max(count_of(lames_), number + 1), lame);
      assign(mesh, cells, material.group, "material", [&](Offset k) { numbers_[k] = number; });
    }
    if (const auto bare = std::ranges::find(numbers_, -1); bare != numbers_.end()) {
      refuse_bare(mesh, cells[bare - numbers_.begin()], "material");
    }
    assign_densities(mesh, cells, setup.densities);
  }

  [[nodiscard]] ElementMaterials of_only(std::span<const Index> elements) const {
    ElementMaterials result;
    result.thickness_ = thickness_;
    result.is_plane_stress_ = is_plane_stress_;
    result.lames_ = lames_;
    result.has_densities_ = has_densities_;
    for (const Index element : elements) {
      result.numbers_.push_back(numbers_[element]);
      if (has_densities_) {
        result.densities_.push_back(densities_[element]);
      }
    }
    return result;
  }

  void assign_densities(const Mesh& mesh, const std::vector<Index>& cells,
                        const std::vector<Density>& densities) {
    has_densities_ = !densities.empty();
    densities_.assign(has_densities_ ? cells.size() : 0, -1);
    for (const Density& density : densities) {
      if (!std::isfinite(density.value) || density.value < 0) {
        throw InputError(text("a density is ", density.value, ", but cannot be negative"));
      }
      assign(mesh, cells, density.group, "density",
             [&](Offset k) { densities_[k] = density.value; });
    }
    if (const auto bare = std::ranges::find(densities_, -1); bare != densities_.end()) {
      refuse_bare(mesh, cells[bare - densities_.begin()], "density");
    }
  }

  /// 1 for a solid.
  [[nodiscard]] double thickness() const { return thickness_; }
  [[nodiscard]] bool is_plane_stress() const { return is_plane_stress_; }
  [[nodiscard]] Index count() const { return count_of(lames_); }
  /// Of each element's material. Equal materials have one number.
  [[nodiscard]] const std::vector<Index>& numbers() const { return numbers_; }
  [[nodiscard]] const Lame& lame(Index element) const { return lames_[numbers_[element]]; }
  [[nodiscard]] bool has_densities() const { return has_densities_; }
  /// Times the thickness.
  [[nodiscard]] double density(Index element) const { return thickness_ * densities_[element]; }

 private:
  [[nodiscard]] Lame lame_of(const Material& material) const {
    const double young = material.young;
    const double poisson = material.poisson;
    if (!std::isfinite(young + poisson) || young <= 0 || poisson <= -1 || poisson >= 0.5) {
      throw InputError(text("a material has E = ", young, " and nu = ", poisson,
                            ", but E must be positive and nu between -1 and 0.5"));
    }
    const double mu = young / (2 * (1 + poisson)) * thickness_;
    return {2 * mu * poisson / (1 - (is_plane_stress_ ? 1 : 2) * poisson), mu};
  }

  template <std::invocable<Offset> Give>
  static void assign(const Mesh& mesh, const std::vector<Index>& cells, const std::string& group,
                     const char* what, const Give& give) {
    bool used = false;
    for (const Index cell : group.empty() ? cells : mesh.group(group)) {
      if (dimension_of(mesh.kind(cell)) == mesh.dimension()) {
        give(std::ranges::lower_bound(cells, cell) - cells.begin());
        used = true;
      }
    }
    if (!used) {
      throw InputError(
          text("group '", group, "' is given a ", what, ", but holds no element of the body"));
    }
  }

  [[noreturn]] static void refuse_bare(const Mesh& mesh, Index cell, const char* what) {
    throw InputError(text("element ", mesh.cell_label(cell), " has no ", what,
                          ": give one to the whole body, or to each of its groups"));
  }

  double thickness_ = 1;
  bool is_plane_stress_ = false;
  bool has_densities_ = false;
  std::vector<Lame> lames_;
  std::vector<Index> numbers_;
  std::vector<double> densities_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
