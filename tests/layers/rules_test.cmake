# Shows that each rule can fail, on trees of one file made under SCRATCH.
cmake_minimum_required(VERSION 3.25)

# An empty complaint means that the tree must pass.
function(expect complaint file content)
  file(REMOVE_RECURSE ${SCRATCH})
  file(WRITE ${SCRATCH}/include/solveur/core/sound.hpp "#ifdef A\n#include <vector>\n#endif\n")
  file(WRITE ${SCRATCH}/${file} "${content}\n")
  execute_process(COMMAND ${CMAKE_COMMAND} -DROOT=${SCRATCH}
                          -P ${CMAKE_CURRENT_LIST_DIR}/rules.cmake
                  RESULT_VARIABLE failed ERROR_VARIABLE said)
  string(REGEX REPLACE "[ \n]+" " " said "${said}")
  if(complaint AND NOT (failed AND said MATCHES "${complaint}"))
    message(SEND_ERROR "${file} with '${content}' must fail with '${complaint}': ${said}")
  elseif(failed AND NOT complaint)
    message(SEND_ERROR "${file} with '${content}' must pass: ${said}")
  endif()
endfunction()

expect("" include/solveur/io/detail/a.hpp "#include \"solveur/fem/b.hpp\"")
expect("" include/solveur/external/a.hpp "#include <mpi.h>")
expect("not above" include/solveur/core/a.hpp "#include \"solveur/storage/b.hpp\"")
expect("not above" include/solveur/fem/detail/a.hpp "#  include <solveur/direct/b.hpp>")
expect("not above" include/solveur/io/a.hpp "#include \"solveur/all.hpp\"")
expect("must name" include/solveur/core/a.hpp "#include \"../io/b.hpp\"")
expect("only external" include/solveur/direct/a.hpp "#include <dmumps_c.h>")
expect("a switch" include/solveur/io/a.hpp "#ifdef A")
expect("only forward" include/solveur/core/loops.hpp "int a()")
expect("no row" include/solveur/misc/a.hpp "")
expect("top level" notes.txt "")
