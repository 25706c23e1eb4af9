#!/usr/bin/env bash
# Checks what only a compiler can tell about the headers: check_headers.sh FOLDER FLAG...
set -euo pipefail
work=$1
shift

# Parsing these is most of the time. Each header gets the largest that it includes anyway,
# precompiled.
export common="somnmf/factorize.hpp somnmf/solvers.hpp Eigen/Core" work

stands_alone() {
  local header=${*: -1} flags=("${@:1:$#-1}") included name
  local source="#include <${header#include/}>"
  included=$(clang++ "${flags[@]}" -M -xc++ - <<<"$source")
  for name in $common; do
    if [[ $included == */$name* ]]; then
      flags+=(-include-pch "$work/${name##*/}.pch")
      break
    fi
  done
  clang++ "${flags[@]}" -fsyntax-only -xc++ - <<<"$source"
}
export -f stands_alone

for name in $common; do
  echo "#include <$name>" >"$work/${name##*/}.h"
  clang++ "$@" -fpch-instantiate-templates -xc++-header "$work/${name##*/}.h" -o "$work/${name##*/}.pch"
done
mapfile -t headers < <(find include -name '*.hpp' ! -name precompiled.hpp | sort)
printf '%s\n' "${headers[@]}" |
  xargs -n 1 -P "${CMAKE_BUILD_PARALLEL_LEVEL:-1}" bash -c 'stands_alone "$@"' - "$@"
echo "${#headers[@]} headers stand alone"

printf '#include <%s>\n' "${headers[@]#include/}" | tee "$work/first.cpp" >"$work/second.cpp"
echo 'int main() {}' >>"$work/second.cpp"
g++ "$@" -std=c++20 -c "$work/first.cpp" -o "$work/first.o" &
g++ "$@" -std=c++20 -c "$work/second.cpp" -o "$work/second.o"
wait $!
read -ra libraries < <(pkg-config --libs ompi-c)
g++ -fopenmp "$work"/{first,second}.o "${libraries[@]}" -o "$work/both"
echo "Two units that include everything link, as C++20"

cat >"$work/wrong_solver.cpp" <<EOF
#include <somnmf/somnmf.hpp>
void fit(const Eigen::MatrixXd& V) { factorize(V, 2, somnmf::KullbackLeibler{}, somnmf::Hals{}); }
EOF
for compiler in g++ clang++; do
  errors=$("$compiler" "$@" -fsyntax-only "$work/wrong_solver.cpp" 2>&1 | grep 'error:' || true)
  if [[ $errors != *static[\ _]assert* || $errors == *$'\n'* ]]; then
    echo "$compiler must refuse HALS for KL with one static_assert, and said: $errors" >&2
    exit 1
  fi
done
echo "A wrong solver gives one error: ${errors#*error: }"
