"""Each Pico image, flashed and commissioned as a user would, in closed loop with the plant."""

import json
import os
import random
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cache
from itertools import cycle
from statistics import fmean, median

import pytest

from checks.emulator.install import commission, install, over_usb, wait_for_start
from checks.emulator.loop import Loop
from checks.emulator.pico import blank_flash, is_circuitpython
from galena.ports.frames import crc16
from galena.records.storage import unseal
from galena.sensing.calibration import Calibration
from galena_sim.errors import InputError
from galena_sim.lines import Terminal
from galena_sim.scenario import Event
from galena_tools.flashing import circuitpython
from galena_tools.flashing.payload import circuitpython_payload
from rigs.images import (
    LEAST_FREE_BYTES,
    RELEASE_1,
    RELEASE_2,
    images,
    least_free_bytes_with_everything_loaded,
    release,
)
from rigs.modbus import framed, modbus_read
from rigs.running import scenario
from rigs.station import station
from rigs.system import ROOT

pytestmark = [
    pytest.mark.parametrize("image", images(".uf2", "Pico image")),
    pytest.mark.timeout(3600),
]
KEYS = {"settings.uart_protocol": "modbus", "settings.modbus_parity": "even"}
OPTIONS = ["--compact"] if os.environ.get("COMPACT") else []
COMMANDS = ["status", "blocks", "log", "get", "health", "alarms", "help", "set low_battery_min 11"]
OFF, ON = Event(0, {"mains.level": 0}), Event(0, {"mains.level": 1})
MASTER_TIMEOUT_S = 0.5  # the shortest that the manual allows
QUIET_S = 6.5  # by then the events of the start have been written


@cache
def commissioned(image):
    with Loop(install(blank_flash(image), *OPTIONS), scenario(1, KEYS)) as loop:
        wait_for_start(loop)
        loop.run(0.5)
        assert "Not commissioned" in loop.type("status")[-2] and not loop.outputs["contactor"]
        commission(loop)
        return loop.pico.flash()


def charging(image, keys=None):
    """Just after a power cycle."""
    loop = Loop(commissioned(image), scenario(1, KEYS | (keys or {})))
    wait_for_start(loop)
    loop.run(1)
    return loop


def amps(loop, from_s):
    return [row.bridge_a for row in loop.since(from_s)]


def begin_a_save_that_erases(loop, before_each=lambda: None):
    """Littlefs adds a small file to a sector that has room, so only some saves erase one."""
    for _ in range(30):
        before_each()
        erases = len(loop.erases)
        loop.console.take()
        loop.console.incoming.extend(b"save\r")
        loop.run(3, lambda n=erases: len(loop.erases) > n or b"saved" in loop.console.outgoing)
        if len(loop.erases) > erases:
            return
    pytest.fail("no save erased a sector")


def test_it_starts_regulates_carries_an_outage_and_recovers(image, figure):
    with charging(image) as loop:
        first_s = next(row.time_s for row in loop.half_cycles if row.bridge_a)
        assert fmean(amps(loop, loop.now_s - 0.5)) == pytest.approx(2, rel=0.02)
        assert loop.outputs["relay"] and not loop.switch_starts_s
        began_s = loop.now_s
        loop.work_s.clear()
        loop.run(3)
        work_ms = 1000 * median(loop.work_s)
        pauses_ms = [round(1000 * (b - a)) for a, b in loop.pauses_s if began_s < a < b - 0.01]

        lost_s = loop.now_s
        loop.apply(OFF)
        loop.run(2.5)
        assert loop.switch_starts_s[0] - lost_s < 0.002 and loop.plant.battery_a < -5
        assert "discharging" in loop.type("status")[1] and not loop.outputs["relay"]
        loop.apply(ON)
        loop.run(9)
        assert fmean(amps(loop, loop.now_s - 0.5)) == pytest.approx(2, rel=0.02)
        assert loop.outputs["relay"] and not loop.plant.switch_gated and not loop.resets_s
        assert all(row.inverter_on for row in loop.half_cycles) and max(amps(loop, 0)) < 2.1
    figure(f"first current at {first_s:.1f} s; order {work_ms:.2f} ms after the sync pulse")
    figure(f"pauses in 3 s, for supervisor steps and collections: {pauses_ms} ms")


@pytest.mark.parametrize(("hz", "slowness"), [(45, 1.25), (60, 1), (65, 1), (65, 1.25)])
def test_every_half_cycle_of_a_busy_minute_is_within_5_percent(image, hz, slowness, figure):
    chance, commands = random.Random(hz), cycle(COMMANDS)
    requests = cycle([(4, 125), (3, 33)])
    with charging(image, {"mains.hz": hz}) as loop:
        loop.pico.tell(slowness=slowness)
        loop.type(COMMANDS[-1])  # Only the first is a change, whose record is a write of the flash.
        loop.run(QUIET_S)
        loop.type("stream on")
        began_s, polls, typed = loop.now_s, 0, 0
        while loop.now_s < began_s + 60:
            if polls % 5 == 0:
                loop.console.incoming.extend(next(commands).encode() + b"\r")
                typed += 1
            function, count = next(requests)
            loop.uart.incoming.extend(modbus_read(function, count))
            loop.run(chance.uniform(0.25, 0.3))
            loop.run(
                MASTER_TIMEOUT_S * slowness - 0.25,
                lambda whole=5 + 2 * count: len(loop.uart.outgoing) >= whole,
            )
            loop.run(0.002)  # for the driver to let go of the bus
            reply, polls = loop.uart.take(), polls + 1
            assert len(reply) == 5 + 2 * count and not crc16(reply)
            assert not loop.outputs["driver_enable"]
            assert function == 3 or int.from_bytes(reply[23:25]) == pytest.approx(100 * hz, abs=20)
        lines = loop.console.take().decode().split("\r\n")[:-1]
        streamed = [json.loads(line) for line in lines if line.startswith("{")]
        low, high = min(amps(loop, began_s)), max(amps(loop, began_s))
        pauses_ms = [1000 * (b - a) for a, b in loop.pauses_s if a > began_s]
    figure(f"{low:.3f} to {high:.3f} A, with {typed} commands and {polls} Modbus reads")
    figure(f"{sum(ms > 15 for ms in pauses_ms)} pauses over 15 ms, {max(pauses_ms):.0f} ms at most")
    assert 1.9 < low < high < 2.1 and not loop.resets_s
    assert lines.count("ok") >= typed - 1 and len(streamed) > 30
    assert all(line["mains_chz"] and not line["alarms"] for line in streamed)


@pytest.mark.parametrize("hz", [50, 65])
def test_at_half_speed_it_neither_overshoots_nor_fires_early(image, hz, figure):
    with charging(image, {"mains.hz": hz}) as loop:
        loop.run(2)
        steady_deg = loop.half_cycles[-1].alpha_deg
        loop.pico.tell(slowness=2)
        began_s = loop.now_s
        loop.console.incoming.extend(b"stream on\r")
        for command in COMMANDS * 2:
            loop.console.incoming.extend(command.encode() + b"\r")
            for _ in range(3):
                loop.uart.incoming.extend(modbus_read(4, 125))
                loop.run(0.5)
        rows = loop.since(began_s)
    lost = sum(row.alpha_deg >= 180 for row in rows)
    figure(f"{max(amps(loop, began_s)):.3f} A at most; {lost} of {len(rows)} firings lost")
    assert 1.9 < max(amps(loop, began_s)) < 2.1 and not loop.resets_s
    assert min(row.alpha_deg for row in rows) > steady_deg - 3


@pytest.mark.parametrize("slowness", [1, 9], ids=["typical flash", "slowest flash"])
def test_after_a_write_the_current_returns_with_under_5_percent_overshoot(image, slowness, figure):
    with charging(image) as loop:
        loop.pico.tell(flash_slowness=slowness)
        began_s = loop.now_s
        for _ in range(3):
            assert loop.type("save")[0] == "saved"
            loop.run(1.3)
        loop.run(1.5, lambda: min(amps(loop, loop.now_s - 0.1)) > 1.9)
        erases = sum(at_s > began_s for at_s, _ in loop.erases)
        pause_ms = 1000 * max(b - a for a, b in loop.pauses_s if a > began_s)
        high = max(amps(loop, began_s))
        figure(
            f"{erases} erases, longest pause {pause_ms:.0f} ms, overshoot {50 * high - 100:.1f} %"
        )
        assert min(amps(loop, began_s)) == 0 and high < 2.1 and pause_ms < 2000
        assert amps(loop, loop.now_s - 0.1)[-1] > 1.9 and loop.outputs["relay"]


def test_a_sag_during_a_write_closes_the_switch_within_a_half_cycle(image, figure):
    with charging(image) as loop:
        begin_a_save_that_erases(loop)
        assert not loop.switch_starts_s
        sagged_s = loop.now_s
        loop.apply(Event(0, {"mains.level": 0.65}))
        assert loop.run(0.011, lambda: loop.switch_starts_s) and loop.busy_s > loop.now_s - sagged_s
        figure(f"{1000 * (loop.switch_starts_s[0] - sagged_s):.1f} ms")
        loop.run(1)
        assert all(row.inverter_on for row in loop.half_cycles)


@pytest.mark.parametrize("during", ["collection", "write"])
def test_the_switch_is_gated_within_2_ms_whatever_the_interpreter_is_doing(image, during, figure):
    with charging(image) as loop:
        erases = len(loop.erases)
        if during == "write":
            begin_a_save_that_erases(loop)
        else:  # no other part of these replies takes 12 ms
            loop.console.incoming.extend(b"help\r" * 9)
            assert loop.run(4, lambda: loop.busy_s > 0.012) and len(loop.erases) == erases
        lost_s = loop.now_s
        loop.apply(OFF)
        loop.run(0.002)
        assert loop.busy_s > 0.002 and loop.switch_starts_s
        figure(f"{1000 * (loop.switch_starts_s[0] - lost_s):.2f} ms")
        loop.run(1)
        assert all(row.inverter_on for row in loop.half_cycles)


def test_a_dead_interpreter_stops_the_charge_and_the_watchdog_brings_it_back(image):
    with charging(image, {"mains.hz": 45}) as loop:
        died_s = loop.now_s
        loop.apply(Event(0, stall_ms=8500))
        loop.console.take()
        assert loop.run(8.5, lambda: loop.resets_s)
        assert sum(row.alpha_deg < 180 for row in loop.since(died_s)) <= 7  # one was under way
        assert not any(amps(loop, died_s + 0.08 + 1 / 90))  # A row is of the half-cycle before it.
        wait_for_start(loop)
        loop.run(1)
        assert "reset watchdog" in "".join(loop.type("log")) and amps(loop, 0)[-1] > 1.9


def test_a_power_cut_in_a_save_leaves_the_firmware_and_one_whole_set_of_settings(image):
    with charging(image) as loop:
        minutes, values = iter(range(11, 240)), []

        def change():
            values[:] = loop.type("get low_battery_min")[:1]
            values.append(loop.type(f"set low_battery_min {next(minutes)}")[0])

        for into_s in (0.02, 0.0455, 0.049):
            begin_a_save_that_erases(loop, change)
            loop.run(into_s)
            loop.apply(Event(0, reset=True))
            loop.console.take()
            wait_for_start(loop)
            assert loop.type("get low_battery_min")[0] in values
        loop.run(1)
        assert amps(loop, 0)[-1] == pytest.approx(2, rel=0.02)


def test_a_self_test_measures_each_block_while_the_ports_are_served(image, figure):
    """With a standing load, the bank loses each burst at once, so the test is soon over."""
    with charging(image, {"battery.soc": 1, "load.standing_a": 0.5, "mains.hz": 65}) as loop:
        loop.type("set recharge_v_per_cell 2.25")
        loop.type("selftest")
        began_s, test = loop.now_s, None
        while not test:
            assert loop.now_s < began_s + 120 and not loop.resets_s
            loop.uart.incoming.extend(modbus_read(4, 4))
            loop.run(1.5)
            assert len(loop.uart.take()) == 13
            test = json.loads(loop.type("selftest json")[0])["test"]
        true_uohm = [1e6 * ohm for ohm in loop.plant.bank.block_ohm]
        found_uohm = [row[1] for row in test["resistances"][:4]]
        figure(f"{found_uohm} of {true_uohm[0]:.0f} uohm, after {loop.now_s - began_s:.0f} s")
        assert found_uohm == pytest.approx(true_uohm, rel=0.1) and loop.outputs["relay"]


def test_on_a_busy_bus_that_echoes_each_write_is_answered_once(image, figure):
    chance = random.Random(1)
    neighbours = [framed(2, 3, 0, 0, 0, 120), framed(2, 3, 240, *chance.randbytes(240))]
    with charging(image) as loop:
        loop.type("set modbus_write on")
        loop.run(QUIET_S)
        began_s, write, waits_s = loop.now_s, framed(1, 6, 0, 9, 0, 200), []
        loop.pico.tell(uart_echo=True)
        for request in [write, write, framed(1, 16, 0, 9, 0, 1, 2, 0, 200)] * 3:
            for frame in (*neighbours, request):
                loop.uart.incoming.extend(frame)
                loop.run((len(frame) + 4.5) * 11 / 19200)
            asked_s = loop.now_s
            assert loop.run(MASTER_TIMEOUT_S, lambda: len(loop.uart.outgoing) >= len(write))
            waits_s.append(loop.now_s - asked_s)
            loop.run(0.15)  # for a second reply, if there were one
            assert loop.uart.take() == framed(*request[:6])
        figure(f"the slowest reply took {1000 * max(waits_s):.0f} ms")
        figure(f"{min(amps(loop, began_s)):.3f} to {max(amps(loop, began_s)):.3f} A")
        assert 1.9 < min(amps(loop, began_s)) < max(amps(loop, began_s)) < 2.1


def test_with_no_bank_the_bus_stays_within_10_percent_through_collections_and_writes(image, figure):
    keys = KEYS | station(2, (4, 6, 0), 55) | {"load.standing_a": 1}
    # A first current with a wrong `secondary_v` starts a sweep of the sync, so that is set first.
    with Loop(commissioned(image), scenario(1, KEYS)) as loop:
        wait_for_start(loop)
        loop.type("stop")
        reply = loop.type(f"set without_battery on secondary_v {keys['bridge.secondary_v']}")[-1]
        if is_circuitpython(loop.pico.flash()):
            assert "does not offer" in reply
            return
        assert loop.type("save")[-1] == "ok"
        flash = loop.pico.flash()
    with Loop(flash, scenario(1, keys)) as loop:
        wait_for_start(loop)
        loop.type("start")
        loop.run(4)
        assert min(amps(loop, loop.now_s - 1)) > keys["load.standing_a"]
        began_s, erases = loop.now_s, len(loop.erases)
        loop.apply(Event(0, {"battery.connected": False}))
        loop.type("stream on")
        for load_a, command in zip((1, 2, 2, 0.4, 2, 0.4, 0.2, 2), COMMANDS, strict=True):
            loop.apply(Event(0, {"load.standing_a": load_a}))
            begin_a_save_that_erases(loop)
            loop.console.incoming.extend(f"{command}\r".encode())
            loop.run(3)
        loop.run(2)
        errors = [row.bank_v / (24 * 2.2) - 1 for row in loop.since(began_s)]
        figure(f"{min(errors):+.1%} to {max(errors):+.1%}, and {fmean(errors[-120:]):+.2%} at last")
        assert max(map(abs, errors)) < 0.1 and abs(fmean(errors[-120:])) < 0.01
        assert len(loop.erases) >= erases + 8 and not loop.resets_s and not loop.outputs["relay"]
        assert "battery_open" in "".join(loop.type("alarms"))


def test_10_kb_of_heap_is_free_with_everything_loaded(image, figure):
    with charging(image) as loop:
        free = least_free_bytes_with_everything_loaded(
            loop.type, loop.run, loop.uart.incoming.extend
        )
        figure(f"{free} bytes")
        assert not loop.resets_s
        assert free >= LEAST_FREE_BYTES


def test_a_coil_stops_it_a_capacity_test_ends_by_itself_and_both_are_on_record(image):
    if is_circuitpython(commissioned(image)):
        pytest.skip("CircuitPython has no heap for these")
    keys = {"battery.model": "source", "battery.emf_v": 58.3, "load.standing_a": 1.5}
    with charging(image, keys) as loop:
        assert loop.type("set modbus_write on")[-1] == "ok"
        for word in (0, 0xFF):
            request = framed(1, 5, 0, 0, word, 0)
            loop.uart.incoming.extend(request)
            assert loop.run(8, lambda: len(loop.uart.outgoing) == 8) and loop.uart.take() == request
            loop.run(2)
            assert bool(word) or not amps(loop, loop.now_s - 0.5)[-1]
        assert loop.run(30, lambda: "float" in loop.type("stream once")[0] or loop.run(1))
        assert loop.type("capacity 1.75 10", 20)[-1] == "ok"
        loop.apply(Event(0, {"battery.emf_v": 49}))
        loop.run(5)
        loop.apply(Event(0, {"battery.emf_v": 41.5}))
        loop.run(6)
        result = json.loads(loop.type("capacity")[0])
        assert result["ended_by"] == "end voltage" and 5 < result["seconds"] < 10
        assert result["mah"] == pytest.approx(1.5 * result["seconds"] / 3.6, abs=1)
        changes = "\n".join(loop.type("log changes", 30))
        assert "by modbus: stop" in changes and "by console: capacity test" in changes
        assert len(json.loads(loop.type("stream once")[0])["identity"]) == 16 and not loop.resets_s


def test_flashing_over_release_1_loses_nothing(image, tmp_path):
    flash = install(blank_flash(image), release=release(RELEASE_1, tmp_path))
    with Loop(flash, scenario(1)) as loop:
        wait_for_start(loop)
        for line in ("set blocks 4 float_v_per_cell 2.26", "calibrate temperature 28", "save"):
            loop.run(1.5)
            assert loop.type(line, 30)[-1] == "ok"
        loop.run(QUIET_S)
        settings, log = loop.type("get", 30), loop.type("log json", 30)
        assert bool(max(amps(loop, 0))) != is_circuitpython(flash)  # that one never charged
        flash = loop.pico.flash()
    with Loop(install(flash, *OPTIONS), scenario(1)) as loop:
        wait_for_start(loop)
        loop.run(1)
        assert set(settings) <= set(loop.type("get")) and "28.0 C" in loop.type("7")[0]
        assert len(log) > 4 and loop.type("log json")[: len(log) - 1] == log[:-1]
        assert amps(loop, 0)[-1] == pytest.approx(2, rel=0.03)


def self_tested(loop):
    """Runs one more self-test, and returns its result."""
    before, began_s = json.loads(loop.type("selftest json")[0])["test"], loop.now_s
    loop.type("selftest")
    while (test := json.loads(loop.type("selftest json")[0])["test"]) == before:
        assert loop.now_s < began_s + 150 and not loop.resets_s
        loop.run(3)
    loop.run(QUIET_S)
    return test


def saved(flash, key):
    """That item of the newest record that has it, read from the bare flash."""
    lines = re.findall(rb"[0-9a-f]{8} \[1, \d+, \{[ -~]*\}\]\n", flash)
    records = [record for record in map(unseal, lines) if record and key in record[2]]
    return max(records, key=lambda record: record[1])[2][key]


def test_an_upgrade_from_release_2_keeps_settings_calibration_baselines_and_log(image, tmp_path):
    """Under CircuitPython, that release found the places in its file by other means."""
    plan = scenario(1, {"battery.soc": 1, "load.standing_a": 0.5, "mains.hz": 65})
    with Loop(install(blank_flash(image), release=release(RELEASE_2, tmp_path)), plan) as loop:
        wait_for_start(loop)
        commission(loop)
        for line in ("set recharge_v_per_cell 2.25", "calibrate temperature 27", "save"):
            assert loop.type(line)[-1] == "ok"
        test = self_tested(loop)
        settings, log, old = loop.type("get"), loop.type("log json"), loop.pico.flash()
    with Loop(install(old, *OPTIONS), plan) as loop:
        wait_for_start(loop)
        loop.run(2)
        assert set(settings) <= set(loop.type("get")) and loop.type("save")[-1] == "ok"
        assert len(log) > 4 and loop.type("log json")[: len(log) - 1] == log[:-1]
        flash = loop.pico.flash()
        assert saved(flash, "boot") > saved(old, "boot")
        assert saved(flash, "calibration") == saved(old, "calibration") != Calibration().dump()
        assert saved(flash, "baselines") == saved(old, "baselines")
        assert "27.0 C" in loop.type("7")[0]
        assert json.loads(loop.type("selftest json")[0])["test"] == test
        assert self_tested(loop)["learning"] == test["learning"] - 1
        erases = len(loop.erases)
        for _ in range(70):
            loop.type("save")
        worn = {address for _, address in loop.erases[erases:]}
        assert json.loads(loop.type("stream once")[0])["log_kept"]
        # Littlefs adds so small a file to its folder's own sectors, and erases only when they are full.
        count = len(loop.erases) - erases
        assert (len(worn) > 50 and count < 80) if is_circuitpython(flash) else count < 70


def test_a_level_contact_is_read_and_then_its_pad_is_left_switched_off(image):
    with charging(image) as loop:
        loop.type("set level_input open_when_low")
        loop.run(8)
        assert "electrolyte" in loop.type("alarms")[0]
        loop.level_contact = True
        loop.run(8)
        assert loop.type("alarms")[0] == "no alarms"
        assert not loop.pico.run_until(0)["level_input_on"]


def test_circuitpython_itself_says_whether_it_has_each_file(image, monkeypatch):
    if not is_circuitpython(blank_flash(image)):
        pytest.skip("MicroPython has no drive")
    files = circuitpython_payload()
    monkeypatch.setattr(circuitpython, "FLUSH_S", 0)
    with charging(image) as loop, closing(Terminal()) as line, ThreadPoolExecutor() as pool:
        loop.console.incoming.extend(b"maintenance\r")
        assert loop.run(20, lambda: b"Galena is in maintenance" in loop.console.outgoing)

        def verify(wanted):
            job = pool.submit(circuitpython.verify_on_board, line.name, wanted, True)
            while not job.done():
                line.exchange(loop.console)
                loop.run(0.001)
            line.exchange(loop.console)
            job.result()

        with pytest.raises(InputError, match="code.py has not reached"):
            verify(files | {"code.py": b"other"})
        verify(files)
        wait_for_start(loop)


def test_the_tutorial_shows_what_flashing_prints(image):
    if is_circuitpython(blank_flash(image)):
        pytest.skip("the tutorial uses MicroPython")
    with Loop(blank_flash(image), scenario(1)) as loop:
        loop.run(4)
        printed = over_usb(loop, "flash").partition("\n")[2]  # the first line has the version
    assert printed in (ROOT / "docs/tutorial.md").read_text() and "Verified" in printed
