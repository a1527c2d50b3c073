"""Keeps a stream of status lines coming, through unplugs and resets."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from galena_sim.errors import InputError
from galena_tools.client import Client, NoAnswer, Refused, Status

_SILENCE_S = 3.0  # a charger that has been reset no longer streams


class Link:
    def __init__(self, port: str | None) -> None:
        self._port = port
        self._commands: deque[str] = deque()
        self._stop = threading.Event()
        self.connected = False

    def send(self, command: str) -> None:
        self._commands.append(command)

    def stop(self) -> None:
        self._stop.set()

    def run(self, on_status: Callable[[Status], None], on_text: Callable[[str], None]) -> None:
        """Until `stop`. `on_text` gets replies, and news of the connection."""
        trouble = ""
        while not self._stop.is_set():
            client = None
            try:
                client = Client(self._port, timeout_s=3)
                client.set_clock()
                client.command("stream on")
                self.connected, trouble = True, ""
                on_text(f"connected to {client.port}")
                self._follow(client, on_status, on_text)
            except _Delivery as failure:
                raise failure.error from None
            except (InputError, OSError) as error:
                if str(error) != trouble:
                    trouble = str(error)
                    on_text(f"waiting for the charger: {trouble}")
                self._stop.wait(0.5)
            finally:
                if client:
                    with suppress(OSError, InputError):
                        if self._stop.is_set():
                            client.command("stream off")
                    client.close()
                self.connected = False
                self._commands.clear()  # a command must not run long after it was typed

    def _follow(
        self, client: Client, on_status: Callable[[Status], None], on_text: Callable[[str], None]
    ) -> None:
        heard_s = time.monotonic()
        while not self._stop.is_set():
            if self._commands:
                try:
                    on_text("\n".join(client.command(self._commands.popleft()) or ["ok"]))
                except Refused as refusal:
                    on_text(f"error: {refusal}")
                heard_s = time.monotonic()
            if status := client.next_streamed(0.05):
                heard_s = time.monotonic()
                try:
                    on_status(status)
                except OSError as error:
                    raise _Delivery(error) from None
            elif time.monotonic() > heard_s + _SILENCE_S:
                raise NoAnswer("it has gone quiet")


class _Delivery(Exception):
    """A full disk or a closed pipe, which reconnecting would not mend."""

    def __init__(self, error: OSError) -> None:
        self.error = error
