"""Open some results of earlier releases with the installed one, and pickle them again.

Such a pickle names the classes by which that release opened them. Give it that release's folder in tests/data.
"""

import argparse
import pickle
from pathlib import Path

NAMES = {
    1: ("gaps_estimated", "own_contrast"),
    2: ("spread", "moving_average"),
    3: ("faint_step", "analysed_totals", "analysed_ramp", "season.impact", "own_contrast"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for release in range(1, int(folder.name.removeprefix("release_"))):
        for name in NAMES.get(release, ()):
            result = pickle.loads((folder.parent / f"release_{release}" / f"{name}.pickle").read_bytes())
            (folder / f"from_{release}.{name}.pickle").write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    main()
