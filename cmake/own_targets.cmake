# Flags for this project's own programs and tests. None of them reaches a consumer.

option(SOLVEUR_NATIVE "Compile the header-only tests for this machine's processor" ON)
option(SOLVEUR_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
option(SOLVEUR_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
# The hot loops are vectorised by hand, so -O3 would only lengthen the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_library(solveur_warnings INTERFACE)
target_compile_options(solveur_warnings INTERFACE -Wall -Wextra -Wpedantic -Wshadow)
if(SOLVEUR_WARNINGS_AS_ERRORS)
  target_compile_options(solveur_warnings INTERFACE -Werror)
endif()

add_library(solveur_own_flags INTERFACE)
target_link_libraries(solveur_own_flags INTERFACE solveur::solveur solveur_warnings)
if(SOLVEUR_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(solveur_own_flags INTERFACE ${sanitizers})
  target_link_options(solveur_own_flags INTERFACE ${sanitizers})
endif()

add_library(solveur_own_headers INTERFACE)
target_link_libraries(solveur_own_headers INTERFACE solveur_own_flags)
if(SOLVEUR_NATIVE)
  target_compile_options(solveur_own_headers INTERFACE -march=native)
endif()

add_library(solveur_own_engines INTERFACE)
target_link_libraries(solveur_own_engines INTERFACE solveur::compiled solveur_own_flags
                      ${solveur_linked_components})
