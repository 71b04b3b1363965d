"""Every notebook runs, and passes its own checks."""

import json
import multiprocessing

import pytest
from helpers import ROOT
from notebook_process import run_notebook

NOTEBOOKS = sorted(path for path in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
NEED_DATA = {"house_prices", "temperature", "covid19"}
LIBRARIES = [
    "nbdev.test",
    "matplotlib.pyplot",
    "numba",
    "pandas",
    "scipy.optimize",
    "scipy.signal",
    "scipy.stats",
]


@pytest.fixture(scope="module")
def processes():
    """Each notebook gets a process of its own. Where it can, that starts with the slow libraries imported."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    multiprocessing.set_forkserver_preload([*LIBRARIES, "pytest", "prutf_nb"])
    return multiprocessing.get_context("forkserver")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, request, processes, tmp_path):
    if path.stem.lstrip("0123456789_") in NEED_DATA:
        request.getfixturevalue("paper_data")
    process = processes.Process(target=run_notebook, args=(path, tmp_path / "log"))
    process.start()
    process.join()
    assert process.exitcode == 0, (tmp_path / "log").read_text(encoding="utf-8")


def test_a_notebook_that_fails_its_check_is_noticed(processes, tmp_path):
    notebook = json.loads((ROOT / "nbs" / "paper" / "plan.ipynb").read_text(encoding="utf-8"))
    notebook["cells"][-1]["source"] = ["assert 1 + 1 == 3, 'a wrong sum'"]
    (tmp_path / "wrong.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    with pytest.raises(AssertionError, match="a wrong sum"):
        test_notebook(tmp_path / "wrong.ipynb", None, processes, tmp_path)


def test_stored_outputs_are_small_and_clean():
    assert len(NOTEBOOKS) > 30
    for path in NOTEBOOKS:
        assert path.stat().st_size < 500_000, path
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            for output in cell.get("outputs", []):
                assert output["output_type"] != "error" and output.get("name") != "stderr", path


@pytest.mark.parametrize(
    "path", sorted((ROOT / "nbs" / "2_paper").glob("*.ipynb"))[1:], ids=lambda path: path.stem
)
def test_each_chapter_has_a_stored_slider_and_exercises_that_assert(path):
    text = path.read_text(encoding="utf-8")
    sources = ["".join(cell["source"]) for cell in json.loads(text)["cells"]]
    solutions = [source for source in sources if source.startswith("#| solution")]
    assert "prutf-frames" in text and 3 <= len(solutions) == text.count("**Exercise ") <= 5
    assert all("assert " in solution for solution in solutions)


def test_the_readme_shows_real_output():
    import prutf_nb as pn

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    printed = str(pn.analyse(pn.datasets.nile()))
    assert "1899" in printed and " ".join(printed.split()) in " ".join(readme.split())
