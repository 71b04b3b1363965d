"""The kernels' two routes agree, one gives way to the other when it should, and no cache is fatal."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, random_series

import prutf_nb as pn
from prutf_nb.paper.engine import compiled

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def results(y, options):
    fit = pn.detect(y, **options)
    return fit.summary(), fit.infer("global", "window").to_frame(), fit.infer("polyhedron").to_frame()


def assert_same_results(found, expected):
    assert len(expected[0])
    for one, other in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(one, other, rtol=1e-6, atol=0)


OPTIONS = {
    "defaults": {},
    "path": {"sigma": 1.0, "refine": False, "method": "prutf", "n_changes": 2},
    "uneven": {"sigma": 1.0, "rho": 0.3, "x": np.cumsum(np.random.default_rng(0).uniform(0.3, 2, 36))},
}


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("degree", range(4))
def test_the_two_routes_give_the_same_results(degree, name, monkeypatch):
    y = random_series(np.random.default_rng(degree), 36, degree) + 15 * (np.arange(36) >= 17)
    options = {"degree": degree, **OPTIONS[name]}
    expected = results(y, options)
    monkeypatch.setenv("PRUTF_KERNELS", "python")
    assert_same_results(results(y, options), expected)


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize("kind", ["exact", "counts", "huge"])
def test_the_two_routes_break_ties_alike(degree, kind, monkeypatch):
    rng, step = np.random.default_rng(degree), np.arange(40) >= 17
    y = {
        "exact": 1.0 * step,
        "counts": rng.poisson(1, 40) + 12 * step,
        "huge": rng.normal(size=40) + 1e6 * step,
    }
    fit = pn.detect(y[kind], degree)
    expected = fit.summary()
    monkeypatch.setenv("PRUTF_KERNELS", "python")
    found = pn.detect(y[kind], degree).summary()
    # Sizes that are 0 hold only rounding. And the last bit of y moves the fourth digit of a p-value of 1e-200.
    sizes, expected_sizes = (frame.drop(columns="pvalue") for frame in (found, expected))
    pd.testing.assert_frame_equal(sizes, expected_sizes, rtol=1e-12, atol=1e-6 * fit.sigma)
    assert 17 in found.index
    assert np.log(found.pvalue + 1e-300).tolist() == pytest.approx(
        np.log(expected.pvalue + 1e-300).tolist(), rel=1e-4
    )


@pytest.mark.parametrize("ticks", [3, 300, 3000])
def test_a_change_of_route_at_any_moment_changes_no_result(ticks, monkeypatch):
    y, options = pn.simulate.levels(60, 4, n_changes=2, seed=0).y, {"degree": 1, "sigma": 1.0}
    expected, clock = results(y, options), iter(range(10**9))
    for module in [module for name, module in sys.modules.items() if name.startswith("prutf_nb.")]:
        for entry in vars(module).values():
            if isinstance(entry, compiled._EntryPoint):
                monkeypatch.setattr(entry, "_switched", False)
    monkeypatch.setenv("PRUTF_KERNELS", "auto")
    monkeypatch.setattr(compiled._EntryPoint, "spent", 0.0)
    monkeypatch.setattr(compiled, "perf_counter", lambda: next(clock) * compiled._BUDGET_IF_CACHED / ticks)
    assert_same_results(results(y, options), expected)
    assert compiled._EntryPoint.spent > compiled._BUDGET_IF_CACHED


def test_an_unknown_route_is_refused(monkeypatch):
    monkeypatch.setenv("PRUTF_KERNELS", "fast")
    with pytest.raises(ValueError, match="PRUTF_KERNELS must be"):
        pn.detect(pn.datasets.nile())


def test_the_first_answer_needs_no_compiler(tmp_path):
    code = """
import sys
from prutf_nb.paper.engine import compiled
from prutf_nb.api.cli import main

compiled.perf_counter = lambda: 0.0  # so that the test does not depend on the machine's speed
sys.exit(main(["--example", "nile"]) or "numba" in sys.modules)
"""
    variables = {**os.environ, "PRUTF_KERNELS": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"") and b"1899" in done.stdout


INNER = """
from prutf_nb.paper.engine.compiled import kernel

@kernel
def answer():
    return {}
"""
OUTER = """
import itertools, sys
import numpy as np
from prutf_nb.paper.engine import compiled
from prutf_nb.deeper.inner import answer

compiled.perf_counter = itertools.count(step=0.01).__next__  # each look at the clock takes 10 ms

@compiled.entry_point
def add(totals, times):
    for _ in range(times):
        totals[0] += answer()
    return 1.0 / (times - 7)

def ask(times=1, length=1):
    totals = np.zeros(length, int)
    add(totals, times)
    return totals[0]

with compiled.when_compiling(lambda: print("compiling")):
    print(eval(sys.argv[1]), "compiled" if add._switched else "python")
"""


@pytest.fixture
def run(tmp_path):
    """Run an expression in a new process, in a package of one kernel and one entry point."""
    package = tmp_path / "prutf_nb"
    for folder in ("deeper", "paper/engine"):
        (package / folder).mkdir(parents=True)
    for name in ("compiled.py", "machine_code.py"):
        shutil.copy(ROOT / "prutf_nb" / "paper" / "engine" / name, package / "paper" / "engine")
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)

    def run(expression="ask()", answer=1, route="compiled", prelude=""):
        (package / "deeper" / "inner.py").write_text(INNER.format(answer))
        variables = {**os.environ, "PRUTF_KERNELS": route, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", f"{prelude}\nimport prutf_nb.outer", expression]
        return subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).split()

    return run


def test_an_upgrade_of_a_kernel_in_another_module_takes_effect(run):
    assert run() == ["compiling", "1", "compiled"]
    assert run() == ["1", "compiled"]
    assert run(answer=2) == ["compiling", "2", "compiled"]


def test_long_or_repeated_work_ends_up_compiled_and_sooner_once_it_is_cached(run):
    assert run("ask(100)", route="auto") == ["100", "python"]
    assert run("ask(10**9)", route="auto") == ["compiling", "1000000000", "compiled"]
    assert run("ask(100)", route="auto") == ["100", "compiled"]
    assert run("ask(1)", route="auto") == ["1", "python"]
    assert run("sum(ask() for _ in range(100))", route="auto") == ["100", "compiled"]
    assert run("ask(1, length=100_000)", route="auto") == ["1", "compiled"]


def test_the_notice_is_not_for_the_code_of_other_packages(run):
    run()
    assert run("ask() + __import__('numba').njit(lambda: 1)()") == ["2", "compiled"]


def test_arithmetic_that_python_refuses_is_left_to_machine_code(run):
    assert run("ask(7)", route="auto") == ["compiling", "7", "compiled"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_truncated_cache_is_replaced(run, tmp_path, suffix, kept):
    run()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, int(kept * file.stat().st_size))
    assert run() == ["compiling", "1", "compiled"]
    assert run() == ["1", "compiled"]


def test_a_cache_that_can_be_neither_read_nor_replaced_is_done_without(run, tmp_path):
    run()
    (file,) = tmp_path.rglob("*.nbi")
    file.unlink()
    file.mkdir()
    assert run() == ["compiling", "1", "compiled"]


def test_a_full_disk_is_not_fatal(run, tmp_path):
    pytest.importorskip("resource")
    assert run(prelude="import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))")[1] == "1"
    assert not list(tmp_path.rglob("*.nb[ic]"))
