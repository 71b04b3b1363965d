"""Rank penalties of a change and of autocorrelation by simulation, for nbs/model/prior.ipynb.

Each series is searched once, at a low penalty. Any others then only score the same changes again.
"""

import argparse
import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from prutf_nb.model import limits
from prutf_nb.model.fit import soft_min
from prutf_nb.model.prior import Prior
from prutf_nb.model.shapes import changes_in, polynomial
from prutf_nb.search.choice import Choice, Models
from prutf_nb.search.options import check_options
from prutf_nb.series.arrays import Floats
from prutf_nb.series.observed import observe
from prutf_nb.studies.noises import NOISES, with_step

GRID = {
    "change": np.arange(0, 3.6, 0.5),
    "short_memory": np.arange(0, 2.6, 0.5),
    "autocorrelation": np.arange(0.4, 2.1, 0.4),
    "slow_step": np.arange(0, 3.1, 0.5),
}
# The most that may be false: changes, on average over the cells; and significant ones, in the worst cell.
MOST_FALSE, MOST_SIGNIFICANT = 0.09, 0.06
SIGNIFICANT = -2 * math.log(0.05)  # the lead at which p is about 0.05
TABLE = {name: getattr(Prior(), name) for name in GRID}
SETTINGS = [dict(zip(GRID, values, strict=True)) for values in itertools.product(*GRID.values())]


def leads(y: Floats) -> Floats:
    """Return, for each setting, how far the best fit with a change is ahead of the best with none."""
    models, plain = Models(observe(y), y, None, check_options(outliers="keep")), Choice(False, ())
    models.prior = replace(models.prior, change=0.0)
    found = [models.search(plain, degree) for degree in (0, 1)]
    problem = min(found, key=lambda each: each.criterion).posed.problem
    lists = {shapes for each in found for shapes in each.others if each.others[shapes] < limits.MARGIN}
    fits = [problem.fit(shapes) for shapes in {*lists, polynomial(0), polynomial(1)}]

    def scores(setting: dict[str, Any]) -> list[Floats]:
        prior = replace(Prior(), **setting)
        return [fit.deviances + prior.over(fit.noise_models, fit.n).of(fit.shapes) for fit in fits]

    # A score is linear in the penalties, so a few settings give all the others.
    zero = dict.fromkeys(GRID, 0.0)
    base, *units = (np.array(scores(each)) for each in [zero, *({**zero, name: 1.0} for name in GRID)])
    values = np.array([list(each.values()) for each in SETTINGS])
    criteria = soft_min(np.moveaxis(base + np.tensordot(values, np.array(units) - base, 1), 2, 0), axis=0)
    changed = np.array([bool(changes_in(fit.shapes)) for fit in fits])
    return np.asarray(criteria[:, ~changed].min(axis=1) - criteria[:, changed].min(axis=1, initial=math.inf))


def cell(name: str, n: int, repetitions: int) -> Floats:
    """Return the shares with a false change, with a significant false one, and with a significant true one."""
    rng = np.random.default_rng([list(NOISES).index(name), n])
    null = np.array([leads(NOISES[name](rng, n)) for _ in range(repetitions)])
    step = np.array([leads(with_step(name, n, rng)[0]) for _ in range(repetitions // 3)])
    return np.array(
        [(null > 0).mean(axis=0), (null > SIGNIFICANT).mean(axis=0), (step > SIGNIFICANT).mean(axis=0)]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repetitions", type=int, default=120, help="series with no change in each cell")
    repetitions = parser.parse_args().repetitions
    cells = itertools.product(NOISES, (40, 150, 1000))
    false, significant, power = np.moveaxis(
        Parallel(-1)(delayed(cell)(*each, repetitions) for each in cells), 1, 0
    )
    table = pd.DataFrame(SETTINGS).assign(
        false=false.mean(axis=0), significant=significant.max(axis=0), power=power.mean(axis=0)
    )
    allowed = table[(table["false"] <= MOST_FALSE) & (table["significant"] <= MOST_SIGNIFICANT)]
    print("The best settings, best first:")
    print(
        allowed.sort_values(["power", "false"], ascending=[False, True]).head(8).round(3).to_string(index=False)
    )
    print("The setting in use:")
    print(
        table[np.isclose(table[list(TABLE)], list(TABLE.values())).all(axis=1)].round(3).to_string(index=False)
    )


if __name__ == "__main__":
    main()
