find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

function(solveur_add_program target name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${target} ${sources})
  target_link_libraries(${target} PRIVATE solveur_own_engines CLI11::CLI11
                                          nlohmann_json::nlohmann_json)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} UNITY_BUILD ON
                                             UNITY_BUILD_BATCH_SIZE 0)
  # Option parsing gains nothing from the optimiser, and takes long under it.
  file(GLOB glue ${folder}/main.cpp)
  set_source_files_properties(${glue} PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

solveur_add_program(solveur-program solveur program)

if(SOLVEUR_BUILD_BENCH)
  solveur_add_program(solveur-bench solveur-bench bench)
  if(NOT TARGET solveur::petsc)
    message(FATAL_ERROR "solveur-bench needs the components mpi, mumps and petsc, its peers")
  endif()
  find_path(SOLVEUR_SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
  find_path(SOLVEUR_SPECTRA_INCLUDE_DIR Spectra/SymGEigsShiftSolver.h REQUIRED)
  foreach(peer cholmod umfpack arpack)
    find_library(SOLVEUR_${peer}_LIBRARY ${peer} REQUIRED)
    target_link_libraries(solveur-bench PRIVATE ${SOLVEUR_${peer}_LIBRARY})
  endforeach()
  target_include_directories(solveur-bench SYSTEM PRIVATE ${SOLVEUR_SUITESPARSE_INCLUDE_DIR}
                                                         ${SOLVEUR_SPECTRA_INCLUDE_DIR})
  target_compile_definitions(solveur-bench PRIVATE SOLVEUR_MPIEXEC="${MPIEXEC_EXECUTABLE}")
endif()
