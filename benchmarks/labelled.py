"""`analyse`, `monitor` and `drivers` on real series whose events are known.

PRUTF_REAL names a folder with series whose events are model-labelled, the Numenta Anomaly Benchmark (Lavin
and Ahmad, 2015), and the module `marks`, which reads both and says what counts as a hit. Its `incidents` are
RobustSpot's, with the causes that its authors recorded (Lu et al., 2022).
"""

import json
import os
import resource
import runpy
import sys
import time
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd

import prutf_nb as pn

Scores = list[tuple[str, float]]  # what one series gives: names of measures, each with a value
Event = tuple[str, int, int, int]  # its kind, its first and last position, and its sign


@cache
def _marks() -> Any:
    folder = os.environ.get("PRUTF_REAL")
    return SimpleNamespace(**runpy.run_path(str(Path(folder) / "marks.py"))) if folder else None


def labelled_series() -> Iterator[tuple["pd.Series[float]", list[Event]]]:
    """Yield each series with its events, if the folder is at hand."""
    for name, y, events in _marks().labelled() if _marks() else ():
        yield y.rename(name), list(_marks().in_positions(y, events))


def _peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _told(y: "pd.Series[float]", events: list[Event]) -> Scores:
    marks, start = _marks(), time.process_time()
    try:
        table = pn.analyse(y).findings()
    except Exception:  # a crash is one of the figures
        table = None
    scores = [("seconds", round(time.process_time() - start, 2)), ("MB", round(_peak_megabytes()))]
    scores += [("crashes", table is None), ("findings", 0 if table is None else len(table))]
    scores += [("impossible", table is not None and marks.is_impossible(y, table))]
    leading = [] if table is None else marks.leading(table, len(y))
    told = [(event[0], marks.is_told(leading, event, len(y))) for event in events]
    if told:
        return [*scores, *told, *(("told", hit) for _, hit in told), ("whole", all(hit for _, hit in told))]
    kinds = {"crash"} if table is None else {move[3] for move in marks.leading(table, len(y), None)}
    return [*scores, ("quiet", kinds <= {"outlier"})]


def events_told() -> list[Scores]:
    """Return the scores of `analyse` on each labelled series. For its memory, call this in a new process."""
    warnings.simplefilter("ignore", pn.ModelWarning)
    return [_told(y, events) for y, events in labelled_series()]


def causes_named() -> list[Scores]:
    """Return whether the first segment that `drivers` names is exactly the cause, for each incident."""
    if not _marks():
        return []
    folder, scores = Path(os.environ["PRUTF_REAL"], "incidents"), list[Scores]()
    for name, about in json.loads((folder / "causes.json").read_text(encoding="utf-8")).items():
        rows, by = pd.read_csv(folder / f"{name}.csv.gz", dtype=dict.fromkeys(about["by"], str)), about["by"]
        table = pn.drivers(
            rows, "failures", by=by, time="time", totals="total", start=about["start"]
        ).segments()
        first = table[by].iloc[0].dropna().to_dict()
        scores.append([("exact", first in about["causes"]), ("none", not first)])
    return scores


def alarms_raised() -> list[Scores]:
    """Return the scores of `monitor` on the whole benchmark. For its memory, call this in a new process."""
    if not (marks := _marks()):
        return []
    warnings.simplefilter("ignore", pn.ModelWarning)
    figures = marks.judge_alarms(lambda y, history: pn.monitor(y, history).alarms().position, marks.watched())
    return [[*figures.items(), ("MB", round(_peak_megabytes()))]]
