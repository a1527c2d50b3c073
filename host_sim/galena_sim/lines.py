"""The simulated serial ports, as a host program sees them."""

import os
import socket
import sys
import time
from contextlib import suppress

from galena_sim.controller.board import MemoryPort

_BUFFER_BYTES = 8192
_UNREAD_S = 2.0  # after this nobody is reading, and as on a wire, what was sent is lost


class Terminal:
    """A pseudo-terminal."""

    def __init__(self) -> None:
        import tty

        self._ours, self._theirs = os.openpty()  # holding their end keeps ours open between clients
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.name = os.ttyname(self._theirs)
        self._unsent, self._sent_s = b"", time.monotonic()

    def exchange(self, port: MemoryPort) -> None:
        with suppress(BlockingIOError):
            for _ in range(4):
                if len(port.incoming) < _BUFFER_BYTES:
                    port.incoming.extend(os.read(self._ours, _BUFFER_BYTES))
        self._send(port.take())

    def _send(self, data: bytes) -> None:
        """A simulation that runs fast can say more at once than the terminal holds."""
        self._unsent += data
        with suppress(BlockingIOError):
            while self._unsent:
                self._unsent = self._unsent[os.write(self._ours, self._unsent) :]
                self._sent_s = time.monotonic()
        if time.monotonic() - self._sent_s > _UNREAD_S:
            self._unsent = b""

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class Socket:
    """A pyserial URL on the loopback address, for systems that have no pseudo-terminals."""

    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def exchange(self, port: MemoryPort) -> None:
        with suppress(BlockingIOError):
            client = self._server.accept()[0]
            client.setblocking(False)
            if self._client:
                self._client.close()
            self._client = client
        data = port.take()
        if self._client:
            with suppress(OSError):
                self._client.sendall(data)
                if len(port.incoming) < _BUFFER_BYTES:
                    port.incoming.extend(self._client.recv(_BUFFER_BYTES))

    def close(self) -> None:
        for end in filter(None, (self._client, self._server)):
            end.close()


def open_line() -> Terminal | Socket:
    return Socket() if sys.platform == "win32" else Terminal()
