# Sets `result` to the sources in and below the given folders, relative to the current one.
function(loeve_sources result)
  list(TRANSFORM ARGN APPEND "/*.cpp")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${ARGN})
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

set(loeve_libraries absl::strings absl::time EXPAT::EXPAT fmt::fmt hwy::hwy Iconv::Iconv libzip::zip OpenMP::OpenMP_CXX
                    OpenSSL::Crypto PNG::PNG loeve::sndfile loeve::utf8proc TIFF::TIFF ZLIB::ZLIB)

# What every target of this project is compiled with. LibTorch's flags choose the C++ ABI.
add_library(loeve_settings INTERFACE)
separate_arguments(torch_flags NATIVE_COMMAND "${TORCH_CXX_FLAGS}")
target_compile_options(loeve_settings INTERFACE ${torch_flags} -Wall -Wextra -Wshadow
                       -Wno-missing-field-initializers $<$<BOOL:${LOEVE_WERROR}>:-Werror>)
# GCC 12 reports overlapping copies inside std::string that cannot happen (its bug 105329).
target_compile_options(loeve_settings INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# Later versions take the temporaries of a nested initialiser list for dangling pointers.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
  target_compile_options(loeve_settings INTERFACE -Wno-dangling-pointer)
endif()
# A parent project may name no build type, and would then get a library too slow to use.
target_compile_options(loeve_settings INTERFACE $<$<CONFIG:>:-O3>)
# LibTorch 2 puts the headers of its own fmt first, and keeps that library to itself.
list(GET TORCH_INCLUDE_DIRS 0 torch_headers)
if(EXISTS ${torch_headers}/fmt AND NOT torch_headers STREQUAL "/usr/include")
  target_compile_definitions(loeve_settings INTERFACE FMT_HEADER_ONLY)
endif()
target_include_directories(loeve_settings INTERFACE . ../include)
target_link_libraries(loeve_settings INTERFACE nlohmann_json::nlohmann_json nanoflann::nanoflann
                                               ${loeve_libraries})

loeve_sources(tensor_sources core data gp fit models workflow)
list(REMOVE_ITEM tensor_sources workflow/storage/torchscript_export.cpp workflow/storage/torchscript_refusal.cpp)

# The files that need no tensor, and so no LibTorch.
set(plain "core/[a-z_.]+$" "data/([a-z_.]+$|readers/|calendar/(calendar|date))" "gp/solvers/(statespace|banded)/"
          "models/evolutionary/(banded|base)/" workflow/drawing/)
list(JOIN plain "|" plain)
set(plain_sources ${tensor_sources})
list(FILTER plain_sources INCLUDE REGEX "^(${plain})")
list(REMOVE_ITEM plain_sources data/scaling.cpp)
list(REMOVE_ITEM tensor_sources ${plain_sources})
add_library(loeve_plain OBJECT ${plain_sources})
target_link_libraries(loeve_plain PRIVATE loeve_settings Eigen3::Eigen FastFloat::fast_float)

list(FILTER plain_sources INCLUDE REGEX "\\.simd\\.cpp$")
set_source_files_properties(${plain_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Otherwise a loop with a square root is not vectorised.
set_source_files_properties(gp/solvers/banded/loops.simd.cpp PROPERTIES COMPILE_OPTIONS -fno-math-errno)

add_library(loeve STATIC ${tensor_sources} $<TARGET_OBJECTS:loeve_plain>)
add_library(loeve::loeve ALIAS loeve)
# It is compiled alone, so that no other file comes to lean on TorchScript's headers.
if(LOEVE_TORCHSCRIPT)
  set(torchscript_source workflow/storage/torchscript_export.cpp)
else()
  set(torchscript_source workflow/storage/torchscript_refusal.cpp)
endif()
target_sources(loeve PRIVATE ${torchscript_source})
set_source_files_properties(${torchscript_source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_features(loeve PUBLIC cxx_std_20)
target_compile_options(loeve PUBLIC ${torch_flags})
target_include_directories(loeve PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(loeve PUBLIC torch PRIVATE $<BUILD_INTERFACE:loeve_settings> ${loeve_libraries})
target_precompile_headers(loeve PRIVATE <torch/nn/module.h> <torch/types.h> <torch/utils.h>
                          <fmt/format.h> <nlohmann/json.hpp>)
# These files spend their time inside LibTorch, so optimising them harder only slows the build.
target_compile_options(loeve PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)

# Vector kernels are compiled once for each instruction set, and chosen when the program runs.
list(FILTER tensor_sources INCLUDE REGEX "\\.simd\\.cpp$")
set_source_files_properties(${tensor_sources} PROPERTIES SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS
                            $<$<NOT:$<CONFIG:Debug>>:-O3>)

# Links a target to the library and its internals, with the flags that let it share the library's
# precompiled header.
function(loeve_use_library target)
  target_link_libraries(${target} PRIVATE loeve loeve_settings)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
  target_compile_options(${target} PRIVATE -fPIC $<$<NOT:$<CONFIG:Debug>>:-O1>)
  target_precompile_headers(${target} REUSE_FROM loeve)
endfunction()

# The experiments carry their configs and data, so the program runs them from any folder.
file(GLOB shipped CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ../configs/*.json ../data/solar.csv)
set(entries "")
foreach(file IN LISTS shipped)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${file})
  file(READ ${PROJECT_SOURCE_DIR}/${file} text)
  string(APPEND entries "{\"${file}\", R\"shipped(${text})shipped\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/shipped_files.inc CONTENT "@entries@" @ONLY)

loeve_sources(cli_sources cli)
add_executable(loeve_program ${cli_sources})
set_target_properties(loeve_program PROPERTIES OUTPUT_NAME loeve RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(loeve_program PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
loeve_use_library(loeve_program)
target_link_libraries(loeve_program PRIVATE CLI11::CLI11)
set_source_files_properties(cli/command_line.cpp cli/launch.cpp
                            PROPERTIES SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)
if(MPI_C_FOUND)
  target_link_libraries(loeve_program PRIVATE ${MPI_C_LIBRARIES})
  list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE mpi_includes)
  set_source_files_properties(cli/launch.cpp PROPERTIES COMPILE_DEFINITIONS LOEVE_WITH_MPI
                              COMPILE_OPTIONS "${mpi_includes}")
endif()
