// Writes states and results for ParaView, as VTK's XML unstructured grids.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "solveur/fem/elastic_body.hpp"
#include "solveur/io/detail/output_file.hpp"
#include "solveur/io/detail/vtk_file.hpp"
#include "solveur/io/detail/xml.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <std::size_t size>
void require_nodal(const std::filesystem::path& path, const Mesh& mesh, const char* name,
                   const std::vector<std::array<double, size>>& field) {
  const auto is_sound = [](const std::array<double, size>& values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
  };
  if (count_of(field) != mesh.node_count() || !std::ranges::all_of(field, is_sound)) {
    throw FileError(path.string(), 0,
                    text("the ", name, " must be finite at each of the ", mesh.node_count(),
                         " nodes, and is given at ", field.size()));
  }
}

}  // namespace detail::inline SOLVEUR_BUILD

/// A .vtu file with the point data "displacement", "stress" and "von Mises" of each load case.
/// Those of a named case, or of a later one, are followed by its name or its number. The points are
/// where the first case moves them, unless that has a name.
template <detail::Deferred = void>
void write_vtk(const std::filesystem::path& path, const Mesh& mesh,
               std::span<const BodyResults> cases) {
  if (cases.empty() || !std::isfinite(cases[0].load)) {
    throw FileError(path.string(), 0, "there must be a load case, and its load must be finite");
  }
  const auto name_in = [&](const std::string& field, std::size_t k) {
    const std::string& name = cases[k].name;
    return k == 0 && name.empty() ? field
                                  : field + ' ' + (name.empty() ? std::to_string(k + 1) : name);
  };
  const auto add_fields = [&](detail::VtkFile& vtk) {
    for (std::size_t k = 0; k < cases.size(); ++k) {
      vtk.array(name_in("displacement", k), cases[k].displacements);
      if (const auto& stresses = cases[k].stresses; !stresses.empty()) {
        detail::require_nodal(path, mesh, "stress", stresses);
        std::vector<double> sizes(stresses.size());
        std::ranges::transform(stresses, sizes.begin(), von_mises);
        vtk.array(name_in("stress", k), stresses);
        vtk.array(name_in("von Mises", k), sizes);
      }
    }
  };
  for (const BodyResults& own : cases) {
    detail::require_nodal(path, mesh, "displacement", own.displacements);
  }
  const std::span<const Point> moves = cases[0].displacements;
  detail::write_file(path, [&](detail::OutputFile& file) {
    const detail::VtkFile whole(file, mesh, moves.first(cases[0].name.empty() ? moves.size() : 0),
                                {{"load", cases[0].load}}, name_in("displacement", 0), add_fields);
  });
}

SOLVEUR_PREBUILT_IF_ALIKE(template void write_vtk(const std::filesystem::path&, const Mesh&,
                                                  std::span<const BodyResults>));

/// The same for one state, with no stresses.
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
  const BodyResults state{.load = load, .displacements = body.displacements(u, load)};
  write_vtk(path, body.mesh(), std::span(&state, 1));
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
