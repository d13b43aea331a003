include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/loeve)
# A LibTorch outside the system's folders must still be found once the program is installed.
set_target_properties(loeve_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS loeve_program)
install(TARGETS loeve EXPORT loeveTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/loeve TYPE INCLUDE)
install(DIRECTORY configs data DESTINATION ${CMAKE_INSTALL_DATADIR}/loeve)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md CHANGELOG.md LICENSE TYPE DOC)
install(FILES scripts/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME loeve)

install(EXPORT loeveTargets NAMESPACE loeve:: DESTINATION ${package_folder})
write_basic_package_version_file(loeveConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/loeveConfig.cmake cmake/LoevePlainLibraries.cmake cmake/LoeveTorch.cmake ${PROJECT_BINARY_DIR}/loeveConfigVersion.cmake
        DESTINATION ${package_folder})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The loeve project" CACHE STRING "The Debian package's maintainer")
  set(CPACK_PACKAGE_DESCRIPTION "A program and a C++ library that learn kernels from data, predict and simulate.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0-openmp, tzdata")
  # Only programs that link the library need these.
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
      "libtorch-dev, libabsl-dev, libexpat1-dev, libfmt-dev, libhwy-dev, libpng-dev,  libsndfile1-dev, libssl-dev, libtiff-dev, libutf8proc-dev, libzip-dev, zipcmp, zipmerge, ziptool, zlib1g-dev")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "openmpi-bin")
  include(CPack)
endif()
