"""Time prutf_nb beside ruptures and skchange, warm and in one run, and print the tables of docs/speed.md."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import ruptures
from skchange.detectors import FPOP

import prutf_nb as pn
from prutf_nb._engine.compiled import Floats

SEEDS = 5
Job = Callable[[Floats], object]


def series(n: int, changes: int, signal: str = "levels", count: int = SEEDS) -> list[Floats]:
    """Return the same signal under `count` different draws of noise."""
    return [pn.simulate.SIGNALS[signal](n, n_changes=changes, seed=seed).y for seed in range(count)]


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def compare(*contenders: tuple[Job, list[Floats]], rounds: int = 3) -> list[float]:
    """Return each job's mean time over its series. Jobs take turns, and each series keeps its best round."""
    times = [[[seconds(partial(job, y)) for y in inputs] for job, inputs in contenders] for _ in range(rounds)]
    return [float(np.min([turn[k] for turn in times], axis=0).mean()) for k in range(len(contenders))]


def summary(y: Floats, degree: int = 0) -> object:
    return pn.detect(y, degree, sigma=1).summary()


def kernel_cpd(y: Floats) -> object:
    return ruptures.KernelCPD("linear").fit(y).predict(pen=2 * np.log(len(y)))


def fpop(y: Floats) -> object:
    return FPOP().fit(y[:, None]).predict(y[:, None])


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def report(work: str, times: Sequence[float], limit: float, at_least: bool = False) -> None:
    ours, other = times
    ratio = ours / other
    met = ratio >= limit if at_least else ratio <= limit
    target = f"{'≥' if at_least else '≤'} {limit:g}"
    row(work, f"{ours:.3g} s", f"{other:.3g} s", f"{ratio:.3g}", target, "met" if met else "**missed**")


def time_ratios() -> None:
    row("work", "time", "against", "ratio", "target", "")
    row(*["---"] * 6)
    small, large, million = series(5000, 4), series(50_000, 4), series(1_000_000, 20, count=2)
    ours, theirs = compare((summary, large), (kernel_cpd, large[:2]), rounds=2)
    report("summary, n = 50,000, against `KernelCPD` detection", [ours, theirs], 0.5)
    report("summary, n = 50,000 against 5,000", compare((summary, large), (summary, small)), limit=15)
    many, few = series(50_000, 99), series(5000, 9)
    report(
        "summary, 99 changes in 50,000 against 9 in 5,000", compare((summary, many), (summary, few)), limit=25
    )
    for signal in ("levels", "triangle"):
        sloped, level = compare((partial(summary, degree=1), series(5000, 4, signal)), (summary, small))
        report(f"summary, n = 5,000, degree 1 on {signal} against degree 0 on levels", [sloped, level], 10)
    given, estimated, theirs = compare(
        (partial(pn.detect, sigma=1), million), (pn.detect, million), (fpop, million)
    )
    report("detect, n = 1,000,000, against `FPOP`", [given, theirs], 2)
    report("the same, noise estimated against σ given", [estimated, given], 10)


def parallel_ratios() -> None:
    fit = pn.detect(series(300_000, 399, count=1)[0], sigma=1)
    frame = pd.DataFrame(np.transpose(series(5000, 9, count=400)))
    jobs: dict[str, Callable[[int], pd.DataFrame]] = {
        "`infer`, 399 changes in 300,000": lambda n_jobs: fit.infer(n_jobs=n_jobs).to_frame(),
        "`detect_many`, 400 series of 5,000": lambda n_jobs: pn.detect_many(frame, sigma=1, n_jobs=n_jobs),
    }
    for name, job in jobs.items():
        pd.testing.assert_frame_equal(job(2), job(1), check_exact=True)
        one, two = np.min([[seconds(partial(job, n_jobs)) for n_jobs in (1, 2)] for _ in range(3)], axis=0)
        report(f"{name}: one worker against two, identical results", [one, two], 1.6, at_least=True)


def peak_bytes(job: Job, y: Floats) -> str:
    tracemalloc.start()
    job(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / len(y):.0f}"


def memory() -> None:
    row("peak bytes a point, 20 changes (target: under 300 at a million)", "n = 250,000", "n = 1,000,000")
    row(*["---"] * 3)
    jobs: dict[str, Job] = {
        "detect and summary, σ given": summary,
        "detect and summary, noise estimated": lambda y: pn.detect(y).summary(),
        **{f"detect and summary, degree {degree}": partial(summary, degree=degree) for degree in (1, 2, 3)},
        "detect and summary, two threads": lambda y: pn.detect(y, sigma=1).summary(n_jobs=2),
        "`FPOP` detection": fpop,
    }
    inputs = [series(n, 20, count=1)[0] for n in (250_000, 1_000_000)]
    for name, job in jobs.items():
        row(name, *(peak_bytes(job, y) for y in inputs))


def start_up() -> None:
    row("`prutf --example nile`", "time")
    row("---", "---")
    command = [sys.executable, "-c", "from prutf_nb.cli import main; main(['--example', 'nile'])"]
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
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "ruptures", "skchange"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    for warm_up in (summary, pn.detect, kernel_cpd, fpop):
        warm_up(series(500, 4, count=1)[0])
    time_ratios()
    parallel_ratios()
    for table in (memory, start_up):
        print()
        table()


if __name__ == "__main__":
    main()
