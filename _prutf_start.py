"""Start the `prutf` command. This is outside the package, so that it runs before the slow imports do."""

import os
import signal
import sys


def _stop(*_: object) -> None:
    """Leave at once. Inside an import, KeyboardInterrupt could be swallowed or turned into another error."""
    print("prutf: Stopped.", file=sys.stderr, flush=True)
    os._exit(130)


def main() -> int:
    """Run the command, and return its exit status."""
    usual = signal.signal(signal.SIGINT, _stop)
    from prutf_nb.api import cli

    signal.signal(signal.SIGINT, usual)
    return cli.main()
