"""The command line. Nothing here is a public Python API."""

import os

# No linear algebra runs on large matrices, and an idle pool of threads costs start-up time and a cluster job's cores.
for _variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
