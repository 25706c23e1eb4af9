#!/usr/bin/env bash
# Builds, checks and lints the R package with the R on the PATH. Usage: .ci/check_r.sh FOLDER
# The package is left installed in FOLDER/somnmf.Rcheck.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1/cran/src/contrib"
cd "$1"
rm -f somnmf_*.tar.gz

# Without the checks that need a network: an empty folder stands in for CRAN.
: >cran/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$PWD/cran'))" >profile.R
export R_PROFILE_USER=$PWD/profile.R R_CRAN_WEB=file://$PWD/cran R_CRAN_SRC=file://$PWD/cran
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
export _R_CHECK_FORCE_SUGGESTS_=false OPENBLAS_NUM_THREADS=1 LC_ALL=C.UTF-8

R CMD build "$root/examples/r"
R CMD check --as-cran --no-manual somnmf_*.tar.gz
sed -n '/^\[ FAIL/,/^>/p' somnmf.Rcheck/tests/testthat.Rout
if grep '^Status.*WARNING' somnmf.Rcheck/00check.log; then exit 1; fi

library=$PWD/somnmf.Rcheck
cd "$root"
R_LIBS=$library${R_LIBS:+:$R_LIBS} Rscript - <<'END'
options(lintr.linter_file = normalizePath("examples/r/.lintr"))
scripts <- lapply(c("bench/r_peers.R", "tests/python/parity.R"), lintr::lint)
found <- Filter(length, c(list(lintr::lint_package("examples/r")), scripts))
for (lints in found) print(lints)
quit(status = length(found))
END
