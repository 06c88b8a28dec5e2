// VTK's XML unstructured grid, with its arrays in binary, as base64.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/fem/detail/reference_elements.hpp"
#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/output_file.hpp"
#include "solveur/io/detail/xml.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline void write_base64(OutputFile& file, std::span<const std::byte> bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  constexpr std::size_t block = 3 << 12U;
  std::string words;
  for (; !bytes.empty(); bytes = bytes.subspan(std::min(block, bytes.size()))) {
    const std::size_t size = std::min(block, bytes.size());
    words.assign((size + 2) / 3 * 4, '=');
    for (std::size_t k = 0; k < size; k += 3) {
      const std::size_t count = std::min<std::size_t>(3, size - k);
      unsigned bits = 0;
      for (std::size_t b = 0; b < count; ++b) {
        bits |= std::to_integer<unsigned>(bytes[k + b]) << (16 - 8 * b);
      }
      for (std::size_t c = 0; c <= count; ++c) {
        words[k / 3 * 4 + c] = digits[(bits >> (18 - 6 * c)) & 63U];
      }
    }
    file.write(words);
  }
}

template <class T>
concept VtkNumber = std::same_as<T, double> || std::same_as<T, std::int64_t> ||
                    std::same_as<T, std::int32_t> || std::same_as<T, std::uint8_t>;

class VtkFile {
 public:
  /// Numbers that belong to the whole file, by name.
  using Fields = std::vector<std::pair<std::string, double>>;

  /// `moves` is empty for the mesh at rest. `add_fields` calls `array` for what the nodes carry.
  VtkFile(OutputFile& file, const Mesh& mesh, std::span<const Point> moves, Fields fields,
          std::string_view first_vectors, const std::function<void(VtkFile&)>& add_fields)
      : file_(&file), mesh_(&mesh), cells_(mesh.body_cells()), groups_(mesh.group_names()) {
    const bool is_little = std::endian::native == std::endian::little;
    file.write(text("<?xml version=\"1.0\"?>\n", R"(<VTKFile type="UnstructuredGrid" )",
                    R"(version="1.0" header_type="UInt64" byte_order=")",
                    is_little ? "Little" : "Big", "Endian\">\n<UnstructuredGrid>\n<FieldData>\n"));
    for (std::size_t k = 0; k < groups_.size() && !has_masks(); ++k) {
      fields.emplace_back("group " + groups_[k], k + 1);
    }
    for (const auto& [name, value] : fields) {
      array(name, std::vector{value}, R"( NumberOfTuples="1")");
    }
    file.write(text("</FieldData>\n<Piece NumberOfPoints=\"", mesh.node_count(),
                    "\" NumberOfCells=\"", cells_.size(), "\">\n"));
    write_points(moves);
    write_cells();
    file.write(text("<PointData Vectors=\"", xml_text(first_vectors), "\">\n"));
    add_fields(*this);
    write_labels_and_groups(false);
    file.write("</PointData>\n<CellData>\n");
    write_labels_and_groups(true);
    file.write("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  }

  template <VtkNumber T>
  void array(std::string_view name, const std::vector<T>& values, std::string_view more = "") {
    const char* const integer = std::unsigned_integral<T> ? "UInt" : "Int";
    const char* const type = std::floating_point<T> ? "Float" : integer;
    write_array(text(type, 8 * sizeof(T)), name, more, std::as_bytes(std::span(values)));
  }

  /// ParaView reads six components as xx, yy, zz, xy, yz and zx.
  template <std::size_t size>
  void array(std::string_view name, const std::vector<std::array<double, size>>& values) {
    write_array("Float64", name, text(" NumberOfComponents=\"", size, '"'),
                std::as_bytes(std::span(values)));
  }

 private:
  /// A mask for each of a drawing's thousand faces would dwarf the results.
  [[nodiscard]] bool has_masks() const { return groups_.size() <= 50; }

  void write_array(std::string_view type, std::string_view name, std::string_view more,
                   std::span<const std::byte> bytes) {
    file_->write(text("<DataArray type=\"", type, "\" Name=\"", xml_text(name), '"', more,
                      " format=\"binary\">"));
    // The size and the data are one stream, so the first piece ends on a whole group of three.
    const auto size = std::bit_cast<std::array<std::byte, 8>>(std::uint64_t{bytes.size()});
    std::vector<std::byte> head(size.begin(), size.end());
    if (!bytes.empty()) {
      head.push_back(bytes[0]);
    }
    write_base64(*file_, head);
    write_base64(*file_, bytes.subspan(head.size() - size.size()));
    file_->write("</DataArray>\n");
  }

  void write_points(std::span<const Point> moves) {
    std::vector<Point> points(mesh_->node_count());
    for (Index node = 0; node < mesh_->node_count(); ++node) {
      for (int axis = 0; axis < 3; ++axis) {
        points[node][axis] = mesh_->point(node)[axis] + (moves.empty() ? 0 : moves[node][axis]);
      }
    }
    file_->write("<Points>\n");
    array("points", points);
    file_->write("</Points>\n");
  }

  void write_cells() {
    std::vector<std::int64_t> nodes;
    std::vector<std::int64_t> ends;
    std::vector<std::uint8_t> types;
    for (const Index cell : cells_) {
      for (const int place : ReferenceElement::of(mesh_->kind(cell)).vtk_order()) {
        nodes.push_back(mesh_->nodes(cell)[place]);
      }
      ends.push_back(std::ssize(nodes));
      types.push_back(static_cast<std::uint8_t>(data_of(mesh_->kind(cell)).vtk_type));
    }
    file_->write("<Cells>\n");
    array("connectivity", nodes);
    array("offsets", ends);
    array("types", types);
    file_->write("</Cells>\n");
  }

  /// A group marks the cells of the body that it has, and the nodes of its other cells.
  [[nodiscard]] std::vector<Offset> members_of(const std::string& group, bool of_cells) const {
    std::vector<Offset> members;
    for (const Index cell : mesh_->group(group)) {
      const bool is_in_body = dimension_of(mesh_->kind(cell)) == mesh_->dimension();
      if (is_in_body && of_cells) {
        members.push_back(std::ranges::lower_bound(cells_, cell) - cells_.begin());
      } else if (!is_in_body && !of_cells) {
        members.insert(members.end(), mesh_->nodes(cell).begin(), mesh_->nodes(cell).end());
      }
    }
    return members;
  }

  void write_labels_and_groups(bool of_cells) {
    const Index count = of_cells ? count_of(cells_) : mesh_->node_count();
    std::vector<std::int64_t> labels(count);
    for (Index k = 0; k < count; ++k) {
      labels[k] = of_cells ? mesh_->cell_label(cells_[k]) : mesh_->node_label(k);
    }
    array(of_cells ? "element" : "node", labels);
    std::vector<std::int32_t> numbers(count, 0);
    for (std::int32_t number = 1; const std::string& group : groups_) {
      const std::vector<Offset> members = members_of(group, of_cells);
      std::vector<std::uint8_t> mask(has_masks() && !members.empty() ? count : 0, 0);
      for (const Offset member : members) {
        numbers[member] = number;
        if (has_masks()) {
          mask[member] = 1;
        }
      }
      if (!mask.empty()) {
        array("group " + group, mask);
      }
      ++number;
    }
    if (!has_masks()) {
      array("group", numbers);
    }
  }

  OutputFile* file_;
  const Mesh* mesh_;
  std::vector<Index> cells_;
  std::vector<std::string> groups_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
