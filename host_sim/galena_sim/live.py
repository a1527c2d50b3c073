"""A simulation that keeps pace with the wall clock, and has serial ports."""

import time
import tomllib
from collections import deque
from contextlib import closing

from galena_sim.errors import InputError
from galena_sim.lines import open_line
from galena_sim.scenario import Event, parse_event
from galena_sim.simulation import Simulation

FASTEST = 10_000
_TICK_S = 0.004
_LONGEST_TICK_S = 0.05  # time that the host cannot keep up with is let go, so the ports stay quick
_SHORTCUTS = {"off": "mains.level = 0", "on": "mains.level = 1", "reset": "reset = true"}


class Live:
    USAGE = "off, on, reset, speed N, quit, or any event key such as load.watts = 500"

    def __init__(self, simulation: Simulation, speed: float = 1.0) -> None:
        self.simulation = simulation
        self.speed = speed
        self.console, self.uart = open_line(), open_line()
        self._events: deque[Event] = deque()
        self._running = True
        simulation.keep_console = False

    def order(self, line: str) -> str:
        """Safe from any thread. Returns a line for the user."""
        words = line.lower().removeprefix("mains ").split()
        try:
            if words == ["quit"]:
                self._running = False
            elif words[:1] == ["speed"] and len(words) == 2:
                speed = float(words[1].replace(",", "."))
                if not 0.01 <= speed <= FASTEST:
                    return f"error: the speed can be 0.01 to {FASTEST}"
                self.speed = speed
            elif words:
                table = tomllib.loads(_SHORTCUTS.get(words[0], line))
                self._events.append(parse_event(1, table | {"at": 0}, self.simulation.plant.values))
        except InputError as error:
            return f"error: {str(error).removeprefix('event 1: ')}"
        except ValueError:
            return f"error: type {self.USAGE}"
        return "ok"

    def run(self) -> None:
        """Until the scenario ends, or `quit`."""
        simulation, board = self.simulation, self.simulation.board
        end_s, wall_s = simulation.scenario.duration_s, time.monotonic()
        with simulation, closing(self.console), closing(self.uart):
            while self._running and simulation.plant.time_s < end_s:
                while self._events:
                    simulation.apply(self._events.popleft())
                began_s = time.monotonic()
                target_s = simulation.plant.time_s + self.speed * min(
                    began_s - wall_s, _LONGEST_TICK_S
                )
                wall_s = began_s
                self.console.exchange(board.console)
                if not simulation.link:  # else the converters are on the UART
                    self.uart.exchange(board.uart)
                while simulation.plant.time_s < min(target_s, end_s):
                    simulation.run_until(min(target_s, end_s, simulation.plant.time_s + 20))
                    if time.monotonic() > began_s + _LONGEST_TICK_S:
                        break
                time.sleep(max(0.0005, began_s + _TICK_S - time.monotonic()))
