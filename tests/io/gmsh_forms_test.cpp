// Every form in which Gmsh saves a mesh, and elements that are numbered the other way round.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/fem/elastic_body.hpp"
#include "solveur/io/gmsh.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {
namespace {

struct GmshForm {
  int version = 41;  ///< in tenths
  bool binary = false;
  bool swapped = false;
  int size_bytes = 8;
  bool parametric = false;
  bool physical = true;
};

/// The body of a mesh as entity 5, in physical group 7. The labels of the nodes are multiples of
/// 13, which is a carriage return.
class GmshWriter {
 public:
  GmshWriter(const Mesh& mesh, const GmshForm& form)
      : mesh_(&mesh), form_(form), cells_(mesh.body_cells()) {
    if (form.version > 10) {
      text_ = detail::text("$MeshFormat\n", form.version / 10.0, form.binary ? " 1 " : " 0 ",
                           form.size_bytes, '\n');
      if (form.binary) {
        integer(1);
      }
      text_ += "\n$EndMeshFormat\n$Other\n\r\n$Nodes\n$EndOther\n";
    }
    if (form.version >= 40) {
      write_entities();
    }
    write_nodes();
    write_elements();
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  template <class Number>
  void put(Number value) {
    auto bytes = std::bit_cast<std::array<char, sizeof(Number)>>(value);
    if (form_.swapped) {
      std::ranges::reverse(bytes);
    }
    text_ += form_.binary ? std::string(bytes.begin(), bytes.end())
                          : detail::exact_text(static_cast<double>(value)) + ' ';
  }
  void integer(std::int32_t value) { put(value); }
  void size(std::int64_t value) {
    form_.size_bytes == 8 ? put(value) : put(static_cast<std::int32_t>(value));
  }
  void label(Index value) { form_.version == 41 ? size(value) : integer(value); }
  void end_line() { text_ += form_.binary ? "" : "\n"; }

  void write_entities() {
    text_ += "$Entities\n";
    for (int dimension = 0; dimension < 4; ++dimension) {
      size(dimension == mesh_->dimension() ? 1 : 0);
    }
    integer(5);
    for (int k = 0; k < 6; ++k) {
      put(0.0);
    }
    size(form_.physical ? 1 : 0);
    if (form_.physical) {
      integer(7);
    }
    size(0);
    text_ += "\n$EndEntities\n";
  }

  void open_block(int kind, Index count) {
    size(1);
    size(count);
    for (int k = 0; k < 2 && form_.version == 41; ++k) {
      size(0);
    }
    integer(form_.version == 41 ? mesh_->dimension() : 5);
    integer(form_.version == 41 ? 5 : mesh_->dimension());
    integer(kind);
    size(count);
    end_line();
  }

  void write_nodes() {
    const bool in_blocks = form_.version >= 40;
    const std::string name = form_.parametric && !in_blocks ? "ParametricNodes" : "Nodes";
    text_ += form_.version == 10 ? "$NOD\n" : '$' + name + '\n';
    if (in_blocks) {
      open_block(form_.parametric ? 1 : 0, mesh_->node_count());
    } else {
      text_ += detail::text(mesh_->node_count(), '\n');
    }
    for (Index node = 0; node < mesh_->node_count() && form_.version == 41; ++node) {
      label(13 * (node + 1));
    }
    const int parameters = in_blocks || mesh_->dimension() < 3 ? mesh_->dimension() : 0;
    for (Index node = 0; node < mesh_->node_count(); ++node) {
      if (form_.version != 41) {
        label(13 * (node + 1));
      }
      std::ranges::for_each(mesh_->point(node), [&](double place) { put(place); });
      if (form_.parametric && !in_blocks) {
        integer(mesh_->dimension());
        integer(5);
      }
      for (int k = 0; k < parameters && form_.parametric; ++k) {
        put(0.5);
      }
      end_line();
    }
    text_ += form_.version == 10 ? "$ENDNOD\n" : "\n$End" + name + '\n';
  }

  void write_elements() {
    constexpr std::array types{15, 1, 8, 9, 3, 16, 11, 5, 17, 2, 4, 10, 12, 6, 18, 13, 7, 19, 14};
    const int type = types.at(static_cast<std::size_t>(mesh_->kind(cells_[0])));
    const Index count = detail::count_of(cells_);
    text_ += form_.version == 10 ? "$ELM\n" : "$Elements\n";
    if (form_.version >= 40) {
      open_block(type, count);
    } else {
      text_ += detail::text(count, '\n');
    }
    if (form_.version < 40 && form_.binary) {
      std::ranges::for_each(std::array{type, count, 2}, [&](int value) { integer(value); });
    }
    for (const Index cell : cells_) {
      label(cell + 1);
      if (form_.version < 40) {
        text_ += form_.binary ? "" : detail::text(type, form_.version == 10 ? " " : " 2 ");
        integer(form_.physical ? 7 : 0);
        integer(5);
        text_ += form_.version == 10 ? detail::text(mesh_->nodes(cell).size(), ' ') : "";
      }
      std::ranges::for_each(mesh_->nodes(cell), [&](Index node) { label(13 * (node + 1)); });
      end_line();
    }
    text_ += form_.version == 10 ? "$ENDELM\n" : "\n$EndElements\n";
  }

  const Mesh* mesh_;
  GmshForm form_;
  std::vector<Index> cells_;
  std::string text_;
};

std::vector<GmshForm> all_gmsh_forms() {
  std::vector<GmshForm> forms{{.version = 10}, {.binary = true, .size_bytes = 4}};
  for (const int version : {22, 40, 41}) {
    for (const bool unusual : {false, true}) {
      forms.push_back({.version = version, .parametric = unusual, .physical = !unusual});
      forms.push_back(
          {.version = version, .binary = true, .swapped = unusual, .parametric = unusual});
    }
  }
  return forms;
}

TEST_CASE(
    "every form of a Gmsh file gives the same mesh, whose entities serve if it has no group") {
  const Scratch scratch;
  for (const CellKind kind : {CellKind::triangle6, CellKind::hex8}) {
    const Mesh mesh = box_mesh(kind, 3, 2, 2);
    for (const GmshForm& form : all_gmsh_forms()) {
      CAPTURE(form.version);
      CAPTURE(form.binary);
      const Mesh read = read_gmsh(scratch.file(GmshWriter(mesh, form).text()));
      const std::string entity = mesh.dimension() == 2 ? "surface5" : "volume5";
      CHECK(read.group_names() == std::vector<std::string>{form.physical ? "7" : entity});
      REQUIRE(read.node_count() == mesh.node_count());
      for (Index node = 0; node < mesh.node_count(); ++node) {
        CHECK((read.point(node) == mesh.point(node) && read.node_label(node) == 13 * (node + 1)));
      }
      for (Index k = 0; const Index cell : mesh.body_cells()) {
        CHECK(std::ranges::equal(read.nodes(k++), mesh.nodes(cell)));
      }
    }
  }
}

TEST_CASE("a binary mesh that is cut short, damaged or lying is refused with its byte") {
  const Scratch scratch;
  Random random(3);
  for (const int version : {22, 41}) {
    const std::string whole =
        GmshWriter(box_mesh(CellKind::quad4, 1, 1), {.version = version, .binary = true}).text();
    for (std::size_t size = 0; size + 1 < whole.size(); ++size) {
      check_fails<FileError>([&] { return read_gmsh(scratch.file(whole.substr(0, size))); },
                             {"input"});
    }
    int refused = 0;
    for (int round = 0; round < 300; ++round) {
      std::string damaged = whole;
      damaged[random.index(detail::count_of(whole))] = static_cast<char>(random.index(256));
      try {
        const Mesh mesh = read_gmsh(scratch.file(damaged));
        CHECK(mesh.cell_count() == 1);
      } catch (const FileError&) {
        ++refused;
      }
    }
    CHECK(refused > 100);
  }
  std::string lying = GmshWriter(box_mesh(CellKind::quad4, 1, 1), {.binary = true}).text();
  lying[lying.rfind("$Nodes\n") + 7 + 8 + 3] = 1;
  check_fails<FileError>([&] { return read_gmsh(scratch.file(lying)); },
                         {"at byte", "16777220 nodes", "can hold"});
}

TEST_CASE("a partition's pieces are in the groups of their parents, and its cuts in none") {
  const Scratch scratch;
  const Mesh mesh = read_gmsh(scratch.file(
      "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
      "$Entities\n0 0 1 0\n1 0 0 0 1 1 0 1 7 0\n$EndEntities\n"
      "$PartitionedEntities\n2\n0\n0 1 2 0\n"
      "1 2 1 2 1 2 0 0 0 1 1 0 1 7 0\n"
      "2 2 1 1 1 0 0 0 1 1 0 1 8 0\n3 2 1 1 2 0 0 0 1 1 0 1 9 0\n$EndPartitionedEntities\n"
      "$Nodes\n1 4 1 4\n2 2 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n$EndNodes\n"
      "$Elements\n3 3 1 3\n1 1 1 1\n3 1 3\n2 2 2 1\n1 1 2 3\n2 3 2 1\n2 1 3 4\n$EndElements\n"));
  CHECK(mesh.cell_count() == 2);
  CHECK(mesh.group_names() == std::vector<std::string>{"7"});
  CHECK(mesh.group("7").size() == 2);
}

TEST_CASE(
    "elements that are numbered the other way round are turned over, and tangled ones are not") {
  const Scratch scratch;
  const BodySetup setup{.materials = {{3, 0.3}}};
  Random random(8);
  for (const CellKind kind : body_kinds) {
    CAPTURE(static_cast<int>(kind));
    const Mesh mesh = box_mesh(kind, 2, 2, 2);
    const std::vector<Point> places = detail::node_places(kind);
    Mesh mixed;
    for (Index node = 0; node < mesh.node_count(); ++node) {
      mixed.add_node(mesh.point(node));
    }
    for (const Index cell : mesh.body_cells()) {
      std::vector<Index> nodes(mesh.nodes(cell).begin(), mesh.nodes(cell).end());
      const bool reflects = cell == mesh.body_cells()[0] || random.index(2) == 0;
      // Another reflection than the reader's.
      for (std::size_t k = 0; k < nodes.size() && reflects; ++k) {
        Point image = places[k];
        const int axis = detail::outline_of(kind) == detail::Outline::prism ? 2 : 0;
        image[axis] = detail::is_simplex(kind) ? 1 - image[0] - image[1] - image[2] : -image[axis];
        nodes[k] = mesh.nodes(cell)[std::ranges::find(places, image) - places.begin()];
      }
      mixed.add_cell(kind, nodes);
    }
    const ElasticBody body(read_gmsh(scratch.file(GmshWriter(mixed, {}).text())), setup);
    const Vector<double> u = random.dense<double>(body.size(), 1);
    const Vector<double> forces = ElasticBody(mesh, setup).stiffness().assembled() * u;
    CHECK((body.stiffness().assembled() * u).isApprox(forces, 1e-12));
  }
  for (const CellKind kind : {CellKind::triangle3, CellKind::tet4}) {
    Mesh tangled = box_mesh(kind, 2, 2, 2);
    const Point far = tangled.point(tangled.node_count() - 1);
    tangled.point(tangled.node_count() / 2) = {1.3 * far[0], 0.45 * far[1], 0.4 * far[2]};
    const std::string path = scratch.file(GmshWriter(tangled, {}).text());
    check_fails<InputError>([&] { return ElasticBody(read_gmsh(path), setup); }, {"inverted"});
  }
}

TEST_CASE("other people's meshes are read, or their elements are named" *
          doctest::test_suite("shared data")) {
  int read = 0;
  for (const auto& entry : std::filesystem::directory_iterator(SOLVEUR_SHARED_DATA "/meshes")) {
    CAPTURE(entry.path().string());
    try {
      if (entry.path().extension() == ".msh") {
        const Mesh mesh = read_gmsh(entry.path());
        CHECK(!mesh.group_names().empty());
        ++read;
      }
    } catch (const FileError& error) {
      check_mentions(error.what(), {"an order above 2"});
    }
  }
  CHECK(read >= 27);
}

}  // namespace
}  // namespace solveur::testing
