"""The package's rooms import only from those above them, and reports read only records."""

import ast
import graphlib
import importlib.util

import pytest
from helpers import ROOT

PACKAGE = ROOT / "prutf_nb"
FLOORS = [
    "series",
    "model",
    "paper",
    "analysis",
    "monitoring intervention panel",
    "result",
    "report",
    "viz io",
    "api",
    "studies",
    "_stored",
]
FLOOR = {room: k for k, rooms in enumerate(FLOORS) for room in rooms.split()}
# The modules that users and pickles name stand at the top of the package, and each belongs to a room.
AT_THE_TOP = {
    **dict.fromkeys(["path", "pivots", "closed_forms", "length"], "paper"),
    **dict.fromkeys(["datasets", "simulate"], "api"),
    **dict.fromkeys(["study", "calibration"], "studies"),
    "compat": "result",
}
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in PACKAGE.rglob("*.py")
    if path not in (PACKAGE / "__init__.py", PACKAGE / "_modidx.py")
}


def imports(module):
    """Yield each module of ours that one imports, anywhere in it, with the name that it takes."""
    package = f"prutf_nb.{module}".rpartition(".")[0]
    for node in ast.walk(ast.parse(SOURCES[module])):
        if isinstance(node, ast.Import):
            assert not any(each.name.startswith("prutf_nb") for each in node.names), module
        if isinstance(node, ast.ImportFrom):
            first, _, source = importlib.util.resolve_name(
                "." * node.level + (node.module or ""), package
            ).partition(".")
            for name in (
                each.name for each in node.names if first == "prutf_nb" and each.name != "__version__"
            ):
                yield (inner if (inner := f"{source}.{name}".lstrip(".")) in SOURCES else source), name


def room(module):
    return AT_THE_TOP.get(module, module.partition(".")[0])


def test_every_module_is_in_a_room():
    assert set(map(room, SOURCES)) == set(FLOOR)


def test_no_import_runs_against_the_order_or_uses_an_old_path():
    pairs = {(module, source) for module in SOURCES for source, _ in imports(module)}
    assert len(pairs) > 500 and {source for _, source in pairs} <= set(SOURCES)
    assert not [(a, b) for a, b in pairs if room(a) != room(b) and FLOOR[room(b)] >= FLOOR[room(a)]]


def test_no_modules_form_a_circle():
    graph = {module: {source for source, _ in imports(module)} for module in SOURCES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


PLOTS = ["viz.plots", "viz.marks", "viz.forecasts", "viz.reports", "viz.alarms", "viz.overview"]


@pytest.mark.parametrize("module", [*(each for each in SOURCES if room(each) == "report"), *PLOTS])
def test_reports_and_plots_read_only_records(module):
    taken = {
        name for source, name in imports(module) if FLOOR["paper"] <= FLOOR[room(source)] < FLOOR["result"]
    }
    assert taken <= {
        "Alarm",
        "Finding",
        "Gap",
        "Smooth",
        "Threshold",
        "TERMS",
    }  # plain types that a record hands out
    assert "._model" not in SOURCES[module]
