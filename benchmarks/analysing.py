"""Time `analyse` on real series, on awkward ones, and on tidy ones that are long."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import Rbeast
from real_series import marked_series, marks
from timing import SEEDS, compare, heading, peak_bytes, report, row, seconds, series

import prutf_nb as pn
from prutf_nb.series.arrays import Floats


def dated(n: int, frequency: str, periods: Sequence[float], changes: int, seed: int = 0) -> "pd.Series[float]":
    """Return a positive series with dates, cycles and steps of 2σ."""
    cycles = sum(3 * np.sin(2 * np.pi * np.arange(n) / period) for period in periods)
    y = 100 + cycles + pn.simulate.levels(n, 2, n_changes=changes, seed=seed).y
    return pd.Series(y, pd.date_range("2000", periods=n, freq=frequency))


def analysed(y: Any) -> object:
    return pn.analyse(y).findings()


def beast(y: Any, period: int) -> object:
    season = {"period": period} if period else {"season": "none"}
    return Rbeast.beast(y.to_numpy(), **season, quiet=True, print_param=False, print_progress=False)


def fresh_process(code: str, cache: str) -> float:
    """Return the time that some code takes in a new process, with its machine code in the folder `cache`."""
    variables = {**os.environ, "NUMBA_CACHE_DIR": cache, "PRUTF_KERNELS": "auto"}
    return seconds(partial(subprocess.run, [sys.executable, "-c", code], check=True, env=variables))


def real_ratios() -> None:
    """Time the marked series. Rbeast is told that the monthly ones have a period of 12."""
    times = {}
    for name in marks():
        y = marked_series(name)
        period = 12 * isinstance(y.index, pd.DatetimeIndex)
        times[name] = compare((analysed, [y]), (partial(beast, period=period), [y]), rounds=2)
    if times:
        worst = max(times, key=lambda name: times[name][0] / times[name][1])
        report(
            f"{len(times)} real series in all, against `Rbeast.beast`", np.sum([*times.values()], axis=0), 0.5
        )
        report(f"the worst of them, {worst}", times[worst], 3)


def shop(closed: bool, seed: int) -> "pd.Series[float]":
    """Return three years of daily sales, with a week and a rise of 6%, and perhaps nine closed days a year."""
    rng, t = np.random.default_rng(seed), np.arange(1100)
    usual = 800 * np.array([0.9, 0.85, 0.9, 1.0, 1.2, 1.4, 0.75])[t % 7] * np.where(t < 640, 1, 1.06)
    sales = usual * np.exp(0.06 * pn.simulate.ar1_noise(len(t), rho=0.3, seed=rng))
    shut = closed & np.isin(t % 365, [0, 91, 94, 120, 132, 143, 275, 358, 359])
    return pd.Series(
        np.where(shut, rng.normal(240, 15, len(t)), sales).round(), pd.date_range("2021", periods=len(t))
    )


AWKWARD: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "t(3) noise": lambda rng, n: rng.standard_t(3, n),
    "rain": lambda rng, n: (rng.random(n) < 0.4) * rng.gamma(0.8, 8, n).round(1),
    "a walk": lambda rng, n: rng.normal(size=n).cumsum(),
    "8% outliers": lambda rng, n: rng.normal(50, 1, n) + (rng.random(n) < 0.08) * rng.normal(0, 30, n),
}


def event(y: Floats) -> object:
    return pn.impact(y, len(y) - 30).summary()


def awkward_ratios() -> None:
    shops = [(analysed, [shop(closed, seed) for seed in range(3)]) for closed in (True, False)]
    report("a shop with closed days, against one without", compare(*shops, rounds=1), 3)
    for name, draw in AWKWARD.items():
        sets = [[draw(np.random.default_rng(seed), n) for seed in range(2)] for n in (10_000, 1000)]
        for call, job in {"analyse": analysed, "impact": event}.items():
            report(
                f"`{call}`, {name}: 10,000 points against 1,000",
                compare(*((job, each) for each in sets), rounds=1),
                15,
            )
    rngs, totals = [np.random.default_rng(seed) for seed in range(3)], np.full(1000, 50)
    times = compare(
        (lambda y: pn.analyse(y, totals=totals).findings(), [rng.binomial(totals, 0.003) for rng in rngs]),
        (analysed, [rng.normal(size=1000) for rng in rngs]),
        rounds=2,
    )
    report("1,000 counts out of totals, mostly zeros, against Gaussian data", times, 5)


def tidy_ratios() -> None:
    seasonal = [20 + y + 3 * np.sin(np.arange(len(y)) * np.pi / 6) for y in series(2400, 4)]
    chosen = pn.analyse(seasonal[0]).choices
    times = compare(
        (lambda y: pn.analyse(y).summary(), seasonal), (lambda y: pn.detect(y, **chosen).summary(), seasonal)
    )
    report("summary, `analyse` against `detect` with its choices, 2,400 points", times, 10)
    one, ten = (dated(8766 * years, "h", (24, 168), 20) for years in (1, 10))
    report(
        "`analyse`, hours with two cycles and 20 steps: ten years against one",
        compare((analysed, [ten]), (analysed, [one]), rounds=1),
        10,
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


def main() -> None:
    warnings.simplefilter("ignore", pn.ModelWarning)
    heading()
    real_ratios()
    awkward_ratios()
    tidy_ratios()


if __name__ == "__main__":
    main()
