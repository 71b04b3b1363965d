"""What the process of one notebook does."""

import contextlib
import multiprocessing
import sys

from nbdev.test import test_nb as passes


def run_notebook(path, log):
    multiprocessing.set_start_method(None, force=True)  # as in a new interpreter
    with open(log, "w", encoding="utf-8") as file, contextlib.redirect_stderr(file):
        passed = passes(path)[0]
    sys.exit(not passed)
