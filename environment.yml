# All that scripts/run.sh and scripts/test.sh need, without root. See docs/install.md.
name: loeve
channels:
  - conda-forge
  - nodefaults
dependencies:
  - cxx-compiler
  - c-compiler
  # Newer ones mark the program as needing x86-64-v2, which no manylinux tag allows.
  - sysroot_linux-64=2.28
  - cmake>=3.24
  - ninja
  - libtorch=2.8=cpu_generic*
  - cli11
  - eigen=3.4
  - expat
  - fast_float
  - fmt
  - libabseil
  - libhwy
  - libpng
  - libsndfile
  - libtiff
  - libutf8proc
  - libzip
  - nanoflann
  - nlohmann_json
  - openssl
  - zlib
  # For the tests
  - benchmark
  - gmock
  - gtest
  - rapidcheck
  - python>=3.10
  - numpy
  # For scripts/build_wheel.sh
  - packaging>=24.2
  - patchelf
  - pip
  - pyyaml
  - wheel
