"""Time read_series beside pandas.read_csv on clean files near the size limit, and print a table of ratios."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

TARGET, ROUNDS = 3, 3
# Each reading has a process of its own, whose peak size counts what pandas allocates in C. Linux only.
MEASURE = """
import sys, time
import pandas as pd
import prutf_nb as pn

def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))

path, before, start = sys.argv[1], peak(), time.perf_counter()
result = {call}
print(time.perf_counter() - start, (peak() - before) / 1000, len(result))
"""


def measure(call: str, path: Path) -> list[float]:
    """Return the least seconds and megabytes that a call takes, and the length of its result."""
    command = [sys.executable, "-c", MEASURE.format(call=call), str(path)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(ROUNDS)]
    return [min(map(float, figures)) for figures in zip(*runs, strict=True)]


def frame(rows: int, columns: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(100, 10, (rows, columns)).round(4)
    minutes = pd.date_range("2015", periods=rows, freq="min", name="time")
    return pd.DataFrame(values, minutes, [f"y{k}" for k in range(columns)])


def report(name: str, path: Path, pandas_options: str) -> None:
    ours, theirs = (
        measure("pn.read_series(path, 'y0')", path),
        measure(f"pd.read_csv(path, {pandas_options})", path),
    )
    assert ours[2] == theirs[2]
    cells = [f"{name}, {path.stat().st_size / 1e6:.0f} MB"]
    for k, unit in enumerate(("s", "MB")):
        cells += [f"{ours[k]:.3g} {unit}", f"{theirs[k]:.3g} {unit}", f"{ours[k] / theirs[k]:.2f}"]
    met = max(ours[0] / theirs[0], ours[1] / theirs[1]) <= TARGET
    print("|", " | ".join([*cells, "met" if met else "**missed**"]), "|", flush=True)


def main() -> None:
    print(f"| file | time | pandas | ratio | memory | pandas | ratio | target ≤ {TARGET} |")
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        frame(3_480_000, 1).to_csv(path)
        report("times and values", path, "parse_dates=['time']")
        frame(960_000, 10).to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
        report(
            "ten columns, day first, decimal commas",
            path,
            "sep=';', decimal=',', parse_dates=['time'], dayfirst=True",
        )
        frame(11_700_000, 1).to_csv(path, index=False)
        report("values alone", path, "")


if __name__ == "__main__":
    main()
