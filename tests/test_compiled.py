"""Cached machine code is used again, but never outlives the source that it came from."""

import shutil
import subprocess
import sys

from helpers import ROOT

INNER = """
from ..compiled import kernel

@kernel
def answer():
    return {}
"""
OUTER = """
from .compiled import entry_point, when_compiling
from .deeper.inner import answer

@entry_point
def ask():
    return answer()

with when_compiling(lambda: print("compiling")):
    print(ask())
"""


def test_an_upgrade_of_a_kernel_in_another_module_takes_effect(tmp_path):
    package = tmp_path / "prutf_nb"
    (package / "deeper").mkdir(parents=True)
    shutil.copy(ROOT / "prutf_nb" / "_engine" / "compiled.py", package)
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)

    def install_and_run(answer):
        (package / "deeper" / "inner.py").write_text(INNER.format(answer))
        command = [sys.executable, "-B", "-c", "import prutf_nb.outer"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert install_and_run(1) == ["compiling", "1"]
    assert install_and_run(1) == ["1"]
    assert install_and_run(2) == ["compiling", "2"]
