// Reads a Gmsh mesh of any format, text or binary, plain or gzip. Its physical groups become the
// mesh's groups, or else its entities do.
#pragma once

#include <filesystem>

#include "solveur/core/detail/eigen.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/gmsh_mesh.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/room.hpp"

namespace solveur {

/// Throws FileError, with the line, for a faulty file or an unsupported element.
template <detail::Deferred = void>
Mesh read_gmsh(const std::filesystem::path& path) {
  return detail::with_memory_check(path, "reading", [&] {
    detail::LineReader lines(path.string(), detail::is_binary_gmsh);
    return detail::read_gmsh_mesh(lines);
  });
}

SOLVEUR_PREBUILT_IF_ALIKE(template Mesh read_gmsh(const std::filesystem::path&));

}  // namespace solveur
