"""Time jobs in turns, and print each ratio beside its target."""

import time
import tracemalloc
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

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


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def report(work: str, times: Iterable[float], limit: float, at_least: bool = False) -> None:
    ours, other = times
    ratio = ours / other
    met = ratio >= limit if at_least else ratio <= limit
    target = f"{'≥' if at_least else '≤'} {limit:g}"
    row(work, f"{ours:.3g} s", f"{other:.3g} s", f"{ratio:.3g}", target, "met" if met else "**missed**")


def peak_bytes(job: Job, y: Any) -> str:
    tracemalloc.start()
    job(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / len(y):.0f}"


def heading() -> None:
    row("work", "time", "against", "ratio", "target", "")
    row(*["---"] * 6)
