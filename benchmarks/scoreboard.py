"""Show whether a change to the model helped: each figure beside the committed one, from the same seeds."""

import argparse
import json
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from labelled import Scores, alarms_raised, causes_named, events_told
from real_series import f1, marks, real_series

import prutf_nb as pn
from prutf_nb.calibration import calibration_experiments
from prutf_nb.studies import noises as honesty
from prutf_nb.studies.montecarlo import Experiment

COMMITTED = Path(__file__).with_suffix(".json")
SEED = 1  # not the calibration's, so that what is tuned here is measured afresh there
Tally = list[list[float]]  # for each series of a row, the sum of its values and their number


class Row(NamedTuple):
    """A figure: the mean, sum or most of one measure, over the settings of a group that match a pattern."""

    label: str
    group: str
    measure: str
    setting: str = "*"
    total: Callable[[Any], float] | None = None  # in place of the mean

    @property
    def key(self) -> str:
        """The name under which its tally is stored."""
        return "/".join(self[1:4])


_CHANGE = "a step, ramp or bend"
WHOLE = {"labelled": events_told, "Numenta": alarms_raised, "incidents": causes_named}  # a process each
ROWS = [
    Row("real series: model-labelled events that are told", "labelled", "told"),
    Row("  sudden ones", "labelled", "sudden"),
    Row("  spells", "labelled", "spell"),
    Row("  drifts", "labelled", "drift"),
    Row("  series with all their events told", "labelled", "whole"),
    Row("  quiet series that stay quiet", "labelled", "quiet"),
    Row("  crashes", "labelled", "crashes", total=sum),
    Row("  series with an impossible level", "labelled", "impossible", total=sum),
    Row("  findings in a series", "labelled", "findings"),
    Row("    the most", "labelled", "findings", total=max),
    Row("  CPU seconds in all", "labelled", "seconds", total=sum),
    Row("    the slowest", "labelled", "seconds", total=max),
    Row("  peak memory, MB", "labelled", "MB", total=max),
    Row("Numenta benchmark: the score of monitor", "Numenta", "score", total=sum),
    Row("  windows hit, of 116", "Numenta", "windows hit", total=sum),
    Row("  points to another alarm", "Numenta", "points to another alarm", total=sum),
    Row("  CPU seconds", "Numenta", "seconds", total=sum),
    Row("  peak memory, MB", "Numenta", "MB", total=max),
    Row("real incidents: drivers names the cause first", "incidents", "exact"),
    Row("  it names no segment", "incidents", "none"),
    Row("no change, white noise: any finding, p_moved < 0.05", "moved, no change", "any finding", "white*"),
    Row("  AR(0.5)", "moved, no change", "any finding", "AR(0.5)*"),
    Row("  AR(0.8): a step, ramp or bend", "moved, no change", _CHANGE, "AR(0.8)*"),
    Row("  a pure walk: the same", "moved, no change", _CHANGE, "walk*"),
    Row("  a line of 6 standard errors: the same", "moved, a line", _CHANGE),
    Row("a step of z = 4: told", "moved, z = 4", "told"),
    Row("  z = 5: told", "moved, z = 5", "told"),
    Row("  z = 5: as a step or ramp", "moved, z = 5", "as a step or ramp"),
    Row("  z = 5: its interval covers", "moved, z = 5", "it covers"),
    Row("  z = 6: as a step or ramp", "moved, z = 6", "as a step or ramp"),
    Row("four steps of 1σ: share found", "moved, several", "found", "four*"),
    Row("a faint zigzag: a bend found", "moved, several", "found", "zigzag"),
    Row("a noisy walk: the interval covers its move", "moved, a walk", "covers"),
    Row("an episode of z = 6: told as one", "episodes", "an episode", "*points"),
    Row("a doubled spread: found", "spread, doubled", "a change of spread"),
    Row("a season and a covariate, no change: any finding", "a season and a covariate", "any finding"),
    Row("detect: a false change, white noise", "moved, no change", "by detect", "white*"),
    Row("  AR(0.5)", "moved, no change", "by detect", "AR(0.5)*"),
    Row("  a pure walk", "moved, no change", "by detect", "walk*"),
    Row("  wandering, with no note", "detect, wandering", "with no note"),
    Row("  a step of z = 6 found", "moved, z = 6", "by detect"),
    Row("  a faint zigzag found", "moved, several", "by detect", "zigzag"),
    Row("no change, eight noises: any change listed", "unknown noise", "analyse: false change"),
    Row("  with p_sudden < 0.05", "unknown noise", "analyse: with p < 0.05"),
    Row("a large step, eight noises: p_sudden < 0.05", "unknown noise, a step", "found, with p < 0.05"),
    Row("  the summary's interval covers", "unknown noise, a step", "coverage"),
    Row("rates: no change, p_sudden < 0.05", "rates", "with p < 0.05"),
    Row("  a step: p_sudden < 0.05", "rates", "found, with p < 0.05"),
    Row("slopes: the interval covers", "bends", "slopes"),
    Row("monitor: a step of 2σ rings within 12 points", "alarms, a step", "monitor, within 12", "*2σ"),
    Row("  no change: series with an alarm in 1,000 points", "alarms, no change", "any", "AR(0.5)"),
    Row("a panel: 3 of 30 series move by z = 4, found", "panels, a step", "an event", "3 by*"),
    Row("  no change, AR(0.5): a shared event", "panels, no change", "an event", "AR(0.5)*"),
    Row("impact: no effect, p < 0.05", "events", "impact"),
    Row("  an effect of z = 4 is found", "events", "a real effect, by impact"),
    Row("  with controls: no effect, p < 0.05", "events, controls", "impact"),
    Row("  40 controls: no effect, p < 0.05", "many controls", "no effect"),
    Row("  40 controls: an effect is found", "many controls", "an effect*"),
    Row("drivers: all move alike, and any is named", "drivers", "all alike*"),
    Row("  one cell of 200 moves by z = 6: named first", "drivers", "one cell*"),
    Row("steps added to M3: p_sudden < 0.05", "M3", "found, with p < 0.05"),
    Row("  the summary's interval covers", "M3", "coverage"),
    Row("series with marked changes: F1", "real", "F1"),
    Row("  share with a significant finding", "real", "told"),
    Row("  CPU seconds for each", "real", "seconds"),
]
REPETITIONS = {  # of each setting
    "moved, no change": 60,
    "moved, a line": 50,
    "episodes": 15,
    "spread, doubled": 10,
    "a season and a covariate": 15,
    "moved, z = 4": 30,
    "moved, z = 5": 60,
    "moved, z = 6": 30,
    "moved, several": 80,
    "moved, a walk": 100,
    "detect, wandering": 30,
    "unknown noise": 20,
    "unknown noise, a step": 15,
    "rates": 5,
    "bends": 10,
    "alarms, a step": 40,
    "alarms, no change": 30,
    "panels, a step": 10,
    "panels, no change": 10,
    "events": 10,
    "events, controls": 25,
    "many controls": 50,
    "drivers": 100,
}


def simulated(experiment: Experiment, repetition: int) -> Scores:
    return [(measure, float(hit)) for measure, hit in experiment.outcomes(SEED, repetition)]


def real(name: str) -> Scores:
    y = real_series()[name]
    start = time.process_time()
    fit = pn.analyse(y)
    told = len(fit.findings().query("p_moved < 0.05 and kind != 'outlier'")) > 0
    scores = [("seconds", round(time.process_time() - start, 2)), ("told", float(told))]
    if name in marks():
        scores.append(("F1", round(f1(fit.changepoints.tolist(), marks()[name]), 4)))
    return scores


def tasks() -> list[tuple[str, str, Callable[[], Scores]]]:
    """Return the group, the setting and the work of each series."""
    steps = [Experiment("M3", "", partial(honesty.added_step, each), 1) for each in honesty.real_series()]
    return [
        *(("real", name, partial(real, name)) for name in real_series()),
        *(("M3", "", partial(simulated, each, 0)) for each in steps),
        *(
            (each.group, each.setting, partial(simulated, each, repetition))
            for each in calibration_experiments()
            for repetition in range(REPETITIONS.get(each.group, 0))
        ),
    ]


def quietly(work: Callable[[], Scores]) -> Scores:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pn.ModelWarning)
        return work()


def measure(rows: list[Row]) -> dict[str, Tally]:
    """Run the series that some rows need, and return each row's tally."""

    def needs(row: Row, group: str, setting: str) -> bool:
        return row.group == group and fnmatchcase(setting, row.setting)

    with ProcessPoolExecutor(len(WHOLE), max_tasks_per_child=1) as pool:
        whole = {
            group: pool.submit(work)
            for group, work in WHOLE.items()
            if any(needs(row, group, "") for row in rows)
        }
    results = [(group, "", scores) for group, future in whole.items() for scores in future.result()]
    chosen = [task for task in tasks() if any(needs(row, *task[:2]) for row in rows)]
    done = Parallel(-1)(delayed(quietly)(work) for _, _, work in chosen)
    results += [(group, setting, scores) for (group, setting, _), scores in zip(chosen, done, strict=True)]
    tallies = {}
    for row in rows:
        own = (scores for group, setting, scores in results if needs(row, group, setting))
        values = [[value for name, value in scores if fnmatchcase(name, row.measure)] for scores in own]
        tallies[row.key] = [[float(f"{sum(each):g}"), len(each)] for each in values]
    return {key: tally for key, tally in tallies.items() if any(count for _, count in tally)}


def compared(row: Row, now: Tally, before: Tally | None) -> str:
    """Return a figure, the committed one, and their difference with its standard error.

    The two runs share their series, so the error is that of the differences, series by series.
    """
    if row.total:
        figures = [
            f"{row.total(value for value, _ in tally):.4g}" if tally else "new" for tally in (now, before)
        ]
        return f"{figures[0]:>7}{figures[1]:>11}"
    means, pulls = [], []
    for tally in (now, *([before] if before and len(before) == len(now) else [])):
        sums, counts = np.transpose(tally)
        means.append(sums.sum() / counts.sum())
        pulls.append((sums - means[-1] * counts) / counts.sum())
    if len(means) == 1:
        return f"{means[0]:7.3f}{'new':>11}"
    change, error = means[0] - means[1], np.linalg.norm(pulls[0] - pulls[1])
    return f"{means[0]:7.3f}{means[1]:11.3f}{change:+10.3f} ± {error:.3f}{' *' * bool(abs(change) > 3 * error)}"


def write(tallies: dict[str, Tally]) -> None:
    """Store the tallies, a row to a line."""
    lines = (f"{json.dumps(key)}: {json.dumps(tally, separators=(',', ':'))}" for key, tally in tallies.items())
    COMMITTED.write_text("{\n" + ",\n".join(lines).replace(".0,", ",") + "\n}\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="store these figures as the ones to beat")
    parser.add_argument("--only", action="append", metavar="GROUP", help="measure only this group's rows")
    options = parser.parse_args()
    rows, start = [row for row in ROWS if row.group in (options.only or [row.group])], time.monotonic()
    committed, tallies = json.loads(COMMITTED.read_text(encoding="utf-8")), measure(rows)
    print(f"{'':56}{'now':>7}{'committed':>11}{'difference':>14}")
    for row in rows:
        now = tallies.get(row.key)
        text = compared(row, now, committed.get(row.key)) if now else "  no data at hand"
        print(f"{row.label:56}{text}")
    print(
        f"A star marks a difference of over three standard errors. This took {time.monotonic() - start:.0f} s."
    )
    if options.save:
        every = committed | tallies
        write({row.key: every[row.key] for row in ROWS if row.key in every})


if __name__ == "__main__":
    main()
