find_package(doctest REQUIRED)

add_library(solveur_test_main STATIC support/main.cpp)
target_link_libraries(solveur_test_main PUBLIC doctest::doctest solveur_own_flags)
target_include_directories(solveur_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(solveur_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                           SOLVEUR_SHARED_DATA="${PROJECT_SOURCE_DIR}/../shared/data")

# Tests take far longer to compile than to run. So they are not optimised, parse the library once,
# and link solveur::compiled. Under the sanitizers they build their own.
target_compile_options(solveur_test_main PUBLIC -O0)
target_include_directories(solveur_test_main PUBLIC ${PROJECT_SOURCE_DIR}/benchmarks)
file(CONFIGURE OUTPUT empty.cpp CONTENT "")
add_library(solveur_test_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/empty.cpp)
target_link_libraries(solveur_test_headers PRIVATE solveur_test_main solveur_own_engines)
target_precompile_headers(solveur_test_headers PRIVATE <doctest/doctest.h> <solveur/solveur.hpp>)
set_target_properties(solveur_test_headers PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

# One program for each folder, compiled as one unit: parsing Eigen and instantiating the solvers
# cost more than the tests themselves. Cases of the suite "shared data" become a CTest entry of
# their own, which is skipped where the data is absent.
function(solveur_test_folder folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE solveur_test_main)
  set_target_properties(test_${folder} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  if("ENGINES" IN_LIST ARGN AND NOT SOLVEUR_SANITIZE)
    target_link_libraries(test_${folder} PRIVATE solveur_own_engines)
    target_precompile_headers(test_${folder} REUSE_FROM solveur_test_headers)
  else()
    target_link_libraries(test_${folder} PRIVATE solveur_own_headers)
  endif()
  if("RANKS" IN_LIST ARGN)
    foreach(ranks 1 2 3 4)
      add_test(NAME ${folder}.${ranks} COMMAND ${MPIEXEC_EXECUTABLE} --oversubscribe -n ${ranks}
                                               $<TARGET_FILE:test_${folder}>)
      set_tests_properties(${folder}.${ranks} PROPERTIES ENVIRONMENT OMP_NUM_THREADS=1 TIMEOUT 600)
    endforeach()
  else()
    add_test(NAME ${folder} COMMAND test_${folder} "--test-suite-exclude=shared data")
  endif()
  if("SHARED_DATA" IN_LIST ARGN)
    add_test(NAME ${folder}.shared_data COMMAND test_${folder} "--test-suite=shared data")
    set_tests_properties(${folder}.shared_data PROPERTIES SKIP_RETURN_CODE 77)
  endif()
endfunction()

add_test(NAME layers COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                             -P ${CMAKE_CURRENT_SOURCE_DIR}/layers/rules.cmake)
add_test(NAME layers.can_fail COMMAND ${CMAKE_COMMAND} -DSCRATCH=${CMAKE_CURRENT_BINARY_DIR}/layers
                                      -P ${CMAKE_CURRENT_SOURCE_DIR}/layers/rules_test.cmake)

foreach(folder core storage ordering krylov)
  solveur_test_folder(${folder})
endforeach()
foreach(folder io direct precond)
  solveur_test_folder(${folder} ENGINES SHARED_DATA)
endforeach()
# The library picks the widest kernels that the processor has, so the others are asked for.
if(NOT SOLVEUR_SANITIZE)
  foreach(kernels baseline AVX2)
    add_test(NAME direct.${kernels} COMMAND test_direct "--test-suite-exclude=shared data")
    set_tests_properties(direct.${kernels} PROPERTIES
                         ENVIRONMENT "SOLVEUR_KERNELS=${kernels};OMP_WAIT_POLICY=passive")
  endforeach()
endif()
foreach(folder accuracy multigrid fem anm constraints feti bddc keywords)
  solveur_test_folder(${folder} ENGINES)
endforeach()

if(TARGET solveur::petsc AND NOT SOLVEUR_SANITIZE)
  solveur_test_folder(external ENGINES SHARED_DATA)
elseif(TARGET solveur::mumps AND NOT SOLVEUR_SANITIZE)
  solveur_test_folder(external ENGINES)
  set_source_files_properties(external/petsc_test.cpp external/blocks_test.cpp
                              PROPERTIES HEADER_FILE_ONLY ON)
endif()
if(TARGET solveur::mpi AND NOT SOLVEUR_SANITIZE)
  solveur_test_folder(ranks ENGINES RANKS)
endif()
add_subdirectory(fuzz)

find_package(nlohmann_json REQUIRED)
solveur_test_folder(program)
add_dependencies(test_program solveur-program)
target_link_libraries(test_program PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(test_program PRIVATE SOLVEUR_PROGRAM="$<TARGET_FILE:solveur-program>"
                                                SOLVEUR_DOCS="${PROJECT_SOURCE_DIR}/docs")
if(TARGET solveur::petsc)
  target_compile_definitions(test_program PRIVATE SOLVEUR_MPIEXEC="${MPIEXEC_EXECUTABLE}")
else()
  set_source_files_properties(program/ranks_test.cpp PROPERTIES HEADER_FILE_ONLY ON)
endif()
if(SOLVEUR_BUILD_BENCH)
  add_dependencies(test_program solveur-bench)
  target_compile_definitions(test_program PRIVATE SOLVEUR_BENCH="$<TARGET_FILE:solveur-bench>")
else()
  set_source_files_properties(program/bench_test.cpp PROPERTIES HEADER_FILE_ONLY ON)
endif()

# A user's programs against release 0.1.0. Its sources never change: adapt only these lines.
solveur_test_folder(released ENGINES)
add_dependencies(test_released solveur-program)
target_compile_options(test_released PRIVATE -Wno-format)  # it hands NPREC and RESI_RELA to printf
target_link_libraries(test_released PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(test_released PRIVATE SOLVEUR_PROGRAM="$<TARGET_FILE:solveur-program>"
                           SOLVEUR_RELEASED_DATA="${CMAKE_CURRENT_SOURCE_DIR}/released/data"
                           SOLVEUR_MPIEXEC="${MPIEXEC_EXECUTABLE}")
if(SOLVEUR_BUILD_BENCH)
  add_dependencies(test_released solveur-bench)
  target_compile_definitions(test_released PRIVATE SOLVEUR_BENCH="$<TARGET_FILE:solveur-bench>")
endif()

# The README's program, built as a consumer builds it: without our flags, and here unoptimised.
add_executable(first_solve ${PROJECT_SOURCE_DIR}/docs/examples/first_solve.cpp)
target_link_libraries(first_solve PRIVATE solveur::solveur)
target_compile_options(first_solve PRIVATE -O0)
add_test(NAME readme COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                             -DPROGRAM=$<TARGET_FILE:first_solve> -P ${CMAKE_CURRENT_SOURCE_DIR}/readme.cmake)

set(illegal_source ${CMAKE_CURRENT_BINARY_DIR}/illegal_combinations.cpp)
file(TOUCH ${illegal_source})
add_library(illegal_combinations OBJECT EXCLUDE_FROM_ALL ${illegal_source})
target_link_libraries(illegal_combinations PRIVATE solveur::solveur)
set_target_properties(illegal_combinations PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
add_test(NAME illegal COMMAND ${CMAKE_COMMAND} -DSOURCE=${illegal_source} -DBUILD=${PROJECT_BINARY_DIR}
                              -P ${CMAKE_CURRENT_SOURCE_DIR}/illegal/combinations.cmake)

add_test(NAME illegal.fast_math COMMAND ${CMAKE_COMMAND} -DCOMPILER=${CMAKE_CXX_COMPILER}
         -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/illegal/fast_math.cmake)

function(solveur_test_example name expected)
  add_executable(${name} ${PROJECT_SOURCE_DIR}/docs/examples/${name}.cpp)
  target_link_libraries(${name} PRIVATE solveur_own_engines)
  target_compile_options(${name} PRIVATE -O0)
  add_test(NAME example.${name} COMMAND ${ARGN} $<TARGET_FILE:${name}>)
  set_tests_properties(example.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
endfunction()
if(NOT SOLVEUR_SANITIZE)
  solveur_test_example(own_policy "deflection 0\\.0025.*ordering by degree")
  solveur_test_example(own_preconditioner "CG with row sums finds 55\n")
  solveur_test_example(own_method "steepest descent with JACOBI finds 55\n")
  solveur_test_example(own_factorisation "tridiagonal LDLT finds 55\n")
  solveur_test_example(own_matrix "moves by 0\\.5\n.*it moves by 1\n.*missing support")
  if(TARGET solveur::mpi)
    solveur_test_example(on_ranks "the end moves by 30\n" ${MPIEXEC_EXECUTABLE} --oversubscribe -n 3)
  endif()
endif()

# Built only by name, under ThreadSanitizer.
add_executable(test_races EXCLUDE_FROM_ALL races.cpp)
target_link_libraries(test_races PRIVATE solveur_own_headers)

# For a Kokkos with a GPU space, whose compiler need not take the other tests. Built only by name.
add_executable(test_device EXCLUDE_FROM_ALL device.cpp)
target_link_libraries(test_device PRIVATE solveur::solveur)

# Those above use every core. The ones that compile, or mostly wait for Eigen, run side by side.
get_directory_property(threaded TESTS)
list(REMOVE_ITEM threaded illegal direct.baseline direct.AVX2)
set_tests_properties(${threaded} PROPERTIES RUN_SERIAL ON)

find_program(SOLVEUR_OTHER_COMPILER NAMES clang++-19 ${CMAKE_CXX_COMPILER})
function(solveur_test_consumer way)
  add_test(NAME consumer.${way}
           COMMAND ${CMAKE_COMMAND} -DWAY=${way} -DROOT=${PROJECT_SOURCE_DIR} -DKOKKOS=${Kokkos_ROOT}
                   ${ARGN} -P ${CMAKE_CURRENT_SOURCE_DIR}/consumer/ways.cmake)
  # CMake's default is make, which the machine may lack.
  set_tests_properties(consumer.${way} PROPERTIES ENVIRONMENT "CMAKE_GENERATOR=${CMAKE_GENERATOR}")
endfunction()
solveur_test_consumer(package -DBUILD=${PROJECT_BINARY_DIR} -DCPACK=${CMAKE_CPACK_COMMAND}
                      -DCOMPONENT=$<$<TARGET_EXISTS:solveur::mumps>:mumps>)
solveur_test_consumer(fetch -DCOMPILER=${SOLVEUR_OTHER_COMPILER})
solveur_test_consumer(subdirectory)

# Never built: it gives clang-tidy their compile commands.
add_library(consumer_sources OBJECT EXCLUDE_FROM_ALL consumer/main.cpp consumer/second.cpp)
target_link_libraries(consumer_sources PRIVATE solveur::solveur)
set_target_properties(consumer_sources PROPERTIES UNITY_BUILD ON)
add_library(consumer_flags OBJECT EXCLUDE_FROM_ALL consumer/compiled.cpp consumer/mixed_flags.cpp)
target_link_libraries(consumer_flags PRIVATE solveur::compiled)
