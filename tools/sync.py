"""Export the package and the README from the notebooks, or check that they are up to date."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbconvert import MarkdownExporter

ROOT = Path(__file__).parent.parent
PICTURE = "docs/nile.png"


def write_readme(root: Path) -> None:
    """Write README.md and its picture from the outputs stored in nbs/index.ipynb."""
    notebook = nbformat.read(root / "nbs" / "index.ipynb", 4)
    notebook.metadata["language_info"] = {"name": "python"}
    text, resources = MarkdownExporter().from_notebook_node(notebook)
    ((name, picture),) = resources["outputs"].items()
    text = re.sub(r"\]\((\S+?\.ipynb)\)", r"](nbs/\1)", text).replace("](../", "](")
    text = text.replace(f"![png]({name})", f"![The Nile's flow, with one change in 1899]({PICTURE})")
    text = re.sub(r"\n{3,}", "\n\n", re.sub(r"[ ]+\n", "\n", text))
    notice = "<!-- Generated from nbs/index.ipynb by `make export`. Do not edit. -->\n\n"
    (root / "README.md").write_text(notice + text, encoding="utf-8")
    (root / PICTURE).write_bytes(picture)


def export(root: Path) -> None:
    """Write the modules and the README under `root`."""
    subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=root, check=True)
    write_readme(root)


def generated(root: Path) -> dict[str, bytes]:
    paths = [*(root / "prutf_nb").rglob("*.py"), root / "README.md", root / PICTURE]
    return {os.path.relpath(path, root): path.read_bytes() for path in paths if path.exists()}


def stale_files() -> list[str]:
    """Export into a scratch copy, and return the files that differ from the real ones."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        shutil.copytree(ROOT / "nbs", scratch / "nbs")
        by_hand = [path.relative_to(ROOT) for path in (ROOT / "prutf_nb").rglob("__init__.py")]
        for name in (Path("settings.ini"), Path(PICTURE), *by_hand):
            (scratch / name).parent.mkdir(exist_ok=True, parents=True)
            shutil.copy(ROOT / name, scratch / name)
        export(scratch)
        fresh, present = generated(scratch), generated(ROOT)
    return sorted(name for name in {*fresh, *present} if fresh.get(name) != present.get(name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if anything is stale")
    if not parser.parse_args().check:
        export(ROOT)
    elif stale := stale_files():
        sys.exit(f"Out of date with the notebooks: {', '.join(stale)}. Run `make export`.")


if __name__ == "__main__":
    main()
