"""Install the committed project as a new user would, in a clean environment, and use it from elsewhere."""

import os
import shutil
import subprocess
import sys
from configparser import ConfigParser
from pathlib import Path

import pytest
from git_url import safe_git_url

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PRUTF_KERNELS")}
EXAMPLE = """
import importlib.resources, importlib.util
import prutf_nb as pn

assert "site-packages" in pn.__file__ and importlib.util.find_spec("nbdev") is None
assert (importlib.resources.files(pn) / "py.typed").is_file()
fit = pn.detect(pn.datasets.nile())
fit.plot()
assert "1899" in pn.explore(pn.datasets.nile()).analyse.text.value
print(fit.summary().index[0])
"""


def run(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env={**ENVIRONMENT, **variables}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def new_environment(folder):
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    return folder / "venv" / "bin"


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    run("git", "clone", ROOT, "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--outdir", folder, "clone", cwd=folder)
    return {
        "wheel": next(folder.glob("*.whl")),
        "sdist": next(folder.glob("*.tar.gz")),
        "git": safe_git_url(ROOT),
    }


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    return new_environment(tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_each_kind_of_install_runs(kind, sources, tools, tmp_path):
    if sources[kind] is None:
        pytest.skip("pip must not be given a shallow clone: run `git fetch --unshallow` first")
    run(tools / "pip", "uninstall", "--yes", "prutf_nb", cwd=tmp_path)
    for leftover in list(tools.parent.glob("lib/*/site-packages/prutf_nb")):  # pip leaves the compiled kernels
        shutil.rmtree(leftover)
    run(tools / "pip", "install", "--no-compile", sources[kind], cwd=tmp_path)
    first, second, third = (
        run(tools / "prutf", "--example", "nile", cwd=tmp_path, PRUTF_KERNELS=route)
        for route in ("auto", "compiled", "compiled")
    )
    assert "1899" in first.stdout and first.stdout == second.stdout == third.stdout
    assert first.stderr == third.stderr == "" and "Compiling" in second.stderr
    assert run(tools / "python", "-c", EXAMPLE, cwd=tmp_path).stdout == "1899\n"


def test_an_install_with_nowhere_to_write_runs(sources, tools, tmp_path):
    run(tools / "pip", "install", "--no-compile", sources["wheel"], cwd=tmp_path)
    run(
        tools / "pip",
        "install",
        "--no-compile",
        "--no-deps",
        "--target",
        "locked",
        sources["wheel"],
        cwd=tmp_path,
    )
    for module in list((tmp_path / "locked" / "prutf_nb").rglob("__init__.py")):
        blocker = module.with_name("__pycache__")
        blocker.touch()  # a file in place of each cache folder stops even a user whom permissions would not
    blocked = {"PYTHONPATH": str(tmp_path / "locked"), "HOME": str(blocker), "XDG_CACHE_HOME": str(blocker)}
    done = run(tools / "prutf", "--example", "nile", cwd=tmp_path, PRUTF_KERNELS="compiled", **blocked)
    assert "1899" in done.stdout and "Compiling" in done.stderr


def test_the_oldest_dependencies_allowed(sources, tmp_path):
    settings = ConfigParser()
    settings.read(ROOT / "settings.ini")
    wanted = f"{settings['DEFAULT']['requirements']} {settings['DEFAULT']['dask_requirements']}"
    tools = new_environment(tmp_path)
    run(
        tools / "pip",
        "install",
        "--no-compile",
        sources["wheel"],
        "pytest",
        *wanted.replace(">=", "==").split(),
        cwd=tmp_path,
    )
    assert run(tools / "python", "-c", EXAMPLE, cwd=tmp_path).stdout == "1899\n"
    files = [
        ROOT / "tests" / f"test_{name}.py" for name in ("reference", "edge_cases", "reading", "many", "plots")
    ]
    assert " passed" in run(tools / "pytest", "-q", "-p", "no:cacheprovider", *files, cwd=tmp_path).stdout
