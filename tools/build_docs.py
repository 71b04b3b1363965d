"""Build the site in _docs/html from the notebooks' stored outputs and the pages in docs/. Needs no network."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "_docs" / "source"
USE = ("1_start", "3_examples")  # pages about using the package
METHOD = ("2_paper", "4_beyond", "5_events")  # pages about how it works
IMPORTS = ("import ", "from ", "if TYPE_CHECKING")
CONTENTS = {
    "Start here": ["1_start/*"],
    "The paper": ["2_paper/*"],
    "Examples": ["3_examples/*"],
    "Beyond the paper": ["4_beyond/*"],
    "The search for events": ["5_events/*"],
    "Reference": [
        *(f"docs/{name}" for name in ("api", "other_tools", "compatibility", "speed", "contributing")),
        "CHANGELOG",
    ],
    "Source: series": ["series/*"],
    "Source: the paper's detector": ["paper/*", "paper/engine/*"],
    "Source: the model": ["model/*", "model/families/*", "model/terms/*"],
    "Source: analysis": ["analysis/*"],
    "Source: alarms, effects and panels": ["monitoring/*", "intervention/*", "panel/*"],
    "Source: results and reports": ["result/*", "report/*"],
    "Source: plots and files": ["viz/*", "io/*"],
    "Source: public calls": ["api/*", "api/explorer/*"],
    "Source: studies": ["studies/*"],
    "Source: earlier releases": ["stored/*"],
}


def folded_as(cell: nbformat.NotebookNode, directives: list[str], folder: str) -> str | None:
    """Return what to call a cell whose code is not its page's lesson, and so starts folded."""
    if "solution" in directives:
        return "the solution"
    try:
        statements = ast.parse(cell.source).body
    except SyntaxError:  # IPython's own syntax, such as %time
        statements = []
    names = [each.name for each in statements if isinstance(each, ast.FunctionDef | ast.ClassDef)]
    public = [name for name in names if not name.startswith("_")]
    only_imports = all(ast.unparse(each).startswith(IMPORTS) for each in statements)
    if statements and only_imports and ("export" in directives or folder in METHOD):
        return "the module's imports" if "export" in directives else "the examples' imports"
    if "export" in directives:
        machinery = "fold" in directives or folder in USE or (folder in METHOD and not public)
        return f"the source of {', '.join(public or names) or 'the constants'}" if machinery else None
    if "fold" in directives:
        draws = any("image/png" in str(output.get("data")) for output in cell.outputs)
        return "the code of this picture" if draws else "the code"
    return None


def convert(path: Path) -> None:
    """Copy a notebook into the site's source, with nbdev's directives turned into cell tags."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = cell.source.replace("../docs/", "docs/").replace("../CHANGELOG", "CHANGELOG")
            continue
        directives = re.findall(r"^#\| *(\w+)", cell.source, re.MULTILINE)
        cell.source = re.sub(r"^#\|.*\n?", "", cell.source, flags=re.MULTILINE)
        if "hide" in directives:
            cell.metadata["tags"] = ["remove-cell"]
        elif label := folded_as(cell, directives, path.parent.name):
            cell.metadata["tags"] = ["hide-cell" if "solution" in directives else "hide-input"]
            cell.metadata["mystnb"] = {"code_prompt_show": f"Show {label}", "code_prompt_hide": f"Hide {label}"}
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
    shutil.copy(ROOT / "CHANGELOG.md", SOURCE)
    folders = ["-c", ROOT / "docs", "-d", SOURCE.parent / "doctrees", SOURCE, SOURCE.parent / "html"]
    return subprocess.run(
        [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", *map(str, folders)]
    ).returncode


if __name__ == "__main__":
    sys.exit(main())
