"""What the process of one notebook does."""

import contextlib
import multiprocessing
import os
import sys

from nbdev.test import test_nb as passes

# These define large kernels of their own, which no cache would hold. Other tests compile the package's.
OWN_KERNELS = {"runner", "knots"}


def run_notebook(path, log):
    multiprocessing.set_start_method(None, force=True)  # as in a new interpreter
    if path.stem in OWN_KERNELS:
        os.environ["PRUTF_KERNELS"] = "python"
    with open(log, "w", encoding="utf-8") as file, contextlib.redirect_stderr(file):
        passed = passes(path)[0]
    sys.exit(not passed)
