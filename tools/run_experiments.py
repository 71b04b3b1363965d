"""Rerun the paper's simulation study or the calibration on all cores, and store the counts for its notebook."""

import argparse
import time
from pathlib import Path

import pandas as pd

from prutf_nb.calibration import calibration_experiments
from prutf_nb.studies.fingerprints import fingerprint
from prutf_nb.studies.montecarlo import Experiment, run_experiments
from prutf_nb.study import study_experiments

RESULTS = Path(__file__).parent.parent / "nbs" / "3_examples" / "results"
STORED = {"study": 2000, "calibration": 1000}  # repetitions


def groups_of(name: str, repetitions: int) -> dict[str, list[Experiment]]:
    """Return the experiments of the study or the calibration, by group."""
    groups: dict[str, list[Experiment]] = {}
    for each in (
        study_experiments(repetitions, repetitions) if name == "study" else calibration_experiments(repetitions)
    ):
        groups.setdefault(each.group, []).append(each)
    return groups


def store(path: Path, rows: pd.DataFrame, order: list[str]) -> None:
    """Put the rows of a group in place of the stored ones. Groups that no longer exist are dropped."""
    stored = pd.read_csv(path, dtype={"setting": str, "fingerprint": str})
    kept = stored[stored["group"].isin(order) & ~stored["group"].isin(rows["group"])]
    table = pd.concat([kept, rows]) if len(kept) else rows
    table.sort_values("group", key=lambda names: names.map(order.index), kind="stable").to_csv(
        path, index=False
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=list(STORED))
    parser.add_argument("--jobs", type=int, default=-1, help="workers; by default one for each core")
    parser.add_argument(
        "--repetitions", type=int, help="of a typical setting; by default, as in the stored run"
    )
    parser.add_argument("--only", action="append", metavar="GROUP", help="keep the other groups' stored counts")
    parser.add_argument("--stale", action="store_true", help="only the groups whose fingerprints have changed")
    parser.add_argument("--mark", action="store_true", help="mark those groups as stale, and rerun nothing")
    options = parser.parse_args()
    groups = groups_of(options.name, options.repetitions or STORED[options.name])
    if unknown := set(options.only or ()) - set(groups):
        parser.error(f"there is no group {unknown.pop()!r}. The groups are {list(groups)}")
    counts, marks = (RESULTS / f"{options.name}{ending}.csv" for ending in ("", "_fingerprints"))
    known = pd.read_csv(marks, index_col="group", dtype={"fingerprint": str})["fingerprint"]
    for group in options.only or groups:
        start, present = time.monotonic(), fingerprint(groups[group])
        stale = present != known.get(group)
        if options.mark:
            present = known.get(group, "")
        elif stale or not options.stale:
            rows, stale = run_experiments(groups[group], n_jobs=options.jobs), False
            store(counts, rows, list(groups))
            print(f"{group}: {time.monotonic() - start:.0f} s", flush=True)
        store(marks, pd.DataFrame([{"group": group, "fingerprint": present, "stale": stale}]), list(groups))


if __name__ == "__main__":
    main()
