"""The guard that keeps pip away from a shallow clone."""

import subprocess
from pathlib import Path


def safe_git_url(checkout: Path) -> str | None:
    """Return the URL from which pip may install `checkout`, or None unless git says it has its whole history.

    pip clones with `--filter=blob:none`. From a shallow clone, git 2.39 then starts processes without end.
    """
    asked = subprocess.run(
        ["git", "rev-parse", "--is-shallow-repository"], cwd=checkout, capture_output=True, text=True
    )
    return f"git+{checkout.as_uri()}" if asked.stdout.strip() == "false" else None
