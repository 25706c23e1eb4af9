# shellcheck shell=bash
# Source this file, then call `need PACKAGE...` with Debian or Ubuntu package names. What is missing
# is installed; without root or sudo it is unpacked under build-deps/ and found from there.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
deps=$root/build-deps
unpacked=$deps/root

have_package() {
  dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed ||
    [[ -e $unpacked/usr/share/doc/$1 || -L $unpacked/usr/share/doc/$1 ]] ||
    command -v "$1" >/dev/null
}

install_packages() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120
    -o Acquire::Retries=3)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  # One unreachable third-party source must not stop the installation.
  "${apt[@]}" update || true
  "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# Links and linker scripts name files of other packages: each is either unpacked or on the system.
relocate_unpacked() {
  local link target script file
  find "$unpacked" -xtype l | while read -r link; do
    target=$(realpath -ms "$(dirname "$link")/$(readlink "$link")")
    [[ $(readlink "$link") != /* ]] || target=$(readlink "$link")
    target=${target#"$unpacked"}
    for file in "$unpacked$target" "$target"; do
      if [[ -e $file ]]; then ln -sfn "$file" "$link" && break; fi
    done
  done
  for script in "$unpacked"/usr/lib/*/lib[cm].so; do
    [[ -f $script ]] || continue
    { grep -oE ' /usr/lib/[^ ]+' "$script" || true; } | while read -r file; do
      [[ -e $file ]] || sed -i "s| $file| $unpacked$file|" "$script"
    done
  done
}

unpack_packages() {
  local apt=(apt-get -qq -o Dir::State::Lists="$deps/lists" -o Dir::Cache="$deps/cache"
    -o Debug::NoLocking=1) archive
  mkdir -p "$deps/lists/partial" "$deps/cache/archives/partial" "$unpacked"
  "${apt[@]}" update || true
  "${apt[@]}" install -y --download-only --no-install-recommends "$@" >/dev/null || return
  for archive in "$deps"/cache/archives/*.deb; do
    [[ -e $archive.done ]] || { dpkg-deb -x "$archive" "$unpacked" && touch "$archive.done"; }
  done
  relocate_unpacked
}

use_unpacked() {
  [[ -d $unpacked/usr && :$PATH: != *:$unpacked/usr/bin:* ]] || return 0
  local usr=$unpacked/usr arch
  arch=$(uname -m)-linux-gnu
  export PATH=$PATH:$usr/bin
  export CMAKE_PREFIX_PATH=$usr${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}
  export LD_LIBRARY_PATH=$usr/lib/$arch:$unpacked/lib/$arch${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  export CXXFLAGS="${CXXFLAGS-} -idirafter $usr/include -idirafter $usr/include/$arch"
  export LDFLAGS="${LDFLAGS-} -B$usr/lib/$arch"
}

# `in_turn NAME COMMAND...` waits while another script runs a command under the same name.
in_turn() {
  mkdir -p "$deps"
  {
    if command -v flock >/dev/null; then flock 9; fi
    "${@:2}" 9>&-
  } 9>"$deps/$1.lock"
}

# Prints how to install the packages on systems without apt.
say_equivalents() {
  local manager column=2
  for manager in "brew install" "dnf install" "conda install -c conda-forge"; do
    awk -v wanted=" $* " -v column=$((column++)) -v line="  $manager" '
      index(wanted, " " $1 " ") && $column != "-" { line = line " " $column }
      END { print line }' "$root/.setup/packages.txt"
  done
}

cannot_get() {
  echo "Could not get $*. Check the network, or run as root: apt-get install $*" >&2
  return 1
}

need() { in_turn apt get_packages "$@"; }

get_packages() {
  local missing=() package
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here, so I install nothing. For $*, run one of:"
    say_equivalents "$@"
    return
  fi
  for package; do have_package "$package" || missing+=("$package"); done
  if ((${#missing[@]} == 0)); then
    :
  elif ((EUID == 0)) || sudo -n true 2>/dev/null; then
    echo "Installing with apt-get: ${missing[*]}"
    install_packages "${missing[@]}" || cannot_get "${missing[@]}" || return
  else
    echo "Without root, so fetching into $unpacked: ${missing[*]}"
    unpack_packages "${missing[@]}" || cannot_get "${missing[@]}" || return
  fi
  use_unpacked
}

# `need_python PACKAGE...` installs from PyPI into build-deps/venv, and sets $python.
need_python() { in_turn pip get_python_packages "$@"; }

get_python_packages() {
  python=$deps/venv/bin/python
  if ! "$python" -m pip --version &>/dev/null; then
    if ! python3 -m venv --clear "$deps/venv" &>/dev/null; then
      # Debian's Python comes without pip, but pip's wheel can install itself.
      need python3 python3-pip-whl
      python3 -m venv --clear --without-pip "$deps/venv"
      local wheel
      wheel=$(find {"$unpacked",}/usr/share/python-wheels -name 'pip-*' -print -quit 2>/dev/null || :)
      "$python" "$wheel/pip" install --quiet --no-index "$wheel"
    fi
  fi
  local pip=("$python" -m pip install --quiet --disable-pip-version-check)
  "${pip[@]}" --no-index "$@" 2>/dev/null && return
  echo "Installing with pip into $deps/venv: $*"
  "${pip[@]}" --retries 10 "$@"
}

# `need_conda FOLDER PACKAGE...` makes an environment of conda-forge's packages, unless it is there.
need_conda() {
  [[ ! -d $1/conda-meta ]] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba, to install from conda-forge: ${*:2}" >&2
    return 1
  fi
  echo "Installing with micromamba into $1: ${*:2}"
  micromamba create -q -y -p "$1" -c conda-forge "${@:2}" || { rm -rf "$1" && return 1; }
}

# What it takes to build the program, and any further packages. Sets $jobs.
need_toolchain() {
  local required=(g++ cmake ninja-build libeigen3-dev libcli11-dev nlohmann-json3-dev "$@")
  local formats=(zlib1g-dev libhdf5-dev liblzf-dev libmatio-dev libzip-dev libexpat1-dev)
  if ! need "${required[@]}" "${formats[@]}"; then
    echo "Trying without the optional file formats."
    need "${required[@]}"
  fi
  if ! command -v cmake >/dev/null; then
    echo "CMake is missing: install the packages above, and run this again." >&2
    return 1
  fi
  jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)}
  export CMAKE_BUILD_PARALLEL_LEVEL=$jobs
  if command -v ninja >/dev/null; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
}
