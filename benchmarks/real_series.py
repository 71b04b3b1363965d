"""The real series that are at hand, and the score on those with marked changes.

PRUTF_DATA names the folder of the paper's data sets. PRUTF_TCPD names one with series of the Turing Change
Point Dataset (van den Burg and Williams, 2020), as that study's JSON files, and their annotations.json.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import prutf_nb as pn

REACH = 5  # points, within which a change matches a mark


def marks() -> dict[str, list[list[int]]]:
    """Return the places that each of the study's annotators marked in each series."""
    if not (folder := os.environ.get("PRUTF_TCPD")):
        return {}
    found = json.loads((Path(folder) / "annotations.json").read_text(encoding="utf-8"))
    return {
        name: list(each.values()) for name, each in found.items() if (Path(folder) / f"{name}.json").exists()
    }


def marked_series(name: str) -> "pd.Series[float]":
    """Return one of those series."""
    record = json.loads((Path(os.environ["PRUTF_TCPD"]) / f"{name}.json").read_text(encoding="utf-8"))
    time, values = record["time"], np.array(record["series"][0]["raw"], float)
    if "raw" not in time:
        return pd.Series(values, name=name)
    if time["format"] == "%Y-%m":
        return pd.Series(values, pd.to_datetime(time["raw"], format="%Y-%m"), name=name)
    return pd.Series(values, pd.Index([int(text[:4]) for text in time["raw"]], name="year"), name=name)


def real_series() -> dict[str, "pd.Series[float]"]:
    """Return the marked series and the paper's, as far as they are at hand."""
    found = {name: marked_series(name) for name in marks()}
    if os.environ.get("PRUTF_DATA"):
        found |= {"house prices": pn.datasets.uk_hpi(), "temperature": pn.datasets.gistemp()}
        found |= {f"daily cases, {name}": totals.diff() for name, totals in pn.datasets.covid19().items()}
    return found


def _matched(marked: set[int], found: set[int]) -> int:
    unused = set(found)
    for mark in sorted(marked):
        nearest = min(unused, key=lambda place: (abs(place - mark), place), default=None)
        if nearest is not None and abs(nearest - mark) <= REACH:
            unused.remove(nearest)
    return len(found) - len(unused)


def f1(changes: Iterable[int], marked: list[list[int]]) -> float:
    """Return the study's F1. Precision is against all the marks, and recall is a mean over annotators."""
    found, sets = {0, *changes}, [{0, *each} for each in marked]
    precision = _matched(set().union(*sets), found) / len(found)
    recall = float(np.mean([_matched(each, found) / len(each) for each in sets]))
    return 2 * precision * recall / (precision + recall)
