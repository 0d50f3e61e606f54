"""The command line. Nothing here is a public Python API."""

import atexit
import ctypes
import gc
import os
import sys

# No linear algebra runs on large matrices, and an idle pool of threads costs start-up time and a cluster job's cores.
# Snakemake sets these to a rule's threads, which would give every worker a pool of that size. So they are overruled.
for _library in ("OPENBLAS", "MKL", "BLIS", "OMP"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

# The C library hands freed memory back at once, and the next chromosome pays to fault it in again: a tenth of a run.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # the codes of glibc's mallopt
if sys.platform == "linux" and (_mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
    _mallopt(_MMAP_THRESHOLD, 32 << 20)
    _mallopt(_TRIM_THRESHOLD, 128 << 20)

atexit.register(gc.freeze)  # the process is ending, so a last search for cycles frees nothing that matters
