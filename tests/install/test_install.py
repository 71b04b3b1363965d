"""Install the committed project as a new user would, in a clean environment, and use it from elsewhere."""

import os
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


def new_environment(folder, *packages):
    """Return the tools of a new environment with pip. uv fills it, since that links packages from its cache."""
    uv = [sys.executable, "-m", "uv", "--quiet"]
    run(*uv, "venv", "--python", sys.executable, "venv", cwd=folder)
    run(*uv, "pip", "install", "--python", "venv", "pip", *packages, cwd=folder)
    return folder / "venv" / "bin"


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    run("git", "clone", ROOT, "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--installer", "uv", "--outdir", folder, "clone", cwd=folder)
    return {
        "wheel": next(folder.glob("*.whl")),
        "sdist": next(folder.glob("*.tar.gz")),
        "git": safe_git_url(ROOT),
    }


@pytest.fixture(scope="module")
def tools(sources, tmp_path_factory):
    return new_environment(tmp_path_factory.mktemp("clean"), sources["wheel"])


def modules(package):
    return {path.relative_to(package): path.read_bytes() for path in package.rglob("*.py")}


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_each_kind_of_install_runs(kind, sources, tools, tmp_path):
    if sources[kind] is None:
        pytest.skip("pip must not be given a shallow clone: run `git fetch --unshallow` first")
    run(tools / "pip", "uninstall", "--yes", "prutf_nb", cwd=tmp_path)
    run(tools / "pip", "install", "--no-compile", sources[kind], cwd=tmp_path)
    done = run(tools / "prutf", "--example", "nile", cwd=tmp_path)
    assert "1899" in done.stdout and done.stderr == ""
    assert run(tools / "python", "-c", EXAMPLE, cwd=tmp_path).stdout == "1899\n"
    # Each has the same kernels, so it is enough to compile one of them, as the last test does.
    (installed,) = tools.parent.glob("lib/*/site-packages/prutf_nb")
    assert modules(installed) == modules(sources["wheel"].parent / "clone" / "prutf_nb")


def test_an_install_with_nowhere_to_write_runs(sources, tools, tmp_path):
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
    code = "import prutf_nb as pn; print(pn.__file__, len(pn.path.dual_at_knot(pn.datasets.nile(), 0, 1)))"
    done = run(tools / "python", "-c", code, cwd=tmp_path, PRUTF_KERNELS="compiled", **blocked)
    assert "locked" in done.stdout and "Compiling" in done.stderr


def test_the_oldest_dependencies_allowed(sources, tmp_path):
    settings = ConfigParser()
    settings.read(ROOT / "settings.ini")
    wanted = f"{settings['DEFAULT']['requirements']} {settings['DEFAULT']['dask_requirements']}"
    tools = new_environment(tmp_path, sources["wheel"], "pytest", *wanted.replace(">=", "==").split())
    first, second, third = (
        run(tools / "prutf", "--example", "nile", "--degree", "0", cwd=tmp_path, PRUTF_KERNELS=route)
        for route in ("auto", "compiled", "compiled")
    )
    assert "1899" in first.stdout and first.stdout == second.stdout == third.stdout
    assert first.stderr == third.stderr == "" and "Compiling" in second.stderr
    assert run(tools / "python", "-c", EXAMPLE, cwd=tmp_path).stdout == "1899\n"
    files = [
        ROOT / "tests" / f"test_{name}.py" for name in ("reference", "edge_cases", "reading", "many", "plots")
    ]
    quick = "not units_and_offset and not long_file"  # these are slow, and lean on no library's version
    assert (
        " passed"
        in run(tools / "pytest", "-q", "-p", "no:cacheprovider", "-k", quick, *files, cwd=tmp_path).stdout
    )
