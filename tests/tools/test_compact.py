"""The compact build must be the same firmware, in less heap."""

import ast
import shutil
import subprocess
import sys
from functools import cache, partial

import pytest

from galena.board import SMALL_HEAP
from galena.settings import EQUALISERS, METHODS
from galena.station import Station
from galena_sim.controller.guest import Guest
from galena_sim.controller.remote import SCRIPT, RemoteGuest
from galena_sim.simulation import Simulation
from galena_tools.bench.firmware import MOST_HEAP_BYTES, heap_bytes_by_day
from galena_tools.flashing.compact import WHOLE, compact
from galena_tools.flashing.compact.prune import KEPT_ALIVE, prune
from galena_tools.flashing.compact.source import source_of
from galena_tools.flashing.payload import (
    CIRCUITPYTHON,
    LEAN,
    PACKAGE,
    circuitpython_payload,
    compact_library,
    compact_source_library,
    module_sources,
    write_files,
)
from rigs.modbus import modbus_read, modbus_write
from rigs.running import COMMANDS, scenario
from rigs.system import wasm_micropython

TYPED = [name for name in COMMANDS if name not in ("maintenance", "stop")] + list("01234567")
TYPED += ["help set", "help blocks", "help commission", "set blocks x", "log history json"]
TYPED += ["stream off", "preset agm", "calibrate bank 49.7", "calibrate temperature 26"]
TYPED += ["clock 1800000000", "log", "stop", "start", "test off", "equalise off", "save now"]
OUTAGES = {"30 min": {"mains.level": 0}, "90 min": {"mains.level": 1}}
SMALL = {"battery.capacity_ah": [4, 6, 6, 6], "battery.soc": 1.0, "bridge.secondary_v": 80}
PLANS = {
    "console": scenario(20, {}, {2: {"console": "\r".join(TYPED)}, 9: {"reset": True}}),
    "changes": scenario(
        9,
        {},
        {2: {"console": "\r".join([*TYPED, "set blocks 3", "health reset", "defaults", "0"])}},
    ),
    "faults": scenario(
        60,
        {"battery.shorted_cells": [0, 1, 0, 0]},
        {
            15: {"bridge.fault": "thyristor_open", "sensors.temperature": "open"},
            22: {"sensors.open_tap": 2, "sync.stuck": "low"},
            28: {"sync.stuck": "no", "console": "clear\ralarms"},
            32: {"battery.connected": False},
            40: {"battery.connected": True, "bridge.fault": "output_short"},
        },
    ),
    "monitoring": scenario(
        2400,
        {"battery.soc": 1, "settings.ground_alarm_kohm": 50, "ground.negative_ohm": 9000},
        {1200: {"console": "selftest"}, 2390: {"console": "selftest show\rlog days"}},
    ),
    "health": scenario("100 min", SMALL, OUTAGES | {"99 min": {"console": "health\rlog"}}),
    **{m: scenario(400, SMALL | {"settings.method": m}) for m in METHODS[1:]},
    **{
        law: scenario(200, SMALL | {"settings.equaliser": law}, {60: {"mains.level": 0}})
        for law in EQUALISERS[1:]
    },
}


# All but the last have nothing left out, so that every plan can run on them.
FORMS = {
    "bytecode": (compact_library, WHOLE),
    "lean": (
        compact_library,
        LEAN._replace(
            without=(),
            constants={},
            known={},
            unreached=frozenset(),
            unheard=frozenset(),
            refused=frozenset(),
        ),
    ),
    "source": (
        compact_source_library,
        CIRCUITPYTHON._replace(
            without=(), constants={}, known={}, unheard=frozenset(), refused=frozenset()
        ),
    ),
    "small": (compact_library, LEAN._replace(constants={})),
}


SMALL_ROOM = f"(), {SMALL_HEAP}"
UNLOCKED = "heap_lock = int\nheap_unlock = int"
pytestmark = pytest.mark.xdist_group("compact")  # One process then builds each form once.


@cache
def built(form):
    """The simulator's board allocates in a half-cycle, so the heap cannot be locked here."""
    guests = {"guest": SCRIPT.with_name("guest.py").read_text(), "galena.portable": UNLOCKED}
    guests["galena.striding"] = (PACKAGE / "striding.py").read_text()
    library, profile = FORMS[form]
    if form == "small":
        guests["guest"] = guests["guest"].replace("(self._board))", f"(self._board, {SMALL_ROOM}))")
    called = ("boot", "poll", "stride", "change_settings", "report")
    return library("stm32", profile, guests, called)


def compacted(folder, form="bytecode"):
    write_files(folder, built(form))
    (folder / "lib/galena/portable.py").write_text(UNLOCKED)
    shutil.copy(SCRIPT, folder / "lib")
    return partial(RemoteGuest, script=folder / "lib" / SCRIPT.name, firmware=str(folder / "lib"))


@pytest.fixture(scope="module")
def runtime(tmp_path_factory):
    return compacted(tmp_path_factory.mktemp("compact"))


def outcome(plan, runtime, requests=()):
    with Simulation(plan, runtime=runtime) as simulation:
        board, orders = simulation.board, []
        give = board.order
        board.order = lambda *order: (orders.append(order), give(*order))
        for second, request in enumerate(requests, 2):
            simulation.run_until(second)
            board.uart.incoming.extend(request)
        summary = simulation.run()
    return orders, summary, board.uart.take()


@cache
def expected(name):
    """The keys of a streamed line come in another order under CPython."""
    return outcome(PLANS[name], "micropython" if name in ("console", "changes") else "cpython")[:2]


@pytest.mark.parametrize("name", PLANS)
def test_it_gives_the_same_orders_states_and_replies(name, runtime):
    assert expected(name)[1].states and outcome(PLANS[name], runtime)[:2] == expected(name)


@pytest.mark.parametrize("form", ["lean", "source"])
def test_its_other_forms_do_too(tmp_path, form):
    runtime = compacted(tmp_path, form)
    for name in ("changes", "faults", "health", "monitoring"):
        assert outcome(PLANS[name], runtime)[:2] == expected(name)


def test_so_does_the_lean_form_with_all_that_it_leaves_out_left_out(tmp_path):
    class SmallGuest(Guest):
        def boot(self):
            self.run(Station(self._board, (), SMALL_HEAP))

    runtime = compacted(tmp_path, "small")
    for name in ("faults", "health"):
        found, wanted = (outcome(PLANS[name], each) for each in (runtime, SmallGuest))
        assert found[0] == wanted[0] and found[1].alarms == wanted[1].alarms != []


@pytest.mark.parametrize(
    ("protocol", "requests"),
    [
        ("megatec", [b"Q1\r", b"F\r", b"I\r"]),
        (
            "modbus",
            [modbus_read(4, 64), modbus_read(3, 33), *(modbus_write(9, v) for v in (150, 60000))],
        ),
    ],
)
@pytest.mark.parametrize("form", ["bytecode", "source"])
def test_it_answers_the_same_on_the_uart(protocol, requests, form, tmp_path):
    runtime = compacted(tmp_path, form)
    plan = scenario(7, {"settings.uart_protocol": protocol, "settings.modbus_write": True})
    wanted = outcome(plan, "cpython", requests)
    assert len(wanted[2]) > 100 and outcome(plan, runtime, requests) == wanted


@pytest.mark.parametrize("board", ["stm32", "pico", "circuitpython"])
def test_every_name_in_it_is_defined(board, tmp_path):
    for module, tree in compact(module_sources(board)).trees.items():
        text = source_of(tree)
        (tmp_path / f"{module}.py").write_text(text.replace("del __module__, __qualname__", "pass"))
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@cache
def lean_heap_by_day():
    return heap_bytes_by_day(wasm_micropython()[-1])


@pytest.mark.xdist_group("heap")
def test_its_heap_does_not_grow_in_a_week():
    used = lean_heap_by_day()
    assert len(used) == 14 and len(set(used[-8:])) == 1


@pytest.mark.xdist_group("heap")
def test_its_heap_meets_its_target():
    assert max(lean_heap_by_day()) < MOST_HEAP_BYTES


def test_what_circuitpython_loads_for_a_port_comes_in_small_pieces():
    """The heap of a running charger may have no gap of 4 kB."""
    sizes = [len(text) for name, text in circuitpython_payload().items() if "/ports/" in name]
    assert sizes and max(sizes) < 2000


def test_it_keeps_an_object_that_a_board_holds_only_to_keep_it_alive():
    """CircuitPython gives back an empty part of its heap, and then collects in the middle of a job."""
    names = {"galena.kept": KEPT_ALIVE, "galena.other": "_unread"}
    source = "class Held:\n def __init__(self):\n  self.{} = [8642]"
    trees = {module: ast.parse(source.format(name)) for module, name in names.items()}
    prune(trees, frozenset())
    assert ["8642" in ast.unparse(tree) for tree in trees.values()] == [True, False]
    assert f"self.{KEPT_ALIVE} = " in module_sources("circuitpython")["galena.boards.circuitpython"]
