# Defines the target `torch`. LibTorch's own package does that, but the one in a build for CUDA, such
# as PyPI's, fails without the CUDA toolkit. loeve runs on the CPU, so there it takes that part alone.
if(TARGET torch AND TORCH_INCLUDE_DIRS)
  return()
endif()

find_file(LOEVE_TORCH_CONFIG TorchConfig.cmake HINTS ${Torch_DIR} PATH_SUFFIXES Torch share/cmake/Torch)
get_filename_component(loeve_torch_root "${LOEVE_TORCH_CONFIG}/../../../.." ABSOLUTE)
if(NOT LOEVE_TORCH_CONFIG OR NOT EXISTS ${loeve_torch_root}/lib/libtorch_cuda.so)
  find_package(Torch QUIET)
  if(NOT Torch_FOUND)
    message(FATAL_ERROR "LibTorch was not found. Run scripts/setup.sh, or set CMAKE_PREFIX_PATH to its folder.")
  endif()
  return()
endif()

file(READ ${LOEVE_TORCH_CONFIG} loeve_torch_config)
string(REGEX MATCH "-D_GLIBCXX_USE_CXX11_ABI=[01]" TORCH_CXX_FLAGS "${loeve_torch_config}")
set(TORCH_INCLUDE_DIRS ${loeve_torch_root}/include ${loeve_torch_root}/include/torch/csrc/api/include)
add_library(torch INTERFACE IMPORTED)
target_include_directories(torch INTERFACE ${TORCH_INCLUDE_DIRS})
target_link_libraries(torch INTERFACE ${loeve_torch_root}/lib/libtorch_cpu.so ${loeve_torch_root}/lib/libc10.so)
