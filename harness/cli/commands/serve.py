"""harness teach, with the page"""

import contextlib
import os
import secrets
import sys
import threading
import webbrowser
from argparse import Namespace

from harness.cli.output import emit, say
from harness.cli.progress_bar import progress_bar
from harness.errors import collected_notices
from harness.page.server import LOOPBACK, listening_socket, run_server
from harness.page.site import Site
from harness.teaching.opening import Request, open_session


def serve(request: Request, arguments: Namespace) -> int:
    """Serve the page until the user stops the program."""
    assert request.labels
    with listening_socket(arguments.port) as listener, collected_notices() as said:
        with progress_bar():
            session = open_session(request)
            site = Site(session, request.labels, said)
        port, secret = listener.getsockname()[1], secrets.token_urlsafe(18)
        address = f"http://{LOOPBACK}:{port}/{secret}/"
        say(f"Each answer is saved in {request.labels} as you give it. Ctrl-C ends this.")
        if "SSH_CONNECTION" in os.environ:
            say(f"On your own machine, first run: ssh -N -L {port}:{LOOPBACK}:{port} THIS_HOST")
        emit([f"{address}\n"], None)
        if not arguments.no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with contextlib.closing(session.sheet):
            run_server(site, listener, secret)
    say(f"Your answers are in {request.labels}. For the result, add -o or --export.")
    return 0


def _has_screen() -> bool:
    """Whether there is a display. Without one, Python would start a text browser here."""
    signs = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, signs))
