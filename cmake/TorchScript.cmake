# Sets LOEVE_TORCHSCRIPT if this LibTorch can trace and compile a module. PyTorch is removing that.
# A value that is given on the command line is kept.
include(CheckCXXSourceCompiles)
include(CMakePushCheckState)

cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_FLAGS "${TORCH_CXX_FLAGS}")
set(CMAKE_REQUIRED_LIBRARIES torch)
check_cxx_source_compiles([[
#include <torch/csrc/jit/api/module.h>
#include <torch/csrc/jit/frontend/tracer.h>
int main() {
  torch::jit::Module("probe").define("");
  return torch::jit::tracer::trace({}, nullptr, nullptr).second.empty();
}]] LOEVE_TORCHSCRIPT)
cmake_pop_check_state()
