# A target is NAME.cpp, which becomes the program fuzz_NAME.
set(targets gmsh keywords matrix model_name)

option(SOLVEUR_FUZZ "Link the fuzz targets with libFuzzer and sanitizers; needs Clang" OFF)

if(NOT SOLVEUR_FUZZ)
  # Never built: it only gives clang-tidy one unit with every target.
  list(TRANSFORM targets APPEND .cpp)
  add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL entry.cpp ${targets})
  target_link_libraries(fuzz_targets PRIVATE solveur_own_flags)
  set_target_properties(fuzz_targets PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  return()
endif()

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "SOLVEUR_FUZZ needs Clang: configure a new folder with CXX=clang++-19")
endif()
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
foreach(target IN LISTS targets)
  add_executable(fuzz_${target} entry.cpp ${target}.cpp)
  target_link_libraries(fuzz_${target} PRIVATE solveur_own_flags)
  target_compile_definitions(fuzz_${target} PRIVATE _GLIBCXX_ASSERTIONS)
  target_compile_options(fuzz_${target} PRIVATE ${sanitizers} -O1 -g1)
  target_link_options(fuzz_${target} PRIVATE ${sanitizers})
endforeach()
