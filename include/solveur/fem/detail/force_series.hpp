// The internal forces of a body along a power series of displacements: the right-hand sides of the
// asymptotic numerical method.
#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/fem/detail/discretisation.hpp"
#include "solveur/fem/detail/series_kernel.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/system/detail/array.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// For each order it keeps 7 values at each Gauss point in the plane, and 15 in space.
template <ExecutionSpace Space = DefaultSpace>
class ForceSeries {
 public:
  ForceSeries(const Discretisation& body, int order);

  /// Starts a series at u, and returns the internal forces there.
  Vector<double> start(const Vector<double>& u) { return run(u, 0); }

  /// Takes the next term u_p, and returns the term of order p + 1 of the forces if u_(p+1) were 0.
  Vector<double> next(const Vector<double>& term) {
    if (order_ < 0 || order_ + 2 >= orders_) {
      throw InputError(text("a series takes start, and then at most ", orders_ - 2, " terms"));
    }
    return run(term, order_ + 1);
  }

  /// The imposed displacements of the next calls are these, by slot, times a factor.
  void impose(std::span<const double> values, double factor) {
    std::ranges::transform(values, u_.host() + sums_.size() + 1,
                           [&](double value) { return factor * value; });
  }

 private:
  template <class T>
  using Array = detail::Array<T, Space>;

  /// The elements of one kind and one Gauss rule.
  struct Block {
    int nodes;
    int points;
    Index batches;
    Offset first_force;
    Array<double> gradients{};
    Array<Index> equations{};
    Array<Lanes> geometry{};
    Array<Lanes> history{};
  };

  void add_block(const Discretisation& body, std::span<const Index> elements,
                 std::vector<Index>& equation_of) {
    const int d = dimension_;
    const CellKind kind = body.mesh().kind(body.cells()[elements[0]]);
    const auto& rule = body.quadrature(elements[0]);
    Block block{node_count_of(kind), count_of(rule), divide_up(count_of(elements), Lanes::count),
                std::ssize(equation_of) / Lanes::count};
    Buffer<double> gradients;
    for (const Shape& shape : rule) {
      for (int k = 0; k < block.nodes * d; ++k) {
        gradients.push_back(shape.gradients[k / d][k % d]);
      }
    }
    const Offset forces = Offset{block.batches} * block.nodes * d * Lanes::count;
    if (std::ssize(equation_of) + forces > std::numeric_limits<Index>::max()) {
      throw ResourceError("the mesh has more than 2^31 element forces: use fewer elements");
    }
    Buffer<Index> equations(forces, body.size());
    Buffer<Lanes> geometry(Offset{block.batches} * (2 + block.points * (d * d + 1)), Lanes{});
    host_for(block.batches, 1000, [&](Index batch) {
      for (Index k = batch * Lanes::count;
           k < std::min((batch + 1) * Lanes::count, count_of(elements)); ++k) {
        fill_lane(body, elements[k], k % Lanes::count, &equations[forces / block.batches * batch],
                  &geometry[geometry.size() / block.batches * batch]);
      }
    });
    for (const Index equation : equations) {
      equation_of.push_back(equation < body.size() ? equation : -1);
    }
    block.gradients = Array<double>("series gradients", std::move(gradients));
    block.equations = Array<Index>("series equations", std::move(equations));
    block.geometry = Array<Lanes>("series geometry", std::move(geometry));
    block.history = Array<Lanes>("series history", Offset{block.batches} * orders_ * block.points *
                                                       (d * d + d * (d + 1) / 2));
    blocks_.push_back(std::move(block));
  }

  static void fill_lane(const Discretisation& body, Index element, int lane, Index* equations,
                        Lanes* geometry) {
    const int d = body.dimension();
    const Index cell = body.cells()[element];
    const auto nodes = body.mesh().nodes(cell);
    const Index count = count_of(nodes);
    for (int k = 0; k < count * d; ++k) {
      if (const Index i = body.equation(nodes[k / d], k % d); i >= 0) {
        equations[k * Lanes::count + lane] = i;
      } else {
        equations[k * Lanes::count + lane] = body.size() + 1 + body.slot(nodes[k / d], k % d);
      }
    }
    (geometry++)->at[lane] = body.lame(element).lambda;
    (geometry++)->at[lane] = body.lame(element).mu;
    const NodalVectors points = relative_points(body.mesh(), nodes);
    for (const auto& shape : body.quadrature(element)) {
      const Mapping mapping =
          d == 2 ? mapping_at<2>(shape, points, count) : mapping_at<3>(shape, points, count);
      for (int k = 0; k < d * d; ++k) {
        (geometry++)->at[lane] = mapping.inverse[k / d][k % d];
      }
      (geometry++)->at[lane] = shape.weight * mapping.determinant;
    }
  }

  template <int d>
  void run_block(const Block& block) {
    const View<Lanes, Space> forces(forces_.view().data() + block.first_force,
                                    Offset{block.batches} * block.nodes * d);
    parallel_for<Space>(
        "sv::series", block.batches,
        SeriesKernel<d, Space>{block.nodes, block.points, orders_, order_, block.gradients.view(),
                               block.equations.view(), block.geometry.view(), block.history.view(),
                               u_.view(), forces},
        4.0 * block.points * d * d * (block.nodes + d * order_));
  }

  Vector<double> run(const Vector<double>& u, int order);

  int dimension_;
  int orders_;
  int order_ = -1;
  std::vector<Block> blocks_;
  Array<double> u_;
  Array<double> sums_;
  Array<Lanes> forces_;
  Array<Offset> starts_;
  Array<Index> places_;
};

template <ExecutionSpace Space>
ForceSeries<Space>::ForceSeries(const Discretisation& body, int order)
    : dimension_(body.dimension()),
      orders_(std::max(order, 0) + 2),
      u_("series term", body.size() + 1 + body.slot_count()),
      sums_("series sums", body.size()) {
  std::fill_n(u_.host(), u_.size(), 0);
  std::vector<Index> block_of(body.cells().size());
  for (Index element = 0; element < count_of(block_of); ++element) {
    const auto kind = static_cast<Index>(body.mesh().kind(body.cells()[element]));
    block_of[element] = body.is_folded(element) ? cell_kind_count + kind : kind;
  }
  const Groups by_block(block_of, 2 * cell_kind_count);
  std::vector<Index> equation_of;  // of each force of each element
  for (Index block = 0; block < by_block.size(); ++block) {
    if (!by_block[block].empty()) {
      add_block(body, by_block[block], equation_of);
    }
  }
  const Groups places(equation_of, body.size());
  starts_ =
      Array<Offset>("series starts", Buffer<Offset>(places.starts.begin(), places.starts.end()));
  places_ = Array<Index>("series places", Buffer<Index>(places.items.begin(), places.items.end()));
  forces_ = Array<Lanes>("series forces", std::ssize(equation_of) / Lanes::count);
}

template <ExecutionSpace Space>
Vector<double> ForceSeries<Space>::run(const Vector<double>& u, int order) {
  const auto n = static_cast<Index>(sums_.size());
  if (u.size() != n) {
    throw InputError(text("the displacement has ", u.size(), " values for ", n, " unknowns"));
  }
  order_ = order;
  std::ranges::copy(u, u_.host());
  u_.publish();
  for (const Block& block : blocks_) {
    dimension_ == 2 ? run_block<2>(block) : run_block<3>(block);
  }
  parallel_for<Space>(
      "sv::gather", n,
      GatherForces<Space>{starts_.view(), places_.view(), forces_.view(), sums_.view()}, 8);
  sums_.fetch();
  return Eigen::Map<const Vector<double>>(sums_.host(), n);
}

SOLVEUR_PREBUILT_IF_ALIKE(template class ForceSeries<DefaultSpace>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
