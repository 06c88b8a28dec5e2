// A mesh of isoparametric cells of any kinds, with named groups. Nodes are in Gmsh's order.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/fem/cell_kind.hpp"

namespace solveur {

/// The cells of the highest dimension are the body. The others only carry supports and loads.
class Mesh {
 public:
  /// Returns its number, from 0. Messages use the label, which by default counts from 1.
  Index add_node(const Point& point, Index label = -1) {
    if (!(std::isfinite(point[0]) && std::isfinite(point[1]) && std::isfinite(point[2]))) {
      throw InputError(
          detail::text("node ", node_count() + 1, " has a coordinate that is not finite"));
    }
    points_.push_back(point);
    node_labels_.push_back(label < 0 ? node_count() : label);
    return node_count() - 1;
  }

  /// Likewise.
  Index add_cell(CellKind kind, std::span<const Index> nodes, Offset label = -1) {
    const auto exists = [&](Index node) { return node >= 0 && node < node_count(); };
    if (std::ssize(nodes) != node_count_of(kind) || !std::ranges::all_of(nodes, exists)) {
      throw InputError(detail::text("cell ", cell_count() + 1, " needs ", node_count_of(kind),
                                    " nodes from 0 to ", node_count() - 1, ", and was given ",
                                    detail::joined(nodes)));
    }
    cells_.push_back({std::ssize(cell_nodes_), label < 0 ? cell_count() + 1 : label, kind});
    cell_nodes_.insert(cell_nodes_.end(), nodes.begin(), nodes.end());
    dimension_ = std::max(dimension_, dimension_of(kind));
    return cell_count() - 1;
  }

  void add_to_group(const std::string& name, Index cell) {
    if (cell < 0 || cell >= cell_count()) {
      throw InputError(detail::text("group '", name, "' is given cell ", cell,
                                    ", which is not from 0 to ", cell_count() - 1));
    }
    std::vector<Index>& cells = groups_[name];
    if (const auto place = std::ranges::lower_bound(cells, cell);
        place == cells.end() || *place != cell) {
      cells.insert(place, cell);
    }
  }

  /// A group of point cells, on the nodes that are chosen.
  void add_node_group(const std::string& name, const std::function<bool(const Point&)>& chosen) {
    for (Index node = 0; node < node_count(); ++node) {
      if (chosen(points_[node])) {
        add_to_group(name, add_cell(CellKind::point, std::array{node}));
      }
    }
  }

  /// Added to the error for a group that the mesh lacks.
  void explain_missing_groups(const std::string& cause) { missing_groups_ = "; " + cause; }

  [[nodiscard]] int dimension() const { return dimension_; }
  [[nodiscard]] Index node_count() const { return detail::count_of(points_); }
  [[nodiscard]] Index cell_count() const { return detail::count_of(cells_); }

  [[nodiscard]] const Point& point(Index node) const { return points_[node]; }
  Point& point(Index node) { return points_[node]; }
  [[nodiscard]] Index node_label(Index node) const { return node_labels_[node]; }

  [[nodiscard]] CellKind kind(Index cell) const { return cells_[cell].kind; }
  [[nodiscard]] Offset cell_label(Index cell) const { return cells_[cell].label; }
  [[nodiscard]] std::span<const Index> nodes(Index cell) const {
    return std::span(cell_nodes_).subspan(cells_[cell].first, node_count_of(kind(cell)));
  }

  [[nodiscard]] std::vector<Index> body_cells() const {
    std::vector<Index> cells;
    for (Index cell = 0; cell < cell_count(); ++cell) {
      if (dimension_of(kind(cell)) == dimension_) {
        cells.push_back(cell);
      }
    }
    return cells;
  }

  [[nodiscard]] std::vector<std::string> group_names() const {
    std::vector<std::string> names;
    names.reserve(groups_.size());
    for (const auto& group : groups_) {
      names.push_back(group.first);
    }
    return names;
  }

  /// Its cells, in rising order. Throws if there is no such group.
  [[nodiscard]] const std::vector<Index>& group(const std::string& name) const {
    const auto found = groups_.find(name);
    if (found == groups_.end()) {
      throw InputError(detail::text(
          "the mesh has no group '", name, "'; ",
          groups_.empty() ? "it has none at all: in Gmsh, define physical groups"
                          : "its groups are '" + detail::joined(group_names(), "', '") + '\'',
          missing_groups_));
    }
    return found->second;
  }

 private:
  struct Cell {
    Offset first;
    Offset label;
    CellKind kind;
  };

  int dimension_ = 0;
  std::string missing_groups_;
  std::vector<Point> points_;
  std::vector<Index> node_labels_;
  std::vector<Cell> cells_;
  std::vector<Index> cell_nodes_;
  std::map<std::string, std::vector<Index>> groups_;
};

}  // namespace solveur
