"""The app's server. It listens on loopback, and answers only its own page."""

import json
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from panomotion.errors import InputError
from panomotion.robustness.annotate.app import App

_FILES = {"/": ("page.html", "text/html"), "/page.js": ("page.js", "text/javascript")}
_ACTIONS = {f"/{action.__name__}": action for action in (App.pairs, App.open, App.masks, App.previews, App.save)}
_LONGEST = 2**16  # bytes in a request
_POLICY = "default-src 'self'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"


class Server(ThreadingHTTPServer):
    def __init__(self, app: App, port: int = 0) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except (OSError, OverflowError) as error:
            raise InputError(f"port {port} cannot be used ({error}): choose another, or 0 for any") from error
        self.app, self.busy = app, threading.Lock()
        self.address = f"http://127.0.0.1:{self.server_port}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def _send(self, status: int, content: bytes, kind: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(content)

    def _refuse(self, status: int, reason: str) -> None:
        self._send(status, json.dumps({"error": reason}).encode(), "application/json")

    def _is_own(self) -> bool:
        """The host's name unmasks a site that has pointed its own name here. A tunnel may change the port."""
        host = self.headers.get("Host", "")
        is_local = host.partition(":")[0] in ("127.0.0.1", "localhost")
        return is_local and self.headers.get("Origin", f"http://{host}") == f"http://{host}"

    def do_GET(self) -> None:
        if not self._is_own():
            self._refuse(HTTPStatus.FORBIDDEN, "Only the app's own page may ask.")
        elif self.path not in _FILES:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        else:
            name, kind = _FILES[self.path]
            self._send(HTTPStatus.OK, Path(__file__).with_name(name).read_bytes(), kind)

    def _request(self) -> dict:
        try:
            length = int(self.headers.get("Content-Length", ""))
            request = json.loads(self.rfile.read(length)) if 0 < length <= _LONGEST else None
        except (ValueError, RecursionError):
            request = None
        if not isinstance(request, dict):
            raise InputError(f"A request is a JSON object of at most {_LONGEST} bytes.")
        return request

    def do_POST(self) -> None:
        # Another site's form can leave out the origin, but cannot claim to be JSON.
        if not self._is_own() or self.headers.get_content_type() != "application/json":
            return self._refuse(HTTPStatus.FORBIDDEN, "Only the app's own page may ask.")
        if self.path not in _ACTIONS:
            return self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        try:
            request = self._request()
            with self.server.busy:
                answer = _ACTIONS[self.path](self.server.app, request)
        except InputError as error:
            return self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        return self._send(HTTPStatus.OK, json.dumps(answer).encode(), "application/json")

    def log_message(self, format: str, *arguments: object) -> None:
        """Requests are not worth a line each."""
