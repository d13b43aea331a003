cmake_minimum_required(VERSION 3.24)

file(STRINGS include/loeve/version.hpp version_line REGEX "kVersion")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(
  loeve
  VERSION ${version}
  DESCRIPTION "Nonstationary Gaussian processes with regular Fourier features"
  LANGUAGES C CXX)

option(LOEVE_TESTS "Build the tests and the benchmarks" OFF)
option(LOEVE_WERROR "Treat warnings in the library and the program as errors" OFF)
option(LOEVE_MPI "Let the program run under mpirun, if MPI is found" ON)
option(LOEVE_UNITY "Compile files in batches" ON)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Most of a file's compile time goes to the headers of LibTorch and JSON, so files share it.
set(CMAKE_UNITY_BUILD ${LOEVE_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 8)

# A parent project links what the library links, so it must see those targets too.
if(NOT PROJECT_IS_TOP_LEVEL)
  set(CMAKE_FIND_PACKAGE_TARGETS_GLOBAL ON)
endif()
include(cmake/LoeveTorch.cmake)
include(cmake/LoevePlainLibraries.cmake)
include(cmake/TorchScript.cmake)
foreach(package absl CLI11 Eigen3 EXPAT FastFloat fmt hwy Iconv libzip nanoflann nlohmann_json OpenSSL PNG TIFF ZLIB)
  find_package(${package} QUIET)
  if(NOT ${package}_FOUND)
    message(FATAL_ERROR "The library ${package} was not found. Run scripts/setup.sh, which installs or lists all that the build needs.")
  endif()
endforeach()
find_package(OpenMP REQUIRED COMPONENTS CXX)
if(LOEVE_MPI)
  find_package(MPI COMPONENTS C)
endif()

add_subdirectory(src)
if(SKBUILD)
  # The Python package carries the program alone.
  set_target_properties(loeve_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS loeve_program DESTINATION loeve/bin)
else()
  include(cmake/Install.cmake)
endif()

if(LOEVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
