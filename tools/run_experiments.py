"""Rerun the paper's simulation study or the calibration on all cores, and store the counts for its notebook."""

import argparse
from pathlib import Path

from prutf_nb.studies.calibration import run_calibration
from prutf_nb.studies.study import run_study

RESULTS = Path(__file__).parent.parent / "nbs" / "3_examples" / "results"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["study", "calibration"])
    parser.add_argument("--jobs", type=int, default=-1, help="workers; by default one for each core")
    parser.add_argument("--repetitions", type=int, default=1000, help="of a typical setting")
    options = parser.parse_args()
    if options.name == "study":
        counts = run_study(options.repetitions, options.repetitions // 4, n_jobs=options.jobs)
    else:
        counts = run_calibration(options.repetitions, n_jobs=options.jobs)
    counts.to_csv(RESULTS / f"{options.name}.csv", index=False)
    print(f"Wrote {RESULTS / options.name}.csv")


if __name__ == "__main__":
    main()
