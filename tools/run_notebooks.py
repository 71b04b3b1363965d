"""Run notebooks and store their outputs, which the site and the README are built from."""

import argparse
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from prutf_nb.paper.engine.compiled import COMPILING

NBS = Path(__file__).parent.parent / "nbs"
WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL_OPTIONS = ["--InlineBackend.rc={'figure.dpi': 90}", "--HistoryManager.enabled=False"]


def is_stored(output: nbformat.NotebookNode) -> bool:
    """A widget with no frames needs a live kernel, and the notice of compiling depends on the machine."""
    data = output.get("data", {})
    return (WIDGET not in data or "text/html" in data) and output.get("text") != f"prutf_nb: {COMPILING}\n"


def run(path: Path) -> None:
    """Run one notebook in place."""
    notebook = nbformat.read(path, 4)
    client = NotebookClient(
        notebook,
        resources={"metadata": {"path": path.parent}},
        extra_arguments=KERNEL_OPTIONS,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    client.execute()
    notebook.metadata.pop("language_info", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if is_stored(output)]
            if cell.source.startswith("#| solution"):  # so that Jupyter folds it too
                cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
            for holder in (cell, *cell.outputs):
                holder.get("data", {}).pop(WIDGET, None)
                if "execution_count" in holder:
                    holder["execution_count"] = None
    nbformat.write(notebook, path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default, all of them")
    everything = sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
    os.environ["PRUTF_KERNELS"] = "compiled"  # so that no stored digit depends on the clock
    failures = 0
    for path in parser.parse_args().notebooks or everything:
        try:
            run(path)
            print(f"ran {path.name}", flush=True)
        except CellExecutionError as error:
            failures += 1
            print(f"FAILED {path.name}\n{error}", file=sys.stderr, flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
