"""HTTP for the page: who may ask, and which address does what."""

import hmac
import json
import logging
import re
import socket
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bottle
import waitress

from harness.common.escaping import visible
from harness.errors import HarnessError, explained
from harness.page import downloads
from harness.page.site import Site, first_file
from harness.teaching.export import SUFFIXES

LOOPBACK = "127.0.0.1"
MOST_REQUEST_BYTES = 1 << 22
_PAUSE_SECONDS = 0.15
_STATIC = Path(__file__).with_name("static")
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")  # ssh may change the port.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def listening_socket(port: int) -> socket.socket:
    """A socket on loopback. Port 0 means any that is free."""
    with explained(f"listen on port {port}", "Choose another with --port, or leave that out."):
        return socket.create_server((LOOPBACK, port))


def run_server(site: Site, listener: socket.socket, secret: str) -> None:
    """Serve the page until Ctrl-C. No change is half made when this returns."""
    logging.getLogger("waitress").setLevel(logging.ERROR)
    options = {"max_request_body_size": MOST_REQUEST_BYTES, "max_request_header_size": 1 << 16}
    sys.setswitchinterval(0.0002)  # Or each call of NumPy in a request would wait for the upkeep.
    lock, was_asked = threading.Lock(), threading.Event()
    app = application(site, secret, lock)
    app.add_hook("after_request", was_asked.set)
    threading.Thread(target=_keep_up, args=(site, lock, was_asked), daemon=True).start()
    try:
        waitress.create_server(app, sockets=[listener], **options).run()
    finally:
        lock.acquire()


def _keep_up(site: Site, lock: threading.Lock, was_asked: threading.Event) -> None:
    """Use the time in which a person reads a screen."""
    while was_asked.wait():
        time.sleep(_PAUSE_SECONDS)
        was_asked.clear()
        with lock:
            steps = site.upkeep()
        for _ in steps:
            with lock:  # Only to wait for a request that is being answered.
                was_asked.set()


def application(site: Site, secret: str, lock: threading.Lock) -> Any:
    """Make the WSGI application, which serves only addresses that start with `secret`."""
    app, session = bottle.Bottle(), site.session
    app.add_hook("before_request", lambda: _admit(secret))
    app.add_hook("after_request", lambda: bottle.response.headers.update(_HEADERS))
    app.default_error_handler = _plain_error

    def route(name: str, method: str, view: Callable[..., Any]) -> None:
        def respond(_: str) -> Any:
            try:
                arguments = _arguments(view)
                with lock:
                    session.refresh()
                    return view(**arguments)
            except HarnessError as error:
                raise bottle.HTTPError(409, visible(str(error))) from error

        app.route(f"/<_>/{name}", method, respond)

    route("state", "GET", site.state)
    route("screen", "POST", site.screen)
    route("act", "POST", site.act)
    route("progress", "GET", site.progress.report)
    route("reading", "GET", lambda: first_file(session.loaded))
    route("review", "GET", site.review.overview)
    route("search", "POST", site.review.search)
    route("groups", "POST", site.review.groups)
    route("tagger", "GET", lambda: downloads.tagger(session))
    route("lexicon", "GET", lambda: downloads.lexicon(session))
    route("originals", "GET", lambda: downloads.originals(session))
    for suffix in SUFFIXES:
        route(suffix[1:], "GET", lambda suffix=suffix: downloads.corpus(session, suffix))
    app.route("/<_>", "GET", lambda _: bottle.redirect(f"/{secret}/"))
    app.route("/<_>/", "GET", lambda _: bottle.static_file("index.html", _STATIC))
    app.route("/<_>/static/<name>", "GET", lambda _, name: bottle.static_file(name, _STATIC))
    return app


def _admit(secret: str) -> None:
    """Another site's page can send requests here, and can make its own name point here too."""
    environment = bottle.request.environ
    host = environment.get("HTTP_HOST", "")
    is_own_origin = environment.get("HTTP_ORIGIN", f"http://{host}") == f"http://{host}"
    if not (_OWN_HOST.fullmatch(host) and is_own_origin):
        raise bottle.HTTPError(403, "Only this machine's own page may ask.")
    given = bottle.request.path.split("/")[1]
    if not hmac.compare_digest(given.encode(errors="replace"), secret.encode()):
        raise bottle.HTTPError(403, "Open the whole address that `harness teach` printed.")


def _arguments(view: Callable[..., Any]) -> dict[str, Any]:
    """A POST has a JSON object, with a value of the right type for each of the view's arguments."""
    if bottle.request.method != "POST":
        return {}
    kinds = {name: kind for name, kind in view.__annotations__.items() if name != "return"}
    try:
        body = json.load(bottle.request.body)
        json.dumps(body, ensure_ascii=False).encode()  # Refuses half a character.
        if all(
            type(body[name]) is getattr(kind, "__origin__", kind) for name, kind in kinds.items()
        ):
            return {name: body[name] for name in kinds}
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    raise bottle.HTTPError(400, f"Send a JSON object with {' and '.join(kinds)}.")


def _plain_error(error: Any) -> str:
    bottle.response.content_type = "text/plain; charset=utf-8"
    bottle.response.headers.update(_HEADERS)
    return str(error.body)
