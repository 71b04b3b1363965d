"""Rerun the paper's simulation study or the calibration on all cores, and store the counts for its notebook."""

import argparse
from pathlib import Path

import pandas as pd

from prutf_nb.studies.calibration import calibration_experiments
from prutf_nb.studies.montecarlo import run_experiments
from prutf_nb.studies.study import study_experiments

RESULTS = Path(__file__).parent.parent / "nbs" / "3_examples" / "results"
STORED = {"study": 500, "calibration": 1000}  # repetitions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["study", "calibration"])
    parser.add_argument("--jobs", type=int, default=-1, help="workers; by default one for each core")
    parser.add_argument(
        "--repetitions", type=int, help="of a typical setting; by default, as in the stored run"
    )
    parser.add_argument("--only", action="append", metavar="GROUP", help="keep the other groups' stored counts")
    options = parser.parse_args()
    repetitions = options.repetitions or STORED[options.name]
    if options.name == "study":
        experiments = study_experiments(repetitions, repetitions // 4)
    else:
        experiments = calibration_experiments(repetitions)
    groups, path = list(dict.fromkeys(each.group for each in experiments)), RESULTS / f"{options.name}.csv"
    chosen = options.only or groups
    if unknown := set(chosen) - set(groups):
        parser.error(f"there is no group {unknown.pop()!r}. The groups are {groups}")
    counts = run_experiments([each for each in experiments if each.group in chosen], n_jobs=options.jobs)
    if options.only:
        stored = pd.read_csv(path, dtype={"setting": str})
        counts = pd.concat([stored[~stored["group"].isin(chosen)], counts])
    counts.sort_values("group", key=lambda names: names.map(groups.index), kind="stable").to_csv(
        path, index=False
    )
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
