cmake_minimum_required(VERSION 3.24)

file(STRINGS include/loeve/core/version.hpp version_line REGEX "kVersion")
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
find_package(CLI11 REQUIRED)
find_package(date REQUIRED)
find_package(Eigen3 REQUIRED)
find_package(EXPAT REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(libzip REQUIRED)
find_package(nanoflann REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(TIFF REQUIRED)
find_package(ZLIB REQUIRED)
if(LOEVE_MPI)
  find_package(MPI COMPONENTS C)
endif()

add_subdirectory(src)
include(cmake/Install.cmake)

if(LOEVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
