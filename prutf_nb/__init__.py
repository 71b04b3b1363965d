__version__ = "0.1.0"

from prutf_nb import datasets, path, simulate
from prutf_nb.detection import Detection, detect
from prutf_nb.diagnostics import ModelWarning
from prutf_nb.inference import Inference, sequential
