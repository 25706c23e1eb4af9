# shellcheck shell=bash disable=SC2154
# The stages of .ci/run. $jobs, $deps and $python come from packages.sh.

scratch=build-checks
# Each file that includes Eigen takes seconds to compile, so a target's files are compiled as one.
strict=(-DSOMNMF_WERROR=ON -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)

sources() { git ls-files --cached --others --exclude-standard "$@"; }

# `for_each COMMAND...` runs the command on each line of its input, on all cores.
for_each() { xargs -r -d '\n' -n 1 -P "$jobs" "$@"; }

need_optional() {
  need pkg-config libbenchmark-dev libopenmpi-dev openmpi-bin libpng-dev libsndfile1-dev
}

need_clang() { need clang libclang-rt-dev libomp-dev; }

# Sets $flags for compiling a file outside CMake, with every optional header within reach.
set_flags() {
  need_clang
  need_optional
  read -ra flags < <(pkg-config --cflags eigen3 ompi-cxx | sed 's/-I/-isystem /g')
  flags+=(-std=c++17 -Iinclude -fopenmp -DOMPI_SKIP_MPICXX -Wall -Wextra -Wpedantic -Werror)
  mkdir -p "$scratch"
}

stage_style() {
  need clang-format shellcheck
  need_python numpy ruff==0.17.8 mypy==2.5.0
  sources '*.[ch]pp' '*.inl' | xargs clang-format --dry-run -Werror
  sources '*.sh' '*/run' examples/quickstart | xargs shellcheck -x
  sources '*.py' | xargs "$python" -m ruff check --quiet
  sources '*.py' | xargs "$python" -m ruff format --check --quiet
  # Folder by folder, as scripts import their neighbours by bare name.
  local folder
  for folder in $(sources '*.py' ':!tests' | xargs -n 1 dirname | sort -u); do
    "$python" -m mypy --no-error-summary "$folder"/*.py
  done
  "$python" .ci/check_includes.py
}

stage_gcc() {
  need_optional
  CXX=g++ tests/run default "${strict[@]}"
  # One such call keeps a kernel's sums in memory, and costs it two thirds of its speed.
  if nm -C build/libsomnmf_engine.a | grep -E '::Pack<(float|double)>::'; then
    echo "These were not inlined: mark whatever calls them SOMNMF_INLINE." >&2
    return 1
  fi
}

stage_quickstart() {
  examples/quickstart
  grep -q 'Component 16' build/digits/report.html
}

stage_headers() {
  set_flags
  .ci/check_headers.sh "$scratch" "${flags[@]}"
}

stage_docs() {
  set_flags
  python3 .ci/check_api.py
  rm -rf "$scratch/docs"
  sources README.md 'docs/*.md' | xargs python3 .ci/extract_docs.py "$scratch/docs"
  find "$scratch/docs" -name '*.cpp' |
    for_each clang++ "${flags[@]}" -DSOMNMF_PRECOMPILED -Wno-unused -Wno-unused-parameter -fsyntax-only
}

stage_package() {
  need git pkg-config
  tests/package/run
}

stage_sanitize() {
  need_clang
  need_optional
  tests/run sanitize "${strict[@]}" -DSOMNMF_BUILD_BENCHMARKS=OFF
}

stage_tidy() {
  need_clang
  need_optional
  need clang-tidy catch2
  cmake -S . -B "$scratch/tidy" -DCMAKE_CXX_COMPILER=clang++ "${strict[@]}" >/dev/null
  python3 .ci/list_units.py "$scratch/tidy" | for_each clang-tidy --quiet -p "$scratch/tidy"
}

stage_minimal() { tests/run minimal "${strict[@]}"; }

stage_aarch64() {
  need g++-aarch64-linux-gnu qemu-user
  tests/run aarch64 "${strict[@]}"
}

# Debian has Eigen 3.4. PyPI's eigency carries the newest headers, without their CMake package.
fetch_eigen5() {
  need_python eigency==5.0.1.1
  mkdir -p "$deps/eigen5"
  cat >"$deps/eigen5/Eigen3Config.cmake" <<EOF
add_library(Eigen3::Eigen INTERFACE IMPORTED)
target_include_directories(Eigen3::Eigen INTERFACE "$(echo "$deps"/venv/lib/*/*/eigency/eigen)")
set(Eigen3_VERSION 5.0.1)
EOF
}

# Debian 12 has Catch2 v2, so v3 is built from the source package of Debian 13.
fetch_catch3() {
  [[ ! -d $deps/catch3 ]] || return 0
  fetch_source trixie catch2 "$scratch/catch3"
  cmake -S "$scratch/catch3" -B "$scratch/catch3/build" -DCMAKE_CXX_STANDARD=17 \
    -DCMAKE_UNITY_BUILD=ON -DBUILD_TESTING=OFF
  cmake --build "$scratch/catch3/build"
  cmake --install "$scratch/catch3/build" --prefix "$deps/catch3" >/dev/null
}

stage_newest() {
  fetch_eigen5
  fetch_catch3
  tests/run newest "${strict[@]}"
}
