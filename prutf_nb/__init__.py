"""Change points in level, slope or curvature, with p-values and intervals that are valid after detection."""

__version__ = "0.1.0"

from prutf_nb import closed_forms, datasets, length, path, pivots, simulate
from prutf_nb.detection import Detection, detect
from prutf_nb.diagnostics import ModelWarning
from prutf_nb.inference import Inference, sequential
from prutf_nb.launch import explore
from prutf_nb.many import detect_many
from prutf_nb.reading import read_long, read_series

__all__ = [
    "Detection",
    "Inference",
    "ModelWarning",
    "closed_forms",
    "datasets",
    "detect",
    "detect_many",
    "explore",
    "length",
    "path",
    "pivots",
    "read_long",
    "read_series",
    "sequential",
    "simulate",
]
