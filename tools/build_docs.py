"""Build the site in _docs/html from the notebooks' stored outputs and the pages in docs/. Needs no network."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "_docs" / "source"
LONG_CELL = 30  # lines; a longer exported cell starts folded, so that the prose stays in view
CONTENTS = {
    "Start here": ["1_start/*"],
    "The paper": ["2_paper/*"],
    "Examples": ["3_examples/*"],
    "Beyond the paper": ["4_beyond/*"],
    "Reference": ["docs/api", "docs/compatibility", "docs/speed", "docs/contributing"],
    "Source": ["api/*", "engine/*", "fitting/*", "io/*", "viz/*", "studies/*"],
}


def convert(path: Path) -> None:
    """Copy a notebook into the site's source, with nbdev's directives turned into cell tags."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = cell.source.replace("](../docs/", "](docs/")
            continue
        directives = re.findall(r"^#\| *(\w+)", cell.source, re.MULTILINE)
        cell.source = re.sub(r"^#\|.*\n?", "", cell.source, flags=re.MULTILINE)
        only_imports = cell.source.startswith(("import ", "from "))
        if "hide" in directives:
            cell.metadata["tags"] = ["remove-cell"]
        elif "export" in directives and (only_imports or cell.source.count("\n") > LONG_CELL):
            names = re.findall(r"^(?:def|class) (\w+)", cell.source, re.MULTILINE)
            cell.metadata["tags"] = ["hide-input"]
            cell.metadata["mystnb"] = {"code_prompt_show": f"Show {', '.join(names) or 'the imports'}"}
    if path.name == "index.ipynb":
        for caption, pages in CONTENTS.items():
            tree = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"]
            notebook.cells.append(nbformat.v4.new_markdown_cell("\n".join(tree)))
    target = SOURCE / path.relative_to(ROOT / "nbs")
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)


def main() -> int:
    shutil.rmtree(SOURCE.parent, ignore_errors=True)
    (SOURCE / "docs").mkdir(parents=True)
    for path in (ROOT / "nbs").rglob("*.ipynb"):
        if ".ipynb_checkpoints" not in path.parts:
            convert(path)
    for path in (ROOT / "docs").glob("*.md"):
        text = path.read_text(encoding="utf-8").replace("](../nbs/", "](../")
        (SOURCE / "docs" / path.name).write_text(text, encoding="utf-8")
    folders = ["-c", ROOT / "docs", "-d", SOURCE.parent / "doctrees", SOURCE, SOURCE.parent / "html"]
    return subprocess.run(
        [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", *map(str, folders)]
    ).returncode


if __name__ == "__main__":
    sys.exit(main())
