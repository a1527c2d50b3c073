"""Megatec and Modbus, against the clients that sites really use."""

import getpass
import os
import random
import re
import struct
import subprocess

import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.framer import FramerRTU

from galena.ports.registers import INPUT_COUNT
from galena.settings import TABLE
from galena_tools.client import Client
from rigs.running import SOURCE, Bench, live_charger, wait_for
from rigs.system import program

MODBUS = SOURCE | {"settings.uart_protocol": "modbus"}
MEGATEC = {"settings.uart_protocol": "megatec"}


def frame(*body):
    return bytes(body) + struct.pack(">H", FramerRTU.compute_CRC(bytes(body)))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"battery.ambient_c": -25, "mains.level": 0},
        {"battery.blocks": 10, "bridge.secondary_v": 170},
        {"battery.reversed": True},
    ],
    ids=str,
)
def test_megatec_replies_have_fixed_lengths_and_no_echo(keys):
    bench = Bench(MEGATEC | keys)
    replies = [bench.send(query, "uart") for query in (b"Q1\r", b"F\r", b"I\r", b"QS\r")]
    assert [len(reply) for reply in replies] == [47, 22, 39, 0]
    assert float(replies[0].split()[5]) == pytest.approx(max(0, bench.plant.terminal_v), abs=0.6)
    assert float(replies[0].split()[6]) == pytest.approx(bench.plant.bank.celsius, abs=0.6)


def test_nut_follows_an_outage_and_warns_before_the_cut_off(tmp_path):
    driver = program("nutdrv_qx", "/lib/nut", "/usr/lib/nut", "/usr/libexec/nut")
    folders = dict.fromkeys(("NUT_STATEPATH", "NUT_ALTPIDPATH", "NUT_CONFPATH"), str(tmp_path))

    def nut():
        command = [driver, "-s", "charger", "-u", getpass.getuser(), "-d", "1"]
        command += ["-x", f"port={live.uart.name}", "-x", "protocol=megatec"]
        text = subprocess.run(
            command, env=os.environ | folders, capture_output=True, text=True
        ).stdout
        values = dict(re.findall(r"^([\w.]+): (.*)$", text, re.MULTILINE))
        assert float(values["battery.voltage"]) == pytest.approx(plant.terminal_v, abs=0.2)
        return values["ups.status"]

    with live_charger(MEGATEC | {"battery.soc": 0.2}) as live:
        plant, charger = live.simulation.plant, live.simulation.guest.charger
        assert nut() == "OL"
        live.order("off")
        wait_for(lambda: charger.readings.battery_ma < -4000)
        assert nut() == "OB"
        live.speed = 1000
        wait_for(lambda: charger.health.low_battery)
        live.speed = 5
        assert nut() == "OB LB" and plant.inverter.running
        live.order("on")
        wait_for(lambda: charger.readings.battery_ma > 1900)
        assert nut() == "OL"


def test_pymodbus_reads_everything_and_writes_only_when_allowed():
    with (
        live_charger(MODBUS | {"battery.ambient_c": -5}) as live,
        ModbusSerialClient(live.uart.name, timeout=3) as bus,
    ):
        inputs = bus.read_input_registers(0, count=INPUT_COUNT).registers
        assert inputs[:3] == pytest.approx([5224, 200, 65536 - 50], abs=2)
        assert inputs[15:21] == pytest.approx([4, 1306, 1306, 1306, 1306, 0], abs=2)
        assert bus.read_holding_registers(0, count=len(TABLE)).registers[9:13] == [
            200,
            2420,
            2200,
            65536 - 50,
        ]
        assert bus.read_input_registers(INPUT_COUNT - 1, count=2).exception_code == 2
        assert bus.read_coils(0).exception_code == 1
        assert bus.write_register(22, 1).exception_code == 1
        with Client(live.console.name) as console:
            console.command("set modbus_write on")
            assert bus.write_register(11, 2440).exception_code == 3
            assert bus.write_register(8, 99).exception_code == 3
            assert not bus.write_registers(10, [2450, 2440, 65536 - 30]).isError()
            assert console.command("get float_v_per_cell compensation_mv_per_c") == [
                "float_v_per_cell = 2.44",
                "compensation_mv_per_c = -3",
            ]


def test_mbpoll_reads_every_register():
    command = [program("mbpoll"), "-m", "rtu", "-P", "none", "-0", "-1", "-o", "3"]
    with live_charger(MODBUS) as live:

        def poll(kind, first, number):
            asked = ["-t", kind, "-r", str(first), "-c", str(number), live.uart.name]
            done = subprocess.run(command + asked, capture_output=True, text=True)
            return [
                int(v) for v in re.findall(r"^\[\d+\]:\s+(\d+)", done.stdout, re.MULTILINE)
            ], done.stderr

        inputs, _ = poll("3", 0, INPUT_COUNT)
        assert len(inputs) == INPUT_COUNT and inputs[:3] == pytest.approx([5224, 200, 250], abs=2)
        assert len(poll("4", 0, len(TABLE))[0]) == len(TABLE)
        assert "Illegal data address" in poll("3", 500, 1)[1]


def test_modbus_is_silent_to_what_is_not_for_it():
    bench, request = Bench(MODBUS), frame(1, 4, 0, 15, 0, 1)
    for other in (request[:-1] + b"\0", frame(2, 4, 0, 0, 0, 1), frame(0, 4, 0, 0, 0, 1), b"\1"):
        assert bench.send(other, "uart") == b""
    assert bench.send(frame(2, 4, 2, 0, 9) + request, "uart") == frame(1, 4, 2, 0, 4)
    assert bench.send(frame(1, 4, 0, 0, 0, 126), "uart") == frame(1, 0x84, 3)


def test_writing_the_same_value_again_spares_the_flash():
    bench = Bench(MODBUS | {"settings.modbus_write": True})
    before, request = bench.board.files.writes, frame(1, 6, 0, 9, 0, 150)
    assert [bench.send(request, "uart") for _ in range(5)] == [request] * 5
    assert bench.board.files.writes == before + 1 and bench.charger.settings.charge_ma == 1500


@pytest.mark.parametrize("keys", [MODBUS, SOURCE | MEGATEC], ids=["modbus", "megatec"])
def test_noise_on_the_uart_changes_nothing(keys):
    bench, chance = Bench(keys), random.Random(4)
    before = bench.charger.settings.dump()
    for _ in range(1500):
        body = [1, chance.choice([3, 4, 6, 16, chance.randrange(256)])]
        body += [
            chance.choice([0, 1, 2, chance.randrange(256)]) for _ in range(chance.randrange(9))
        ]
        data = chance.choice([frame(*body), chance.randbytes(chance.choice([3, 700]))])
        assert len(bench.send(data, "uart", 0.03)) <= 256
    server = bench.simulation.guest.station._server
    assert all(
        len(value) <= 256 for value in vars(server).values() if isinstance(value, bytes | bytearray)
    )
    assert bench.charger.settings.dump() == before and bench.plant.bridge_a > 1.9
