# find_package(solveur [COMPONENTS compiled mpi mumps petsc]). The dependencies of the headers are
# found anew on the consumer's machine, and the installed tree can be moved.

get_filename_component(solveur_prefix ${CMAKE_CURRENT_LIST_DIR}/../../.. ABSOLUTE)
if(NOT TARGET solveur::solveur)
  set(solveur_library solveur::solveur)
  add_library(solveur::solveur INTERFACE IMPORTED)
  target_include_directories(solveur::solveur INTERFACE ${solveur_prefix}/include)
  include(${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake)
endif()

if(NOT TARGET solveur::compiled)
  include(${CMAKE_CURRENT_LIST_DIR}/solveurCompiled.cmake OPTIONAL)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/components.cmake)
foreach(solveur_wanted IN LISTS solveur_FIND_COMPONENTS)
  if(solveur_wanted IN_LIST solveur_components)
    solveur_find_component(${solveur_wanted})
  elseif(NOT solveur_wanted STREQUAL "compiled")
    set(solveur_FOUND FALSE)
    set(solveur_NOT_FOUND_MESSAGE
        "there is no component ${solveur_wanted}: ask for compiled, mpi, mumps or petsc")
    return()
  elseif(NOT TARGET solveur::compiled AND solveur_FIND_REQUIRED_compiled)
    set(solveur_FOUND FALSE)
    set(solveur_NOT_FOUND_MESSAGE
        "${solveur_prefix} has only the headers: install solveur with -DSOLVEUR_BUILD_COMPILED=ON")
    return()
  endif()
  if(TARGET solveur::${solveur_wanted})
    set(solveur_${solveur_wanted}_FOUND TRUE)
  elseif(solveur_FIND_REQUIRED_${solveur_wanted})
    list(APPEND solveur_missing ${solveur_${solveur_wanted}_packages})
  endif()
endforeach()

if(solveur_missing)
  list(JOIN solveur_missing " " solveur_missing)
  set(solveur_FOUND FALSE)
  set(solveur_NOT_FOUND_MESSAGE "solveur needs these Debian packages: ${solveur_missing}")
endif()
