"""The MicroPython end of `remote`: a board whose every call goes to the simulator."""

import json
import sys

sys.path.append(sys.argv[1])

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena_sim.controller.guest import Guest
else:
    from guest import Guest


def send(path: str, values: "Any") -> None:
    sys.stdout.write(json.dumps([path, values]) + "\n")


class Proxy:
    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> "Proxy":
        child = Proxy(self._path + "." + name if self._path else name)
        setattr(self, name, child)
        return child

    def __call__(self, *arguments: "Any") -> "Any":
        send(self._path, [{"hex": v.hex()} if isinstance(v, bytes) else v for v in arguments])
        reply = json.loads(sys.stdin.readline())
        return bytes.fromhex(reply["hex"]) if isinstance(reply, dict) else reply


class ProxyBoard(Proxy):
    def __init__(self) -> None:
        super().__init__("")
        self._pulse = Proxy("pulse")

    @property
    def reset_cause(self) -> "Any":
        return Proxy("reset_cause")()

    def open_uart(self, baud: int) -> Proxy:
        return self.uart

    def pulse(self) -> bool:
        pulse = self._pulse()
        if pulse:
            self.gap_us, self.width_us = pulse
        return bool(pulse)


def main() -> None:
    board: Any = ProxyBoard()
    guest = Guest(board)
    while line := sys.stdin.readline():
        name, arguments = json.loads(line)
        send("", getattr(guest, name)(*arguments))


if __name__ == "__main__":
    main()
