// Formats that people have and that we do not read, each with one command that converts it.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "solveur/core/error.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// By the first line of the file where that tells, and else by the ending of its name.
inline void refuse_foreign_format(const LineReader& lines) {
  struct Foreign {
    std::string_view start;
    std::string_view ending;
    std::string_view name;
    std::string_view command;
  };
  constexpr std::string_view to_gmsh = "gmsh FILE -save -o mesh.msh";
  constexpr std::array formats{
      Foreign{"\x93NUMPY", "", "a NumPy array",
              "python3 -c \"import numpy; numpy.savetxt('f.txt', numpy.load('FILE'))\""},
      Foreign{"PK\x03\x04", ".npz", "a NumPy archive",
              "python3 -c \"import scipy.io, scipy.sparse as s; scipy.io.mmwrite('K.mtx', "
              "s.load_npz('FILE'))\""},
      Foreign{"MATLAB ", "", "a MATLAB file",
              "python3 -c \"import scipy.io as s; s.mmwrite('K.mtx', s.loadmat('FILE')['K'])\""},
      // Its first bytes, 0 18 123 80, look like UTF-16, and have been decoded as that.
      Foreign{"\x12\u7b50", "", "a PETSc binary matrix",
              "python3 -c \"import PetscBinaryIO as p, scipy.io; scipy.io.mmwrite('K.mtx', "
              "p.PetscBinaryIO().readBinaryFile('FILE', mattype='scipy.sparse')[0])\""},
      Foreign{"", ".inp", "an Abaqus or CalculiX deck",
              "meshio convert FILE mesh.msh --output-format gmsh22"},
      Foreign{"", ".bdf", "a Nastran deck", to_gmsh},
      Foreign{"\x89HDF", ".med", "a MED mesh", to_gmsh},
      Foreign{"\x89HDF", ".mmed", "a MED mesh", to_gmsh}};
  const std::string path = lower_case(lines.file().path());
  for (const Foreign& format : formats) {
    if (lines.line().starts_with(format.start) && path.ends_with(format.ending)) {
      throw FileError(lines.file().path(), 0,
                      text("this is ", format.name,
                           ", which solveur does not read; convert it with: ", format.command));
    }
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
