"""The operator's channel: one line of JSON each way, on 127.0.0.1, with a token.

This module imports nothing heavy: `wallrig ctl FILE hold` has to be quick.
"""

import hmac
import json
import secrets
import socket
import socketserver
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from daq.header import journal_path
from daq.run_address import read_address, remove_address, write_address
from wallrig.errors import InputError

MAX_TEXT = 2000  # characters of a note
MAX_REQUEST = 32_768  # bytes
MAX_REPLY = 1_000_000
MAX_CLIENTS = 32
TIMEOUT = 5.0  # s for a whole exchange
BRIEF = "brief"
"""After `status`, leaves out the channels' ranges. They seldom change, and no tick can interrupt their encoding."""

Handler = Callable[[str, str], dict[str, Any]]
"""Takes the verb and its argument, and gives the reply."""


def send(recording: Path, verb: str, argument: str = "") -> dict[str, Any]:
    """The reply has `ok`, `text` and the test file's `units`; that to `status` has `status` too."""
    if len(argument) > MAX_TEXT:
        raise InputError(f"The text has {len(argument)} characters, and the limit is {MAX_TEXT}. Shorten it.")
    try:
        port, token_file = read_address(recording)
        token = token_file.read_text(encoding="ascii")
        link = socket.create_connection(("127.0.0.1", port), TIMEOUT)
    except PermissionError:
        raise InputError(f"{recording} is being recorded by another user. Log in as them to command it.") from None
    except (OSError, ValueError):
        remedy = "Check the name."
        if recording.name and journal_path(recording).exists():
            remedy = "If its run has ended or died, `wallrig recover` deals with the journal that is left."
        elif recording.is_file():
            remedy = "Its run has ended. `wallrig resume` can carry the test on."
        raise InputError(f"No run on this computer is recording {recording}. {remedy}") from None
    try:
        with link:
            link.sendall(json.dumps({"token": token, "verb": verb, "argument": argument}).encode() + b"\n")
            reply: dict[str, Any] = json.loads(_read_line(link, MAX_REPLY))
    except (OSError, ValueError):
        raise InputError(
            f"The run of {recording} did not answer. If it is hung, use the rig's emergency stop."
        ) from None
    return reply


class Channel:
    def __init__(self, recording: Path, handler: Handler) -> None:
        self._recording = recording
        token = secrets.token_hex(32)
        self._server = _Server(token, handler)
        try:
            write_address(recording, self._server.server_address[1], token)
        except OSError:
            self._server.server_close()
            raise
        self._thread = threading.Thread(target=self._server.serve, name="ctl", daemon=True)
        self._thread.start()

    def close(self) -> None:
        with suppress(OSError):
            remove_address(self._recording)
        self._server.stop()
        self._thread.join()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    timeout = 0.5  # s between looking whether to stop
    request_queue_size = MAX_CLIENTS

    def __init__(self, token: str, handler: Handler) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self._token, self._handler = token.encode(), handler
        self._clients: list[socket.socket] = []
        self._guard, self._stopping = threading.Lock(), False

    def serve(self) -> None:
        with self:
            while not self._stopping:
                self.handle_request()

    def stop(self) -> None:
        """A connection of our own ends the wait for one."""
        self._stopping = True
        with suppress(OSError):
            socket.create_connection(("127.0.0.1", self.server_address[1]), TIMEOUT).close()

    def finish_request(self, request: Any, client_address: Any) -> None:
        with self._guard:
            self._clients.append(request)
            if len(self._clients) > MAX_CLIENTS:
                # The oldest goes, not the newest: idle connections must never keep a hold out.
                with suppress(OSError):
                    self._clients.pop(0).shutdown(socket.SHUT_RDWR)
        try:
            request.sendall(json.dumps(self._answer(request)).encode() + b"\n")
        except OSError:
            pass  # the client has gone
        finally:
            with self._guard, suppress(ValueError):
                self._clients.remove(request)

    def _answer(self, link: socket.socket) -> dict[str, Any]:
        try:
            message = json.loads(_read_line(link, MAX_REQUEST))
            token, verb, argument = (message[key] for key in ("token", "verb", "argument"))
            if not hmac.compare_digest(token.encode(), self._token):
                return {"ok": False, "text": "wrong token"}
            if not (isinstance(verb, str) and isinstance(argument, str)) or len(verb) > 40 or len(argument) > MAX_TEXT:
                raise ValueError
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            return {"ok": False, "text": "the message is too long, or is not a command"}
        return self._handler(verb, argument)


def _read_line(link: socket.socket, limit: int) -> bytes:
    line, deadline = b"", time.monotonic() + TIMEOUT
    while b"\n" not in line:
        link.settimeout(max(0.001, deadline - time.monotonic()))
        chunk = link.recv(4096)
        line += chunk
        if not chunk or len(line) > limit:
            raise ValueError("no whole line within the limit")
    return line
