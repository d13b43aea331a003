find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(benchmark REQUIRED)

loeve_sources(test_sources support core data gp fit models workflow cli)
add_executable(loeve_tests ${test_sources})
loeve_use_library(loeve_tests)
target_include_directories(loeve_tests PRIVATE .)
target_link_libraries(loeve_tests PRIVATE GTest::gmock GTest::gtest_main rapidcheck ZLIB::ZLIB)
target_compile_options(loeve_tests PRIVATE -Og -Wno-error)
if(MPI_C_FOUND)
  set(has_mpi true)
else()
  set(has_mpi false)
endif()
# Definitions would cost the shared precompiled header, so paths go through a generated file.
file(CONFIGURE OUTPUT generated/paths.hpp CONTENT [[
#pragma once
inline constexpr const char* kSourceFolder = "@PROJECT_SOURCE_DIR@";
inline constexpr const char* kProgram = "@PROJECT_BINARY_DIR@/loeve";
inline constexpr bool kHasMpi = @has_mpi@;
#cmakedefine LOEVE_TORCHSCRIPT
]] @ONLY)
target_include_directories(loeve_tests PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
add_dependencies(loeve_tests loeve_program)

# One CTest test for each suite, since LibTorch takes most of a second to start.
set(suites "")
foreach(source IN LISTS test_sources)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(STRINGS ${source} lines REGEX "^TEST(_[FP])?\\(")
  list(TRANSFORM lines REPLACE "^[A-Z_]+\\(([A-Za-z0-9]+),.*" "\\1")
  list(APPEND suites ${lines})
endforeach()
list(REMOVE_DUPLICATES suites)
foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND loeve_tests --gtest_brief=1 --gtest_filter=${suite}.*:*/${suite}.*)
  set_tests_properties(${suite} PROPERTIES TIMEOUT 900)
endforeach()

add_test(NAME Package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check.sh ${PROJECT_BINARY_DIR})

add_test(NAME Python COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python/check.sh ${PROJECT_BINARY_DIR})

add_executable(loeve_benchmarks benchmarks/kernels.cpp)
loeve_use_library(loeve_benchmarks)
target_link_libraries(loeve_benchmarks PRIVATE benchmark::benchmark)

# scripts/fuzz.sh links and runs these with Clang. Compiling them here keeps them in step.
add_library(loeve_fuzzers OBJECT fuzz/container_fuzzer.cpp fuzz/table_fuzzer.cpp fuzz/zipped_fuzzer.cpp)
set_target_properties(loeve_fuzzers PROPERTIES UNITY_BUILD OFF)
target_compile_options(loeve_fuzzers PRIVATE -O0)
target_link_libraries(loeve_fuzzers PRIVATE loeve_settings)
