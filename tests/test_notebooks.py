"""Every notebook runs, and passes its own checks."""

import json
import os
import subprocess
import sys

import pytest
from helpers import ROOT

NOTEBOOKS = sorted(path for path in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
NEED_DATA = {"house_prices", "temperature", "covid19"}
RUN = "import sys, pathlib; from nbdev.test import test_nb; sys.exit(not test_nb(pathlib.Path(sys.argv[1]))[0])"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, request):
    if path.stem.lstrip("0123456789_") in NEED_DATA:
        request.getfixturevalue("paper_data")
    # A process of its own, so that no notebook leans on another's state.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    run = subprocess.run([sys.executable, "-c", RUN, path], capture_output=True, text=True, env=environment)
    assert run.returncode == 0, run.stdout + run.stderr


def test_stored_outputs_are_small_and_clean():
    assert len(NOTEBOOKS) > 30
    for path in NOTEBOOKS:
        assert path.stat().st_size < 500_000, path
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            for output in cell.get("outputs", []):
                assert output["output_type"] != "error" and output.get("name") != "stderr", path


def test_the_readme_shows_real_output():
    import prutf_nb as pn

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    printed = str(pn.analyse(pn.datasets.nile()))
    assert "1899" in printed and " ".join(printed.split()) in " ".join(readme.split())
