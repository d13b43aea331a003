#!/usr/bin/env bash
# Compiles the vector kernels for aarch64, and tests them under QEMU with NEON and with scalable
# vectors of 128, 256 and 512 bits.
set -euo pipefail
shopt -s globstar
cd "$(dirname "$0")/.."

scripts/setup.sh build test aarch64
out=$PWD/build/aarch64
mkdir -p "$out"/{lists/partial,cache}

# Highway's library for arm64 is unpacked here, which leaves the system's architectures alone.
if [[ ! -d $out/usr ]]; then
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
    -o Dir::State::Lists="$out/lists" -o Dir::Cache="$out/cache" -o Dir::State::status=/dev/null)
  "${apt[@]}" update
  (cd "$out" && "${apt[@]}" download libhwy-dev libhwy1)
  for package in "$out"/*.deb; do dpkg-deb --extract "$package" "$out"; done
fi

gtest=/usr/src/googletest/googletest
libraries=$out/usr/lib/aarch64-linux-gnu
aarch64-linux-gnu-g++ -std=c++20 -O2 -Wno-psabi -DHWY_COMPILE_ALL_ATTAINABLE -Isrc -Iinclude -I"$out/usr/include" \
  -I$gtest -I$gtest/include src/**/*.simd.cpp tests/core/numerics/vector_targets_test.cpp $gtest/src/{gtest-all,gtest_main}.cc \
  -L"$libraries" -Wl,-rpath,"$libraries" -lhwy -o "$out/tests"

for cpu in cortex-a72 max,sve-default-vector-length={16,32,64}; do
  echo "$cpu"
  qemu-aarch64 -L /usr/aarch64-linux-gnu -cpu "$cpu" "$out/tests" --gtest_brief=1
done
