"""The laws of the noise, their algebra in linear time, and local sizes."""

from typing import Any


def __getattr__(name: str) -> Any:
    """Serve the first release's pickles, which look for `Noise` in a module of this name."""
    if name != "Noise":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from prutf_nb._legacy.covariance import Noise

    return Noise


def __dir__() -> list[str]:
    return [*globals(), "Noise"]
