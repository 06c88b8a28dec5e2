// Geometrically nonlinear elasticity on a mesh: a linear system, and a problem for continuation.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "solveur/core/distribution.hpp"
#include "solveur/fem/body_setup.hpp"
#include "solveur/fem/detail/discretisation.hpp"
#include "solveur/fem/detail/element_tangent.hpp"
#include "solveur/fem/detail/force_series.hpp"
#include "solveur/fem/detail/loads.hpp"
#include "solveur/fem/detail/volume_change.hpp"
#include "solveur/ordering/detail/parts.hpp"
#include "solveur/storage/elements.hpp"
#include "solveur/storage/rigid_modes.hpp"

namespace solveur {

/// Its unknowns are the displacements that are not held, node after node. Copies are cheap.
class SOLVEUR_PER_FLAGS ElasticBody {
 public:
  /// Throws InputError for an unknown group, an inverted element or a missing material.
  template <detail::Deferred = void>
  ElasticBody(Mesh mesh, const BodySetup& setup);

  [[nodiscard]] const Mesh& mesh() const { return body_->mesh(); }
  [[nodiscard]] Index size() const { return body_->size(); }
  /// The unknown of a node's displacement along an axis, or -1 if that is held.
  [[nodiscard]] Index equation(Index node, int axis) const { return body_->equation(node, axis); }
  [[nodiscard]] const Vector<double>& load() const { return *load_; }
  /// Gives the displacement of the probe: a row for each component.
  [[nodiscard]] const Sparse<double>& probe() const { return probe_; }

  /// The same for one component, as the weight of each unknown: for a DisplacementGoal.
  [[nodiscard]] Vector<double> probe_weights(int axis) const {
    if (axis < 0 || axis >= body_->dimension()) {
      throw InputError(
          detail::text("the axis is ", axis, " but must be from 0 to ", body_->dimension() - 1));
    }
    Vector<double> weights = Vector<double>::Zero(size());
    probe_.for_each_in_full(
        [&](Index i, Index j, double weight) { weights[j] += i == axis ? weight : 0; });
    return weights;
  }

  [[nodiscard]] Distribution distribution() const {
    return layout_.unknowns().distribution.value_or(Distribution(size()));
  }

  /// A row for each node.
  [[nodiscard]] Dense<double> coordinates() const {
    Dense<double> result(mesh().node_count(), body_->dimension());
    for (Index node = 0; node < result.rows(); ++node) {
      for (int axis = 0; axis < result.cols(); ++axis) {
        result(node, axis) = mesh().point(node)[axis];
      }
    }
    return result;
  }

  /// Of the undeformed body. Element matrices are computed when a solver asks for them.
  template <detail::Deferred = void>
  [[nodiscard]] Elements<> stiffness() const {
    return matrices_at(nullptr);
  }

  template <detail::Deferred = void>
  [[nodiscard]] Elements<> tangent(const Vector<double>& u) const {
    check_size(u);
    return matrices_at(std::make_shared<const Vector<double>>(u));
  }

  /// The element that u crushes most, as the concept CrushableProblem describes it.
  template <detail::Deferred D = void>
  [[nodiscard]] detail::LeastVolume least_volume(const Vector<double>& u) const {
    check_size(u);
    return detail::least_volume<D>(*body_, u);
  }

  /// With `start` and `next`, as the concept SeriesProblem describes them.
  template <ExecutionSpace Space = DefaultSpace>
  [[nodiscard]] detail::ForceSeries<Space> series(int order) const {
    return {*body_, order};
  }

  /// The same body under other forces, one for each unknown.
  [[nodiscard]] ElasticBody with_load(Vector<double> load) const {
    if (load.size() != size() || !load.allFinite()) {
      throw InputError(detail::text("the load must have ", size(), " finite values, and has ",
                                    load.size(), " values"));
    }
    ElasticBody result = *this;
    result.load_ = std::make_shared<const Vector<double>>(std::move(load));
    return result;
  }

  /// The same body, whose matrices tell FETI or BDDC to cut it into so many equal boxes along each
  /// axis.
  template <detail::Deferred = void>
  [[nodiscard]] ElasticBody cut_into(const std::array<Index, 3>& boxes) const {
    if (std::ranges::min(boxes) < 1 || 1.0 * boxes[0] * boxes[1] * boxes[2] > layout_.count() ||
        (body_->dimension() == 2 && boxes[2] > 1)) {
      throw InputError(detail::text("a body of ", layout_.count(), " elements in ",
                                    body_->dimension(), " dimensions cannot be cut into ",
                                    detail::joined(boxes, " x "), " boxes"));
    }
    std::vector<Index> parts(layout_.count(), 0);
    const Dense<double> points = coordinates();
    for (int axis = 0; axis < body_->dimension(); ++axis) {
      const double lowest = points.col(axis).minCoeff();
      const double extent = points.col(axis).maxCoeff() - lowest;
      for (Index element = 0; element < layout_.count(); ++element) {
        const auto nodes = mesh().nodes(body_->cells()[element]);
        double sum = 0;
        for (const Index node : nodes) {
          sum += points(node, axis) - lowest;
        }
        const auto box =
            static_cast<Index>(sum * boxes.at(axis) / (extent * detail::count_of(nodes)));
        parts[element] = parts[element] * boxes.at(axis) + std::min(box, boxes.at(axis) - 1);
      }
    }
    return with_parts(std::move(parts));
  }

  /// The same, with a subdomain from 0 for each of the mesh's body cells.
  template <detail::Deferred = void>
  [[nodiscard]] ElasticBody with_parts(std::vector<Index> parts) const {
    ElasticBody result = *this;
    result.layout_ = layout_.with_parts(std::move(parts));
    return result;
  }

  /// Collective: the elements of this rank's subdomains, as a body on their unknowns. One that has
  /// no parts is first cut into `parts`; 0 chooses by its size. The mesh stays whole: see
  /// `trimmed`.
  template <detail::Deferred = void>
  [[nodiscard]] ElasticBody share(const Ranks& ranks, Index parts = 0, Index nb_sd_proc0 = 0) const;

  /// The same body on a mesh of only its own elements and their nodes, with no groups. For a share,
  /// this frees the rest of the mesh once no other body refers to it.
  [[nodiscard]] ElasticBody trimmed() const {
    ElasticBody result = *this;
    result.body_ = std::make_shared<const detail::Discretisation>(body_->trimmed());
    return result;
  }

 private:
  void check_size(const Vector<double>& u) const {
    if (u.size() != size()) {
      throw InputError(
          detail::text("the displacement has ", u.size(), " values for ", size(), " unknowns"));
    }
  }

  template <detail::Deferred = void>
  [[nodiscard]] Elements<> matrices_at(std::shared_ptr<const Vector<double>> state) const;

  std::shared_ptr<const detail::Discretisation> body_;
  std::shared_ptr<const Vector<double>> load_;
  Sparse<double> probe_;
  Elements<> layout_;
};

template <detail::Deferred>
ElasticBody::ElasticBody(Mesh mesh, const BodySetup& setup)
    : body_(std::make_shared<const detail::Discretisation>(std::move(mesh), setup)),
      load_(std::make_shared<const Vector<double>>(detail::nodal_forces(*body_, setup))),
      probe_(detail::probe_of(*body_, setup)),
      layout_(Elements<>(body_->connectivity(), nullptr, Symmetry::symmetric)
                  .with_unknowns(body_->unknowns(true))
                  .with_modes(rigid_modes(coordinates(), body_->unknowns(false)))) {}

template <detail::Deferred D>
ElasticBody ElasticBody::share(const Ranks& ranks, Index parts, Index nb_sd_proc0) const {
  ElasticBody result = *this;
  std::vector<Index> numbers;
  std::vector<Index> own_parts;
  ranks.together([&] {
    if (layout_.unknowns().share() != nullptr) {
      throw InputError("this body is one rank's share already");
    }
    const std::vector<Index> part_of =
        detail::parts_of<detail::Dependent<double, D>>(layout_, parts);
    const auto own = detail::own_subdomains(std::ranges::max(part_of) + 1, ranks, nb_sd_proc0);
    std::vector<Index> elements;
    for (Index element = 0; element < layout_.count(); ++element) {
      if (own.holds(part_of[element])) {
        elements.push_back(element);
        own_parts.push_back(part_of[element]);
      }
    }
    result.body_ = std::make_shared<const detail::Discretisation>(*body_, elements, numbers);
  });
  Unknowns unknowns = result.body_->unknowns(true);
  const Distribution& distribution = unknowns.distribution.emplace(ranks, numbers);
  result.load_ = std::make_shared<const Vector<double>>(distribution.own_part(*load_));
  const auto places = detail::places_in(numbers, size());
  const auto list = [&](auto& visit) {
    probe_.for_each_in_full([&](Index i, Index j, double weight) {
      if (places[j] >= 0) {
        visit(i, places[j], weight);
      }
    });
  };
  result.probe_ = Sparse<double>(
      detail::listed_entries<double>(probe_.rows(), result.size(), Symmetry::general, list));
  result.layout_ = Elements<>(result.body_->connectivity(), nullptr, Symmetry::symmetric)
                       .with_modes(distribution.own_part(layout_.modes()))
                       .with_unknowns(std::move(unknowns))
                       .with_parts(std::move(own_parts));
  return result;
}

template <detail::Deferred>
Elements<> ElasticBody::matrices_at(std::shared_ptr<const Vector<double>> state) const {
  return layout_.with_matrices(
      [body = body_, u = std::move(state)](Index element, Columns<double> k) {
        const double* values = u ? u->data() : nullptr;
        body->dimension() == 2 ? detail::ElementTangent<2>(*body, element, values).fill(k)
                               : detail::ElementTangent<3>(*body, element, values).fill(k);
      });
}

SOLVEUR_PREBUILT_IF_ALIKE(template ElasticBody::ElasticBody(Mesh, const BodySetup&));
SOLVEUR_PREBUILT_IF_ALIKE(
    template Elements<> ElasticBody::matrices_at(std::shared_ptr<const Vector<double>>) const);
SOLVEUR_PREBUILT_IF_ALIKE(template ElasticBody ElasticBody::share(const Ranks&, Index, Index)
                              const);

}  // namespace solveur
