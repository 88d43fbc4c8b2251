"""HTTP for the playing page, on 127.0.0.1 alone."""

import json
import socket
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from ludjax._errors import LudjaxError
from ludjax.pictures._page import asset
from ludjax.play._table import Table

HOST = "127.0.0.1"
MAX_BODY = 1_000_000  # bytes; the longest game fits, as a file too
_SCRIPTS = ("play", "session", "connection", "keeping", "records", "board", "panels", "status", "analysis")
_FILES = {f"/{name}.js": "text/javascript" for name in _SCRIPTS}
_FILES["/play.css"] = "text/css"
_QUESTIONS = {
    f"/{answer.__name__}": answer
    for answer in (
        Table.position,
        Table.reply,
        Table.roll,
        Table.analysis,
        Table.mark,
        Table.why,
        Table.save,
        Table.read,
    )
}
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; form-action 'none'; frame-ancestors 'none'"
)


class PlayServer(ThreadingHTTPServer):
    """Has threads because browsers open connections that they leave idle."""

    allow_reuse_address = allow_reuse_port = False

    def __init__(self, table: Table, port: int) -> None:
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            raise LudjaxError(f"cannot listen on port {port}: {error.strerror}; --port=0 takes any free one") from None
        self.table, self.url = table, f"http://{HOST}:{self.server_port}/"
        # Browsers leave out port 80.
        ports = [f":{self.server_port}"] + [""] * (self.server_port == 80)
        self.hosts = [name + port for name in (HOST, "localhost") for port in ports]

    def server_bind(self) -> None:
        # Address reuse lets a restart take the port that was just left. On Windows it would also take one in use.
        self.socket.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        super().server_bind()

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A closed tab is no fault.
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Refusal(Exception):
    """Holds a status and a message."""


class _Handler(BaseHTTPRequestHandler):
    server: PlayServer
    timeout = 10

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def do_GET(self) -> None:
        try:
            self._check_sender()
            self._send(HTTPStatus.OK, *(self._file() if self.command == "GET" else self._answer()))
        except _Refusal as refusal:
            self._send(refusal.args[0], "application/json", json.dumps({"error": refusal.args[1]}))
        except LudjaxError as error:
            self._send(HTTPStatus.BAD_REQUEST, "application/json", json.dumps({"error": str(error)}))

    do_POST = do_GET

    def _check_sender(self) -> None:
        """Keep out the pages of other sites, even if their name resolves to this machine."""
        origins = (None, *(f"http://{host}" for host in self.server.hosts))
        if self.headers["Host"] not in self.server.hosts or self.headers["Origin"] not in origins:
            raise _Refusal(HTTPStatus.FORBIDDEN, f"open {self.server.url}")

    def _file(self) -> tuple[str, str]:
        if self.path in _FILES:
            return _FILES[self.path], asset("ludjax.play", self.path[1:])
        if self.path.partition("?")[0] == "/":
            return "text/html", self.server.table.page()
        raise _Refusal(HTTPStatus.NOT_FOUND, "there is no such page")

    def _answer(self) -> tuple[str, str]:
        table, length = self.server.table, self.headers.get("Content-Length", "")
        if not length.isdecimal():
            raise _Refusal(HTTPStatus.LENGTH_REQUIRED, "the request needs a Content-Length")
        if len(length) > 9 or int(length) > MAX_BODY:
            raise _Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"a request may have up to {MAX_BODY} bytes")
        body = self.rfile.read(int(length))
        answer = _QUESTIONS.get(self.path)
        if answer is None:
            raise _Refusal(HTTPStatus.NOT_FOUND, "there is no such page")
        try:
            request = json.loads(body)
        except (ValueError, RecursionError):
            request = None
        if not isinstance(request, dict):
            raise LudjaxError("the request must be a JSON object")
        return "application/json", json.dumps(answer(table, request))

    def _send(self, status: HTTPStatus, kind: str, content: str) -> None:
        body = content.encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)
