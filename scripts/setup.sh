# Sourced by the other scripts: installs what is missing, and configures the build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

run_packages=(g++ cmake ninja-build gmsh libboost-dev libcli11-dev libeigen3-dev libfmt-dev libhwy-dev libmetis-dev
  libmuparser-dev libopenmpi-dev librandom123-dev libtomlplusplus-dev libutf8proc-dev libxxhash-dev
  nlohmann-json3-dev openmpi-bin)
bench_packages=(libbenchmark-dev libgmock-dev libgtest-dev libhypre-dev libopenblas-dev libsuitesparse-dev)
test_packages=(ccache dpkg-dev file git libboost-context-dev python3-dev python3-venv)
lint_packages=(clang clang-format clang-tidy libclang-rt-dev libomp-dev)

install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed for you. The build needs: $*" >&2
    return
  fi
  local missing=() package
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${Status}' "$package" 2>/dev/null) == *"ok installed"* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  local as_root=()
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

if ! command -v nvcc >/dev/null && [[ -x /usr/local/cuda/bin/nvcc ]]; then PATH=$PATH:/usr/local/cuda/bin; fi
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

# With relative paths in its keys, ccache lets the wheels reuse the objects of the main build.
use_ccache() {
  export CMAKE_CXX_COMPILER_LAUNCHER=ccache CMAKE_CUDA_COMPILER_LAUNCHER=ccache CXX=${CXX:-c++}
  export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1
}

# What decides whether the cuda back end can be built, and how.
toolkit() {
  command -v "${CUDACXX:-nvcc}" && "${CUDACXX:-nvcc}" --version
  echo "${CUDAHOSTCXX:-} ${CUDAARCHS:-}"
  compgen -c g++ | sort -u
}

is_configured() {
  [[ -f $root/build/build.ninja ]] && cmp -s <(toolkit) "$root/build/toolkit"
}

# configure PRESET [OPTION...]: quiet unless it warns or fails.
configure() {
  local log forget=()
  if [[ -f $root/build/CMakeCache.txt ]] && ! is_configured; then
    forget=(-U 'CMAKE_CUDA_COMPILER' -U 'CMAKE_CUDA_HOST_COMPILER' -U 'CUDA*' -U 'MIMC_NVCC*')
    rm -f "$root"/build/CMakeFiles/*/CMakeCUDACompiler.cmake
  fi
  log=$(cd "$root" && cmake --preset "$1" "${forget[@]}" "${@:2}" 2>&1) || { echo "$log" >&2; return 1; }
  sed -n '/^CMake Warning at cmake\/Cuda/,/^Call Stack/{/^  /p}' <<<"$log" >&2
  toolkit >"$root/build/toolkit" || true
}

configure_for_tests() {
  configure develop -DMIMC_WERROR="${MIMC_WERROR:-OFF}" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache -DCMAKE_CUDA_COMPILER_LAUNCHER=ccache
}

# timed NAME COMMAND...: runs it, and says how long it took.
timed() {
  local start=$SECONDS
  "${@:2}"
  echo "== $1 took $((SECONDS - start)) s" >&2
}

# cuDSS, for the comparison of GPU solvers, in build/cudss. It is optional.
fetch_cudss() {
  local major
  major=$("${CUDACXX:-nvcc}" --version | sed -n 's/.*release \([0-9]*\).*/\1/p')
  [[ -d $root/build/cudss ]] ||
    python3 -m pip install --quiet --disable-pip-version-check --no-deps --target "$root/build/cudss" \
      "nvidia-cudss-cu$major==1.*" >&2 || echo "cuDSS could not be installed, and is left out." >&2
}

# beside SCRIPT COMMAND...: runs both at once, shows the script's output last, and fails if either does.
beside() {
  local log=$root/build/$(basename "$1").log status=0
  "$1" >"$log" 2>&1 &
  "${@:2}" || status=$?
  wait $! || status=$?
  cat "$log"
  return $status
}

# The Python tools, in build/venv.
python_tools() {
  venv=$root/build/venv
  cmp -s "$root/requirements-dev.txt" "$venv/requirements" && return
  echo "Installing the packages of requirements-dev.txt into build/venv" >&2
  python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check -r "$root/requirements-dev.txt"
  cp "$root/requirements-dev.txt" "$venv/requirements"
}
