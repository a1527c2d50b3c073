"""The charger's files, in one folder of the board's own file system."""

import os

FOLDER = "data"


class FlashFiles:
    def __init__(self) -> None:
        try:
            os.mkdir(FOLDER)
        except OSError:
            pass  # it is there already, or the first write will say what is wrong

    def size(self, name: str) -> int:
        try:
            return int(os.stat(FOLDER + "/" + name)[6])
        except OSError:
            return 0

    def read(self, name: str, start: int, count: int) -> bytes:
        if not self.size(name):
            return b""
        with open(FOLDER + "/" + name, "rb") as file:
            file.seek(start)
            return bytes(file.read(count))

    def write(self, name: str, data: bytes, append: bool) -> None:
        with open(FOLDER + "/" + name, "ab" if append else "wb") as file:
            file.write(data)
