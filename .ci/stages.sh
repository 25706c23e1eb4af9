# shellcheck shell=bash disable=SC2154
# The stages of .ci/run. $jobs, $deps and $python come from packages.sh.

scratch=build-checks
# Each file that includes Eigen takes seconds to compile, so a target's files are compiled as one.
strict=(-DSOMNMF_WERROR=ON -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
everything=("${strict[@]}" -U 'CMAKE_DISABLE_FIND_PACKAGE_*' -DSOMNMF_BUILD_BENCHMARKS=ON)
pytest=(-B -m pytest -q -rfEs -p no:cacheprovider)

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
  # mypy reads the types of these packages, which must not arrive while it runs.
  need_python numpy scipy scikit-learn matplotlib anndata ruff==0.17.8 mypy==2.5.0
  sources '*.[ch]pp' '*.inl' | xargs clang-format --dry-run -Werror
  git grep -lz --untracked -e '^#!/usr/bin/env bash' -e '^# shellcheck shell=' | xargs -0 shellcheck -x
  sources '*.py' | xargs "$python" -m ruff check --quiet
  sources '*.py' | xargs "$python" -m ruff format --check --quiet
  # Folder by folder, as scripts import their neighbours by bare name.
  local folder
  for folder in $(sources '*.py' ':!tests' | xargs -n 1 dirname | sort -u); do
    "$python" -m mypy --no-error-summary "$folder"/*.py
  done
  "$python" .ci/check_includes.py
  if git grep -nE 'std::(isnan|isinf|isfinite|isnormal|fpclassify)\(|quiet_NaN' -- include; then
    echo "These fail under a user's -ffast-math: take them from kernel/classify.hpp." >&2
    return 1
  fi
}

# It may use only the packages that it asks for itself. Stage gcc then finds its objects built.
stage_quickstart() {
  local hidden
  mapfile -t hidden < <(git grep -hoP 'find_package\(\K\w+' -- '*CMakeLists.txt' .cmake | sort -u |
    grep -vxE 'Eigen3|CLI11|nlohmann_json|ZLIB|OpenMP|Threads' |
    sed 's/.*/-DCMAKE_DISABLE_FIND_PACKAGE_&=ON/')
  CXX=g++ in_turn build examples/quickstart "${strict[@]}" "${hidden[@]}" -DSOMNMF_BUILD_{TESTS,BENCHMARKS}=AUTO
  grep -q 'Component 16' build/digits/report.html
}

stage_gcc() {
  need_optional
  # Formats' own writers that tests/run leaves out for their size; rasterio holds GDAL.
  need octave
  need_python rasterio hdf5storage mat-io
  CXX=g++ in_turn build tests/run default "${everything[@]}"
  # One such call keeps a kernel's sums in memory, and costs it two thirds of its speed.
  if nm -C build/libsomnmf_engine.a | grep -E '::Pack<(float|double)>::'; then
    echo "These were not inlined: mark whatever calls them SOMNMF_INLINE." >&2
    return 1
  fi
}

stage_headers() {
  set_flags
  .ci/check_headers.sh "$scratch" "${flags[@]}"
}

# After stage gcc there is nothing left to build.
build_programs() {
  CXX=g++ cmake --preset default "${everything[@]}" --log-level=WARNING --no-warn-unused-cli >/dev/null
  cmake --build build --target somnmf_cli somnmf_mpi audio topics unmixing
}

# Stage python runs the examples in Python.
stage_docs() {
  python3 .ci/check_api.py
  need_optional
  need_python pytest pandas scipy anndata openpyxl
  in_turn build build_programs
  CXX=g++ "$python" "${pytest[@]}" tests/manual/test_{cpp,shell}.py
}

stage_package() {
  need git pkg-config
  tests/package/run
}

# `test_wheel PYTHON WHEEL FOLDER` runs the package's tests in a new environment. Without -B, as each
# of their child processes would else compile scikit-learn and Dask from the source again.
test_wheel() {
  "$1" -m venv --clear --without-pip "$3"
  "$1" -m pip --python "$3/bin/python" install --quiet --retries 10 --no-compile "${2}[test]"
  if [[ -d ../shared/data/pbmc3k ]]; then export SOMNMF_PBMC3K=$PWD/../shared/data/pbmc3k; fi
  OPENBLAS_NUM_THREADS=1 "$3/bin/python" "${pytest[@]:1}" tests/python tests/manual/test_python.py
}

# As a user gets it: a wheel built in isolation, and installed with nothing but what it declares.
stage_python() {
  need python3-dev
  need_python pip
  local work=$PWD/$scratch/python
  rm -rf "$work"
  "$python" -m pip wheel --quiet --retries 10 --no-deps --wheel-dir "$work" . \
    --config-settings=cmake.define.SOMNMF_WERROR=ON
  # The tests of equal answers need the program.
  need_optional
  in_turn build build_programs
  test_wheel "$python" "$work"/somnmf-*.whl "$work/venv"
  "$work/venv/bin/python" -m bench.quality --seeds 3 --alone
}

# Debian's RcppEigen is too old. The check compiles the package, and the other tests use that copy.
stage_r() {
  need_conda "$deps/r" r-base=4.4 r-rcppeigen r-testthat r-lintr r-nmf r-seuratobject
  PATH=$deps/r/bin:$PATH .ci/check_r.sh "$scratch/r"
  need_optional
  need_python pytest pandas scipy
  in_turn build build_programs
  R_LIBS=$PWD/$scratch/r/somnmf.Rcheck SOMNMF_RSCRIPT=$deps/r/bin/Rscript \
    "$python" "${pytest[@]}" tests/python/test_parity_r.py tests/manual/test_r.py
}

stage_sanitize() {
  need_clang
  need_optional
  tests/run sanitize "${strict[@]}" -DSOMNMF_BUILD_BENCHMARKS=OFF
  # Every test above took the 512-bit kernels by default. This one says so in the log.
  build-sanitize/bin/platform_tests --success '[avx512]' | grep -E '512-bit|passed'
}

# Without OpenMP, whose runtime hides its own locks from the sanitizer and runs none of our work.
stage_threads() {
  set_flags
  need catch2
  printf '#include "%s"\n' platform/{team,races}_test.cpp >"$scratch/threads.cpp"
  flags+=(-fno-openmp -pthread -fsanitize=thread -gline-tables-only -DSOMNMF_PORTABLE -Itests)
  clang++ "${flags[@]}" -c tests/support/main.cpp -o "$scratch/threads_main.o"
  clang++ "${flags[@]}" -O1 "$scratch"/threads{.cpp,_main.o} -o "$scratch/threads"
  # The sanitizer's memory layout does not fit the address randomization of newer kernels.
  local unrandomized=(setarch -R)
  setarch -R true 2>/dev/null || unrandomized=()
  TSAN_OPTIONS=halt_on_error=1 "${unrandomized[@]}" "$scratch/threads"
}

stage_tidy() {
  need_clang
  need_optional
  need clang-tidy catch2 python3-dev
  cmake -S . -B "$scratch/tidy" -DCMAKE_CXX_COMPILER=clang++ "${strict[@]}" >/dev/null
  python3 .ci/list_units.py "$scratch/tidy" | for_each clang-tidy --quiet -p "$scratch/tidy"

  # The Python extension is a CMake project of its own.
  set_flags
  need_python nanobind
  local folders
  mapfile -t folders < <("$python" -c "import nanobind, sysconfig
print(nanobind.include_dir(), sysconfig.get_path('include'), sep='\n')")
  printf '#include "%s"\n' "$PWD"/examples/python/binding/*.cpp >"$scratch/binding.cpp"
  clang-tidy --quiet "$scratch/binding.cpp" -- "${flags[@]}" "${folders[@]/#/-isystem}" -DSOMNMF_PRECOMPILED
}

stage_wheels() {
  rm -f dist/somnmf-*.whl
  examples/python/wheels
  test_wheel "$deps/wheel-python-3.11/bin/python" dist/somnmf-*-cp311-*.whl "$scratch/cp311"
  test_wheel "$deps/wheel-python-3.12/bin/python" dist/somnmf-*-abi3-*.whl "$scratch/abi3"
}

stage_minimal() { tests/run minimal "${strict[@]}"; }

stage_aarch64() {
  need g++-aarch64-linux-gnu qemu-user
  tests/run aarch64 "${strict[@]}"
}

# `from_conda NAME PACKAGE...` puts conda-forge's newest, and the program's needs, in $deps/NAME.
from_conda() { need_conda "$deps/$1" 'eigen>=5' cli11 nlohmann_json "${@:2}"; }

stage_newest() {
  from_conda newest gxx 'catch2>=3'
  tests/run newest "${strict[@]}"
}

# Catch2 v3 comes compiled for the other standard library, and v2 is one header.
stage_libcxx() {
  from_conda libcxx clangxx=22 libcxx-devel=22 catch2=2
  tests/run libcxx "${strict[@]}"
}
