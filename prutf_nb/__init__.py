"""Change points in level, slope or curvature, with p-values and intervals that are valid after detection."""

__version__ = "0.3.0"

from prutf_nb import closed_forms, datasets, length, path, pivots, simulate
from prutf_nb.analysis import analyse, analyze
from prutf_nb.assessment import assess
from prutf_nb.compat import find_module as __getattr__  # noqa: F401
from prutf_nb.detection import Detection, detect
from prutf_nb.report.diagnostics import ModelWarning
from prutf_nb.inference import Inference, sequential
from prutf_nb.intervention import Impact, impact
from prutf_nb.io.reading import read_columns, read_long, read_series
from prutf_nb.launch import explore
from prutf_nb.many import detect_many

__all__ = [
    "Detection",
    "Impact",
    "Inference",
    "ModelWarning",
    "analyse",
    "analyze",
    "assess",
    "closed_forms",
    "datasets",
    "detect",
    "detect_many",
    "explore",
    "impact",
    "length",
    "path",
    "pivots",
    "read_columns",
    "read_long",
    "read_series",
    "sequential",
    "simulate",
]
