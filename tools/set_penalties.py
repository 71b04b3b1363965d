"""Simulate the table from which `p_moved` is read: the largest lead in series with no change."""

import itertools
import math
import sys

import numpy as np
from joblib import Parallel, delayed

import prutf_nb as pn
from prutf_nb.analysis.moved import CHANCES
from prutf_nb.studies.noises import NOISES

CELLS = list(itertools.product(("white", "AR(0.5)"), (30, 60, 200, 1000)))


def largest_lead(cell: int, run: int) -> float:
    """Return that of one series, apart from its outliers."""
    name, n = CELLS[cell]
    found = pn.analyse(NOISES[name](np.random.default_rng([7, cell, run]), n))._record.findings()
    return max((each.lead for each in found if each.kind != "outlier"), default=-math.inf)


def main(runs: int = 1250) -> None:
    pairs = itertools.product(range(len(CELLS)), range(runs))
    leads = np.reshape(Parallel(-1)(itertools.starmap(delayed(largest_lead), pairs)), (len(CELLS), runs))
    table = np.quantile(np.maximum(leads, -99), 1 - np.array(CHANCES))
    print("LEADS =", tuple(table.round(1).tolist()), f"from {leads.size:,} series")
    for (name, n), own in zip(CELLS, leads, strict=True):
        sure = np.mean(own > table[CHANCES.index(0.05)])
        print(f"{name}, n = {n}: any finding {np.mean(own > -99):.3f}, a sure one {sure:.3f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
