"""Change points in level, slope or curvature, with p-values and intervals that are valid after detection."""

__version__ = "0.3.0"

from prutf_nb._released.paths import install as _install_old_paths
from prutf_nb.api import datasets, simulate
from prutf_nb.api.analysis import analyse, analyze
from prutf_nb.api.assessment import assess
from prutf_nb.api.detection import Detection, detect
from prutf_nb.api.inference import Inference, sequential
from prutf_nb.api.intervention import Impact, impact
from prutf_nb.api.launch import explore
from prutf_nb.api.many import detect_many
from prutf_nb.api.monitoring import Monitoring, monitor
from prutf_nb.api.panel import Panel, analyse_many
from prutf_nb.io.reading import read_columns, read_long, read_series
from prutf_nb.paper import closed_forms, length, path, pivots
from prutf_nb.series.messages import ModelWarning

_install_old_paths()

__all__ = [
    "Detection",
    "Impact",
    "Inference",
    "ModelWarning",
    "Monitoring",
    "Panel",
    "analyse",
    "analyse_many",
    "analyze",
    "assess",
    "closed_forms",
    "datasets",
    "detect",
    "detect_many",
    "explore",
    "impact",
    "length",
    "monitor",
    "path",
    "pivots",
    "read_columns",
    "read_long",
    "read_series",
    "sequential",
    "simulate",
]
