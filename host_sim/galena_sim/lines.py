"""The simulated serial ports, as a host program sees them."""

import os
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from galena_sim.controller.board import MemoryPort

_BUFFER_BYTES = 8192
_UNREAD_S = 2.0  # after this nobody is reading, and as on a wire, what was sent is lost


class _Backlog:
    """A simulation that runs fast can say more at once than a terminal or a socket holds."""

    def __init__(self) -> None:
        self._unsent, self._sent_s = b"", time.monotonic()

    def send(self, data: bytes, write: Callable[[bytes], int]) -> None:
        self._unsent += data
        with suppress(BlockingIOError):
            while self._unsent:
                self._unsent = self._unsent[write(self._unsent) :]
                self._sent_s = time.monotonic()
        if time.monotonic() - self._sent_s > _UNREAD_S:
            self._unsent = b""


class Terminal:
    """A pseudo-terminal."""

    def __init__(self) -> None:
        import tty

        self._ours, self._theirs = os.openpty()  # holding their end keeps ours open between clients
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.name = os.ttyname(self._theirs)
        self._backlog = _Backlog()

    def exchange(self, port: MemoryPort) -> None:
        with suppress(BlockingIOError):
            for _ in range(4):
                if len(port.incoming) < _BUFFER_BYTES:
                    port.incoming.extend(os.read(self._ours, _BUFFER_BYTES))
        self._backlog.send(port.take(), partial(os.write, self._ours))

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class Socket:
    """A pyserial URL on the loopback address, for systems that have no pseudo-terminals."""

    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._client: socket.socket | None = None
        self._backlog = _Backlog()
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def exchange(self, port: MemoryPort) -> None:
        with suppress(BlockingIOError):
            client = self._server.accept()[0]
            client.setblocking(False)
            if self._client:
                self._client.close()
            self._client, self._backlog = client, _Backlog()
        data = port.take()
        if self._client:
            with suppress(OSError):
                self._backlog.send(data, self._client.send)
                if len(port.incoming) < _BUFFER_BYTES:
                    port.incoming.extend(self._client.recv(_BUFFER_BYTES))

    def close(self) -> None:
        for end in filter(None, (self._client, self._server)):
            end.close()


def open_line() -> Terminal | Socket:
    return Socket() if sys.platform == "win32" else Terminal()
