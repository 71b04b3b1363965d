"""Serve the explorer on loopback with voila. Further arguments, such as --port=8866, go to voila."""

import sys
from pathlib import Path

from voila.app import Voila

from prutf_nb.io.sources import MAX_BYTES

# An upload is one websocket message, and one past this size is dropped without a word. So leave room for files
# well past the reader's limit, which the reader then refuses with a reason.
LARGEST_MESSAGE = 10 * MAX_BYTES
# voila's page would ask another site for its icons.
POLICY = "style-src 'self' 'unsafe-inline' blob: data:; font-src 'self' data:; frame-ancestors 'self'"
# Each visit starts a kernel. It is stopped once its page has been gone for half a minute.
CULLING = ["--MappingKernelManager.cull_idle_timeout=30", "--MappingKernelManager.cull_interval=15"]

if __name__ == "__main__":
    notebook = Path(__file__).with_name("explore.ipynb")
    settings = {"websocket_max_message_size": LARGEST_MESSAGE, "headers": {"Content-Security-Policy": POLICY}}
    Voila.launch_instance(
        [str(notebook), "--Voila.ip=127.0.0.1", *CULLING, *sys.argv[1:]], tornado_settings=settings
    )
