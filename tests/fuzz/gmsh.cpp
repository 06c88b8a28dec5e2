// Gmsh meshes.
#include "solveur/io/gmsh.hpp"

#include <string>
#include <string_view>

#include "target.hpp"

namespace solveur::fuzz {
namespace {

const Target meshes([](std::string_view bytes) {
  const std::string path = file_of(bytes);
  try {
    const Mesh mesh = read_gmsh(path);
    require(mesh.cell_count() > 0, "a mesh has cells");
    for (const std::string& name : mesh.group_names()) {
      require(!name.empty() && detail::is_utf8(name), "a group has a name in UTF-8");
    }
  } catch (const FileError& error) {
    require_readable(error.what(), path);
  }
});

}  // namespace
}  // namespace solveur::fuzz
