"""Read and write files."""

from types import ModuleType

from prutf_nb.compat import find_module


def __getattr__(name: str) -> ModuleType:
    return find_module(f"io.{name}")
