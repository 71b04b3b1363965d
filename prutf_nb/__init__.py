"""Change points in level, slope or curvature, with p-values and intervals that are valid after detection."""

__version__ = "0.4.0"

import importlib
from types import ModuleType

from prutf_nb import closed_forms, datasets, length, path, pivots, simulate
from prutf_nb._stored import pickles as _pickles
from prutf_nb.api.analysis import analyse, analyze
from prutf_nb.api.assessment import assess
from prutf_nb.api.detection import Detection, detect
from prutf_nb.api.driving import Drivers, drivers
from prutf_nb.api.effect import Impact
from prutf_nb.api.fleet import Fleet, monitor_many
from prutf_nb.api.inference import Inference, sequential
from prutf_nb.api.intervention import impact
from prutf_nb.api.launch import explore
from prutf_nb.api.many import detect_many
from prutf_nb.api.monitoring import Monitoring, monitor
from prutf_nb.api.panel import Panel, analyse_many
from prutf_nb.api.rollout import Rollout
from prutf_nb.api.storing import load
from prutf_nb.io.reading import read_columns, read_long, read_series
from prutf_nb.series.messages import ModelWarning

_pickles.install()


def __getattr__(name: str) -> ModuleType:
    """Import the simulations when they are first used."""
    if name not in ("study", "calibration"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")


__all__ = [
    "Detection",
    "Drivers",
    "Fleet",
    "Impact",
    "Inference",
    "ModelWarning",
    "Monitoring",
    "Panel",
    "Rollout",
    "analyse",
    "analyse_many",
    "analyze",
    "assess",
    "closed_forms",
    "datasets",
    "detect",
    "detect_many",
    "drivers",
    "explore",
    "impact",
    "length",
    "load",
    "monitor",
    "monitor_many",
    "path",
    "pivots",
    "read_columns",
    "read_long",
    "read_series",
    "sequential",
    "simulate",
]
