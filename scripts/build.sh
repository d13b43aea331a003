#!/usr/bin/env bash
# Builds one target into build/, with any further arguments going to CMake. It prints to standard
# error only.
set -euo pipefail
cd "$(dirname "$0")/.."
exec >&2

target=${1:-loeve_program}
if [[ ! -f build/build.ninja || $# -gt 1 ]]; then
  if [[ -f ${CONDA_PREFIX:-/nowhere}/share/cmake/Torch/TorchConfig.cmake ]]; then
    export CMAKE_PREFIX_PATH=$CONDA_PREFIX
    # The system's MPI does not mix with the environment's libraries.
    [[ -x $CONDA_PREFIX/bin/mpicc ]] || set -- "$target" -DLOEVE_MPI=OFF "${@:2}"
  elif [[ -z ${CMAKE_PREFIX_PATH:-} && ! -d /usr/include/torch ]]; then
    CMAKE_PREFIX_PATH=$(python3 -c 'import torch; print(torch.utils.cmake_prefix_path)' || true)
    export CMAKE_PREFIX_PATH
  fi
  launcher=$(command -v ccache || true)
  cmake -S . -B build -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER_LAUNCHER="$launcher" "${@:2}"
fi
export CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
cmake --build build --target "$target" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}" | sed '/no work to do/d'
