"""Draw each real series with its fit, its printed result and any labelled events, a few to a sheet."""

import argparse
import textwrap
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from labelled import Event, labelled_series
from matplotlib.figure import Figure, SubFigure
from real_series import real_series

import prutf_nb as pn

PER_SHEET = 8
MOST_LINES = 12
Case = tuple["pd.Series[float]", list[Event]]


def _draw(panel: SubFigure, y: "pd.Series[float]", events: list[Event]) -> None:
    ax = panel.subplots()
    try:
        fit = pn.analyse(y)
        printed = fit.describe()[0]
        fit.plot(ax)
    except Exception as error:  # the other series are still drawn
        printed = f"{y.name}: {error!r}"
        ax.plot(y.index, y.to_numpy())
    lines = [line for each in printed.split("\n") for line in textwrap.wrap(each, 115)]
    panel.suptitle("\n".join(lines[:MOST_LINES]), x=0.02, ha="left", fontsize=10, parse_math=False)
    for kind, first, last, sign in events:
        ends: Any = y.index[[first, last]]
        along = ax.get_xaxis_transform()
        ax.plot(ends, [0.02, 0.02], "|-", color="green", lw=4, ms=12, transform=along)
        ax.text(ends[0], 0.05, f"{kind} {'up' if sign > 0 else 'down'}", color="green", transform=along)


def _sheet(cases: list[Case], path: Path) -> Path:
    warnings.simplefilter("ignore", pn.ModelWarning)
    figure = Figure(figsize=(18, 20), layout="constrained")
    for case, panel in zip(cases, figure.subfigures(PER_SHEET // 2, 2, squeeze=False).flat, strict=False):
        _draw(panel, *case)
    figure.savefig(path, dpi=90)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    (folder := parser.parse_args().folder).mkdir(parents=True, exist_ok=True)
    cases: list[Case] = [*labelled_series(), *((y, []) for y in real_series().values())]
    sheets = (
        delayed(_sheet)(cases[first : first + PER_SHEET], folder / f"sheet_{number:02}.png")
        for number, first in enumerate(range(0, len(cases), PER_SHEET), 1)
    )
    for path in Parallel(-1, return_as="generator")(sheets):
        print(f"Saved {path}")


if __name__ == "__main__":
    main()
