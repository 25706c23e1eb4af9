"""Lets the peers keep the memory that they free.

Otherwise glibc hands their temporaries back to the system, or not, depending on the cases before,
and the page faults can make scikit-learn four times as slow.
"""

import ctypes
import platform

# The largest values that glibc takes.
MMAP_THRESHOLD, TRIM_THRESHOLD = 2**25, 2**31 - 1
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3

ENVIRONMENT = {
    "MALLOC_MMAP_THRESHOLD_": str(MMAP_THRESHOLD),
    "MALLOC_TRIM_THRESHOLD_": str(TRIM_THRESHOLD),
}


def keep_freed_memory() -> None:
    """For this process. `ENVIRONMENT` does the same for a child."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD)
        mallopt(M_TRIM_THRESHOLD, TRIM_THRESHOLD)
