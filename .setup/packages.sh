# shellcheck shell=bash
# Source this file, then call `need PACKAGE...` with Debian or Ubuntu package names. What is missing
# is installed; without root or sudo it is unpacked under build-deps/ and found from there.

deps=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/build-deps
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

need() {
  local missing=() package
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here, so I assume that you have the equivalents of: $*"
    return
  fi
  for package; do have_package "$package" || missing+=("$package"); done
  if ((${#missing[@]} == 0)); then
    :
  elif ((EUID == 0)) || sudo -n true 2>/dev/null; then
    echo "Installing with apt-get: ${missing[*]}"
    install_packages "${missing[@]}" || return
  else
    echo "Without root, so fetching into $unpacked: ${missing[*]}"
    unpack_packages "${missing[@]}" || return
  fi
  use_unpacked
}

# `fetch_source SUITE PACKAGE FOLDER` unpacks a Debian source package, and changes no apt setting.
fetch_source() (
  mkdir -p "$3"/apt/{lists,cache/archives}/partial
  cd "$3/apt" || exit
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m 1 '/debian/$')
  echo "deb-src $mirror $1 main" >sources.list
  apt=(apt-get -qq -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=-
    -o Dir::State::Lists="$PWD/lists" -o Dir::Cache="$PWD/cache")
  "${apt[@]}" update
  "${apt[@]}" source --download-only "$2"
  tar -xf "$2"_*.orig.tar.* -C .. --strip-components=1
)

# `need_python PACKAGE...` installs from PyPI into build-deps/venv, and sets $python.
need_python() {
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

# What it takes to build the program. Sets $jobs.
need_toolchain() {
  need g++ cmake ninja-build libeigen3-dev libcli11-dev nlohmann-json3-dev
  need zlib1g-dev || echo "Going on without zlib: the program will not read gzip files."
  jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}
  export CMAKE_BUILD_PARALLEL_LEVEL=$jobs
  if command -v ninja >/dev/null; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
}
