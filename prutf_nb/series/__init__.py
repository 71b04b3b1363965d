"""A user's data as times and values."""

from prutf_nb.series.observed import Observed, observe, standardise

__all__ = ["Observed", "observe", "standardise"]  # the first release had a module of this name
