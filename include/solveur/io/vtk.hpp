// Writes deformed states for ParaView, as VTK's XML unstructured grids.
#pragma once

#include <array>
#include <cmath>
#include <filesystem>
#include <string>
#include <vector>

#include "solveur/fem/elastic_body.hpp"
#include "solveur/io/detail/output_file.hpp"
#include "solveur/io/detail/xml.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

inline int vtk_type(CellKind kind) {
  return std::array{1, 3, 21, 22, 9, 23, 24, 12, 25, 5, 10}.at(static_cast<std::size_t>(kind));
}

/// The node of Gmsh's order that VTK has at this place.
inline int vtk_node(CellKind kind, int place) {
  if (kind == CellKind::hex20 && place >= 8) {
    return std::array{8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15}.at(place - 8);
  }
  return kind == CellKind::tet10 && place >= 8 ? 17 - place : place;
}

inline void write_vtk_vectors(OutputFile& file, const char* name, const ElasticBody& body,
                              const Vector<double>& u, bool from_origin) {
  file.write(text(R"(<DataArray type="Float64" Name=")", name,
                  R"(" NumberOfComponents="3" format="ascii">)", '\n'));
  const Mesh& mesh = body.mesh();
  for (Index node = 0; node < mesh.node_count(); ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      const Index i = axis < mesh.dimension() ? body.equation(node, axis) : -1;
      file.write(exact_text((from_origin ? mesh.point(node)[axis] : 0) + (i < 0 ? 0 : u[i])));
      file.write(axis < 2 ? " " : "\n");
    }
  }
  file.write("</DataArray>\n");
}

inline void write_vtk_cells(OutputFile& file, const Mesh& mesh, const std::vector<Index>& cells) {
  std::string offsets;
  std::string types;
  Offset end = 0;
  file.write("<Cells>\n<DataArray type=\"Int64\" Name=\"connectivity\" format=\"ascii\">\n");
  for (const Index cell : cells) {
    const CellKind kind = mesh.kind(cell);
    for (int place = 0; place < node_count_of(kind); ++place) {
      file.write(std::to_string(mesh.nodes(cell)[vtk_node(kind, place)]) + ' ');
    }
    file.write("\n");
    offsets += std::to_string(end += node_count_of(kind)) + '\n';
    types += std::to_string(vtk_type(kind)) + '\n';
  }
  file.write("</DataArray>\n<DataArray type=\"Int64\" Name=\"offsets\" format=\"ascii\">\n" +
             offsets);
  file.write("</DataArray>\n<DataArray type=\"UInt8\" Name=\"types\" format=\"ascii\">\n" + types);
  file.write("</DataArray>\n</Cells>\n");
}

}  // namespace detail::inline SOLVEUR_BUILD

/// A .vtu file. Its points are where the body has moved to, with the point data "displacement" and
/// the field "load".
inline void write_vtk(const std::filesystem::path& path, const ElasticBody& body,
                      const Vector<double>& u, double load = 1) {
  using detail::text;
  if (u.size() != body.size() || !u.allFinite()) {
    throw FileError(path.string(), 0,
                    text("the displacement must have ", body.size(), " finite values, and has ",
                         u.size(), " values"));
  }
  if (!std::isfinite(load)) {
    throw FileError(path.string(), 0, text("the load must be finite, and is ", load));
  }
  detail::write_file(path, [&](detail::OutputFile& file) {
    const std::vector<Index> cells = body.mesh().body_cells();
    file.write(
        text("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\">\n",
             "<UnstructuredGrid>\n<FieldData>\n",
             R"(<DataArray type="Float64" Name="load" NumberOfTuples="1" format="ascii">)",
             detail::exact_text(load), "</DataArray>\n</FieldData>\n<Piece NumberOfPoints=\"",
             body.mesh().node_count(), "\" NumberOfCells=\"", cells.size(), "\">\n<Points>\n"));
    detail::write_vtk_vectors(file, "points", body, u, true);
    file.write("</Points>\n");
    detail::write_vtk_cells(file, body.mesh(), cells);
    file.write("<PointData Vectors=\"displacement\">\n");
    detail::write_vtk_vectors(file, "displacement", body, u, false);
    file.write("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  });
}

/// A .pvd file, which plays these files in turn. Their names are relative to its folder.
inline void write_vtk_collection(const std::filesystem::path& path,
                                 const std::vector<std::string>& files) {
  detail::write_file(path, [&](detail::OutputFile& file) {
    file.write(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n");
    for (int step = 0; const std::string& name : files) {
      file.write(detail::text("<DataSet timestep=\"", step++, "\" file=\"", detail::xml_text(name),
                              "\"/>\n"));
    }
    file.write("</Collection>\n</VTKFile>\n");
  });
}

}  // namespace solveur
