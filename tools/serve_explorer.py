"""Serve the explorer on loopback with voila. Further arguments, such as --port=8866, go to voila."""

import contextlib
import sys
import threading
import webbrowser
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
# A kernel runs any code as this user. So a visit needs this start's token, or the cookie that it earns, which
# the browser must not lend to other sites.
ACCESS = [
    "--Voila.ip=127.0.0.1",
    "--Voila.auto_token=True",
    "--IdentityProvider.cookie_options=samesite=Strict",
]


class Server(Voila):  # type: ignore[misc]
    def launch_browser(self) -> None:
        """Open the page with its token, by way of a private file, since any user can see a command line."""
        door = Path(self.connection_dir, "open.html")
        address = f"{self.connection_url}?token={self.identity_provider.token}"
        door.write_text(f'<meta http-equiv="refresh" content="0;url={address}">')
        with contextlib.suppress(webbrowser.Error):  # there is no browser, and the address has been printed
            browser = webbrowser.get(self.browser or None)
            threading.Thread(target=browser.open, args=[door.as_uri()], daemon=True).start()


if __name__ == "__main__":
    notebook = Path(__file__).with_name("explore.ipynb")
    settings = {
        "allow_remote_access": False,  # voila turns off the check of the host's name
        "websocket_max_message_size": LARGEST_MESSAGE,
        "headers": {"Content-Security-Policy": POLICY},
    }
    Server.launch_instance([str(notebook), *ACCESS, *CULLING, *sys.argv[1:]], tornado_settings=settings)
