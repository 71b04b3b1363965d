"""Time prutf_nb beside its rivals, warm and in one run, and set each ratio beside its target."""

import os
import platform
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import analysing
import extensions
import numpy as np
import pandas as pd
import ruptures
from skchange.detectors import FPOP
from timing import compare, heading, peak_bytes, report, row, seconds, series

import prutf_nb as pn
from prutf_nb.series.arrays import Floats


def summary(y: Floats, degree: int = 0) -> object:
    return pn.detect(y, degree, sigma=1).summary()


def bends(y: Floats) -> object:
    return pn.detect(y, 1).summary()


def forced(y: Floats, count: int) -> object:
    return pn.detect(y, sigma=1, n_changes=count).summary()


def kernel_cpd(y: Floats) -> object:
    return ruptures.KernelCPD("linear").fit(y).predict(pen=2 * np.log(len(y)))


def fpop(y: Floats) -> object:
    return FPOP().fit(y[:, None]).predict(y[:, None])


def time_ratios() -> None:
    heading()
    large, million = series(50_000, 4, count=2), series(1_000_000, 20, count=2)
    report(
        "summary, 4 changes in 50,000, against `KernelCPD`",
        compare((summary, large), (kernel_cpd, large[:1])),
        0.05,
    )
    few, more, most = (series(250 * (count + 1), count, count=1) for count in (39, 399, 3999))
    times = compare((summary, few), (summary, more), (summary, most), (kernel_cpd, most), rounds=2)
    report("summary, 399 changes against 39", [times[1], times[0]], 15)
    report("summary, 3,999 changes against 399", [times[2], times[1]], 15)
    report("summary, 3,999 changes, against `KernelCPD`", times[2:], 15)
    times = compare(
        *((bends, series(n, 4, "triangle", count=3)) for n in (10_000, 100_000, 1_000_000)), rounds=1
    )
    report("summary, four bends, noise estimated: 100,000 points against 10,000", [times[1], times[0]], 15)
    report("the same, a million against 100,000", [times[2], times[1]], 15)
    noise = [np.random.default_rng(seed).normal(size=1000) for seed in range(2)]
    times = compare((partial(forced, count=200), noise), (partial(forced, count=20), noise), rounds=2)
    report("summary, `n_changes=200` against 20", times, 30)
    given, estimated, theirs = compare(
        (partial(pn.detect, sigma=1), million), (pn.detect, million), (fpop, million), rounds=2
    )
    report("detect, a million points, against `FPOP`", [given, theirs], 1.5)
    report("the same, noise estimated against σ given", [estimated, given], 10)


def parallel_ratios() -> None:
    fit = pn.detect(series(1_000_000, 19, count=1)[0], sigma=1)
    frame = pd.DataFrame(np.transpose(series(5000, 9, count=200)))
    jobs: dict[str, Callable[[int], pd.DataFrame]] = {
        "`infer`, 19 changes in a million": lambda n_jobs: fit.infer(n_jobs=n_jobs).to_frame(),
        "`detect_many`, 200 series of 5,000": lambda n_jobs: pn.detect_many(frame, sigma=1, n_jobs=n_jobs),
    }
    for name, job in jobs.items():
        pd.testing.assert_frame_equal(job(2), job(1), check_exact=True)
        one, two = np.min([[seconds(partial(job, n_jobs)) for n_jobs in (1, 2)] for _ in range(2)], axis=0)
        report(f"{name}: one worker against two, identical results", [one, two], 1.6, at_least=True)


def threaded(options: dict[str, Any], n_jobs: int, y: Floats) -> object:
    return pn.detect(y, **options).summary(n_jobs=n_jobs)


def memory() -> None:
    row("peak bytes a point, a million points and 20 changes (target: under 300)", "one thread", "two")
    row(*["---"] * 3)
    (y,) = series(1_000_000, 20, count=1)
    cases: dict[str, dict[str, Any]] = {
        f"degree {degree}": {"degree": degree, "sigma": 1} for degree in range(4)
    }
    for name, options in {**cases, "degree 0, noise estimated": {}}.items():
        row(name, *(peak_bytes(partial(threaded, options, n_jobs), y) for n_jobs in (1, 2)))


def start_up() -> None:
    row("`prutf --example nile --degree 0`", "time")
    row("---", "---")
    command = [
        sys.executable,
        "-c",
        "from prutf_nb.api.cli import main; main('--example nile --degree 0'.split())",
    ]
    with tempfile.TemporaryDirectory() as cache:
        for name, route in {
            "first run": "auto",
            "made to compile": "compiled",
            "made to load the cache": "compiled",
            "a later run": "auto",
        }.items():
            variables = {**os.environ, "NUMBA_CACHE_DIR": cache, "PRUTF_KERNELS": route}
            options: dict[str, Any] = {"env": variables, "capture_output": True}
            row(name, f"{seconds(partial(subprocess.run, command, check=True, **options)):.1f} s")


def main() -> None:
    warnings.simplefilter("ignore", pn.ModelWarning)
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "numpy", "ruptures", "skchange", "Rbeast")
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    for warm_up in (summary, pn.detect, kernel_cpd, fpop):
        warm_up(series(500, 4, count=1)[0])
    analysing.main()
    extensions.main()
    print()
    time_ratios()
    parallel_ratios()
    for table in (memory, start_up):
        print()
        table()


if __name__ == "__main__":
    main()
