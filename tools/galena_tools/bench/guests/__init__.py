"""Scripts that run under MicroPython, with the firmware on a board that only replays signals."""
