"""Rerun the paper's simulation study or the calibration on all cores, and store the counts for its notebook."""

import argparse
from pathlib import Path

from prutf_nb.studies.calibration import run_calibration
from prutf_nb.studies.study import run_study

RESULTS = Path(__file__).parent.parent / "nbs" / "3_examples" / "results"
STORED = {"study": 500, "calibration": 1000}  # repetitions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["study", "calibration"])
    parser.add_argument("--jobs", type=int, default=-1, help="workers; by default one for each core")
    parser.add_argument(
        "--repetitions", type=int, help="of a typical setting; by default, as in the stored run"
    )
    options = parser.parse_args()
    repetitions = options.repetitions or STORED[options.name]
    if options.name == "study":
        counts = run_study(repetitions, repetitions // 4, n_jobs=options.jobs)
    else:
        counts = run_calibration(repetitions, n_jobs=options.jobs)
    counts.to_csv(RESULTS / f"{options.name}.csv", index=False)
    print(f"Wrote {RESULTS / options.name}.csv")


if __name__ == "__main__":
    main()
