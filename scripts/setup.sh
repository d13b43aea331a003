#!/usr/bin/env bash
# Installs the Debian packages that are missing, for each named group: build (the default), test,
# lint, site, fuzz, aarch64, package or peers.
set -euo pipefail

packages_of() {
  case $1 in
    build)
      echo g++ cmake ninja-build ccache libtorch-dev libopenblas0-openmp libcli11-dev \
        nlohmann-json3-dev libfmt-dev libfast-float-dev libhwy-dev libnanoflann-dev zlib1g-dev \
        libeigen3-dev libabsl-dev tzdata libexpat1-dev libpng-dev libsndfile1-dev libssl-dev libtiff-dev \
        libutf8proc-dev libzip-dev zipcmp zipmerge ziptool libopenmpi-dev openmpi-bin
      ;;
    test) echo libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev python3-{numpy,venv} chromium ;;
    lint) echo clang-format clang-tidy-16 libomp-16-dev shellcheck python3-venv git ;;
    site) echo python3-venv ;;
    fuzz) echo clang-16 libclang-rt-16-dev libomp-16-dev ;;
    aarch64) echo g++-aarch64-linux-gnu qemu-user ;;
    package) echo dpkg-dev file ;;
    peers) echo python3-venv time ;;
    *) echo "$1 is not a group of packages" >&2 && return 1 ;;
  esac
}

# An active environment from environment.yml has all that the build needs.
[[ ! -f ${CONDA_PREFIX:-/nowhere}/share/cmake/Torch/TorchConfig.cmake ]] || exit 0

# Without the system's LibTorch, scripts/build.sh takes CMAKE_PREFIX_PATH or Python's torch.
need_other_libtorch() {
  [[ -n ${CMAKE_PREFIX_PATH:-} ]] || python3 -c 'import torch' 2>/dev/null || {
    echo "This system has no LibTorch package. Run 'pip install torch==2.8.0', or unpack LibTorch" \
      "from pytorch.org and set CMAKE_PREFIX_PATH to its folder." >&2
    exit 1
  }
}

if ! command -v apt-get >/dev/null; then
  echo "There is no apt here. Install the equivalents of: $(packages_of build)" >&2
  compgen -G "/usr/*/cmake/Torch" >/dev/null || need_other_libtorch
  exit 0
fi

missing=()
for group in "${@:-build}"; do
  packages=$(packages_of "$group")
  for package in $packages; do
    status=$(dpkg-query -W -f='${Status}' "$package" 2>/dev/null || true)
    [[ $status == "install ok installed" ]] || missing+=("$package")
  done
done

# Package lists that know the compiler but not LibTorch say that the system has none.
drop_absent_libtorch() {
  [[ " ${missing[*]} " == *" libtorch-dev "* && -n $(apt-cache madison g++) ]] || return 0
  [[ -z $(apt-cache madison libtorch-dev) ]] || return 0
  need_other_libtorch
  mapfile -t missing < <(printf '%s\n' "${missing[@]}" | grep -vx libtorch-dev)
}
drop_absent_libtorch
((${#missing[@]})) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" apt-get update -qq >&2
drop_absent_libtorch
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
