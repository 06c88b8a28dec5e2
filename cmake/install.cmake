# The installed tree, and CPack's archive and Debian package of it.

include(CMakePackageConfigHelpers)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/solveurConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(DIRECTORY include/solveur DESTINATION include PATTERN compiled EXCLUDE)
install(FILES cmake/solveurConfig.cmake cmake/dependencies.cmake cmake/components.cmake
              ${PROJECT_BINARY_DIR}/solveurConfigVersion.cmake DESTINATION share/cmake/solveur)
install(FILES README.md DESTINATION share/doc/solveur)
install(DIRECTORY docs DESTINATION share/doc/solveur)
if(SOLVEUR_BUILD_COMPILED)
  configure_file(cmake/solveurCompiled.cmake.in solveurCompiled.cmake @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/solveurCompiled.cmake DESTINATION share/cmake/solveur)
  install(TARGETS solveur_engines solveur_keywords DESTINATION lib)
endif()
if(SOLVEUR_BUILD_PROGRAM)
  # It keeps the path of the BLAS that it was linked with.
  set_target_properties(solveur-program PROPERTIES INSTALL_RPATH $ORIGIN/../lib
                                                   INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS solveur-program DESTINATION bin)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ DEB)
  set(CPACK_PACKAGE_CONTACT solveur)
  set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Solvers for finite-element structural mechanics")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libeigen3-dev, libboost-dev, libtrilinos-kokkos-dev")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas-openmp-dev, libmetis-dev, zlib1g-dev")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, libmumps-dev, libpetsc-real-dev")
  find_program(SOLVEUR_SHLIBDEPS dpkg-shlibdeps)
  if(SOLVEUR_SHLIBDEPS)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  endif()
  include(CPack)
endif()
