"""Time the calendar's terms, `monitor`, many controls, `drivers` and `analyse_many`."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from analysing import analysed, dated
from holidays import country_holidays
from timing import compare, peak_bytes, report, row

import prutf_nb as pn


def with_holidays(years: int) -> "pd.Series[float]":
    """Return daily sales with a week and one step, which halve on Germany's holidays."""
    y = dated(round(365.25 * years), "D", (7,), 1)
    return y / (1 + y.index.isin(pd.to_datetime([*country_holidays("DE", years=range(2000, 2001 + years))])))


def panel(count: int) -> pd.DataFrame:
    """Return series of 150 points that share half their noise. A fifth of them step."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(150, count)) + rng.normal(size=(150, 1))
    values[90:, : count // 5] += 1
    return pd.DataFrame(values)


def shared(frame: pd.DataFrame) -> object:
    return (found := pn.analyse_many(frame)).shared(), found.findings()


def findings(options: dict[str, Any], y: Any) -> object:
    return pn.analyse(y, **options).findings()


def donors(n: int, count: int) -> pd.DataFrame:
    """Return a series and its controls, which follow three wandering factors."""
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(n, 3)).cumsum(axis=0) @ rng.normal(0.5, 1, (3, count + 1))
    return pd.DataFrame(signals + rng.normal(size=signals.shape))


def controlled(frame: pd.DataFrame) -> object:
    return pn.impact(frame[0], len(frame) * 9 // 10, covariates=frame.drop(columns=0)).summary()


COLUMNS = {"region": 10, "product": 10, "channel": 5, "device": 4, "plan": 5}


def orders(count: int) -> pd.DataFrame:
    """Return rows in 10,000 cells over 60 days. Those of one region grow for the last ten."""
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {name: rng.choice([f"{name} {k}" for k in range(size)], count) for name, size in COLUMNS.items()}
    )
    days = rng.integers(0, 60, count)
    amounts = rng.gamma(4, 10, count) * (1 + (rows["region"] == "region 0") * (days >= 50) / 2)
    return rows.assign(day=pd.date_range("2024", periods=60)[days], amount=amounts)


def driven(rows: pd.DataFrame) -> object:
    return pn.drivers(rows, "amount", by=list(COLUMNS)).segments()


def main() -> None:
    for name, n, frequency, period in (("240 months", 240, "MS", 12), ("1,500 days", 1500, "D", 7)):
        inputs = [dated(n, frequency, (period,), 1, seed) for seed in range(5)]
        times = compare((analysed, inputs), (partial(findings, {"terms": ()}), inputs))
        report(f"{name} that need no terms, against `terms=()`", times, 1.2)
    jobs = [(partial(findings, {"holidays": "DE"}), [with_holidays(years)]) for years in (10, 1)]
    report("days with holidays: ten years against one", compare(*jobs, rounds=2), 15)

    long, short = ([np.random.default_rng(0).normal(size=n)] for n in (100_000, 10_000))
    report(
        "`monitor`: 100,000 points against 10,000",
        compare((pn.monitor, long), (pn.monitor, short), rounds=1),
        12,
    )
    report("`monitor` against `analyse`, 10,000 points", compare((pn.monitor, short), (analysed, short)), 3)

    times = compare((controlled, [donors(50, 10_000)]), (controlled, [donors(50, 1000)]), rounds=1)
    report("`impact`: 10,000 controls against 1,000", times, 12)
    peak = 2000 * int(peak_bytes(controlled, donors(2000, 100))) / 1e6
    row(
        "`impact`, 2,000 points with 100 controls: added memory",
        f"{peak:.0f} MB",
        "",
        "",
        "≤ 150",
        "met" if peak <= 150 else "**missed**",
    )

    million = [orders(1_000_000)]
    summed = (lambda rows: rows.groupby([*COLUMNS, "day"])["amount"].sum(), million)
    report(
        "`drivers`, a million rows, against pandas' sum by their cells", compare((driven, million), summed), 10
    )
    report(
        "`drivers`: a million rows against 100,000", compare((driven, million), (driven, [orders(100_000)])), 12
    )

    few = panel(30)
    alone = (lambda frame: [analysed(frame[name]) for name in frame], [few])
    report("`analyse_many`, 30 series, against each alone", compare((shared, [few]), alone), 1.3)
    times = compare((shared, [panel(2000)]), (shared, [panel(200)]), rounds=1)
    report("`analyse_many`: 2,000 series against 200", times, 12)
