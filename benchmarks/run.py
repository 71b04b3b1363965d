"""Time prutf_nb beside its rivals, warm and in one run, and set each ratio beside its target."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import Rbeast
import ruptures
from skchange.detectors import FPOP

import prutf_nb as pn
from prutf_nb.series.arrays import Floats

SEEDS = 5
Job = Callable[[Any], object]


def series(n: int, changes: int, signal: str = "levels", count: int = SEEDS) -> list[Floats]:
    """Return the same signal under `count` different draws of noise."""
    return [pn.simulate.SIGNALS[signal](n, n_changes=changes, seed=seed).y for seed in range(count)]


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def compare(*contenders: tuple[Job, list[Any]], rounds: int = 3) -> list[float]:
    """Return each job's mean time over its series. Jobs take turns, and each series keeps its best round."""
    times = [[[seconds(partial(job, y)) for y in inputs] for job, inputs in contenders] for _ in range(rounds)]
    return [float(np.min([turn[k] for turn in times], axis=0).mean()) for k in range(len(contenders))]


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
    seasonal = [20 + y + 3 * np.sin(np.arange(len(y)) * np.pi / 6) for y in series(2400, 4)]
    chosen = pn.analyse(seasonal[0]).choices
    times = compare(
        (lambda y: pn.analyse(y).summary(), seasonal), (lambda y: pn.detect(y, **chosen).summary(), seasonal)
    )
    report("summary, `analyse` against `detect` with its choices, 2,400 points", times, 10)


def dated(n: int, frequency: str, periods: Sequence[float], changes: int, seed: int = 0) -> "pd.Series[float]":
    """Return a positive series with dates, cycles and steps of 2σ."""
    cycles = sum(3 * np.sin(2 * np.pi * np.arange(n) / period) for period in periods)
    y = 100 + cycles + pn.simulate.levels(n, 2, n_changes=changes, seed=seed).y
    return pd.Series(y, pd.date_range("2000", periods=n, freq=frequency))


def analysed(y: Any) -> object:
    return pn.analyse(y).summary()


def beast(y: Any, period: int) -> object:
    return Rbeast.beast(y.to_numpy(), period=period, quiet=True, print_param=False, print_progress=False)


def fresh_process(code: str, cache: str) -> float:
    """Return the time that some code takes in a new process, with its machine code in the folder `cache`."""
    variables = {**os.environ, "NUMBA_CACHE_DIR": cache, "PRUTF_KERNELS": "auto"}
    return seconds(partial(subprocess.run, [sys.executable, "-c", code], check=True, env=variables))


def analyse_ratios() -> None:
    one, ten = (dated(8766 * years, "h", (24, 168), 20) for years in (1, 10))
    report(
        "`analyse`, hours with two cycles and 20 steps: ten years against one",
        compare((analysed, [ten]), (analysed, [one]), rounds=1),
        15,
    )
    few, more = (series(250 * (count + 1), count, count=1) for count in (39, 399))
    report("`analyse`, 399 changes against 39", compare((analysed, more), (analysed, few), rounds=1), 15)
    for name, n, frequency, period in (("240 months", 240, "MS", 12), ("1,500 days", 1500, "D", 7)):
        inputs = [dated(n, frequency, (period,), 1, seed) for seed in range(SEEDS)]
        report(
            f"`analyse`, {name}, against `Rbeast.beast` told the period",
            compare((analysed, inputs), (partial(beast, period=period), inputs)),
            0.5,
        )
    code = (
        "import numpy as np, pandas as pd, prutf_nb as pn; "
        "y = pn.simulate.levels(1500, n_changes=1, seed=0).y; "
        "pn.analyse(pd.Series(100 + y + np.arange(1500) % 7, pd.date_range('2000', periods=1500))).summary()"
    )
    with tempfile.TemporaryDirectory() as cache:
        report(
            "`analyse`, 1,500 days: a fresh install against a later process",
            [fresh_process(code, cache) for _ in range(2)],
            2,
        )
    megabytes = float(peak_bytes(analysed, ten)) * len(ten) / 1e6
    row(
        "`analyse`, the ten years of hours: added memory",
        f"{megabytes:.0f} MB",
        "",
        "",
        "< 160",
        "met" if megabytes < 160 else "**missed**",
    )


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


def peak_bytes(job: Job, y: Any) -> str:
    tracemalloc.start()
    job(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / len(y):.0f}"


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
    warnings.simplefilter("ignore", pn.ModelWarning)
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "numpy", "ruptures", "skchange", "Rbeast")
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    for warm_up in (summary, pn.detect, kernel_cpd, fpop):
        warm_up(series(500, 4, count=1)[0])
    time_ratios()
    analyse_ratios()
    parallel_ratios()
    for table in (memory, start_up):
        print()
        table()


if __name__ == "__main__":
    main()
