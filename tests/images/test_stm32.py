"""The pyboard's stock and frozen images in QEMU. Their timers are stubs, so nothing is timed."""

import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest
import serial

from checks.emulator.stm32 import Pyboard, fit
from galena.ports.frames import crc16
from galena_tools.client import Client, NoAnswer, Refused
from rigs.images import LEAST_FREE_BYTES, images, least_free_bytes_with_everything_loaded
from rigs.modbus import modbus_read
from rigs.running import galena, wait_for
from rigs.system import ROOT, program

pytestmark = pytest.mark.parametrize("image", images(".elf", "PYBV11 image for QEMU"))
SAMPLES = ROOT / "tests/data/format-1"


def flash(image, folder):
    program("qemu-system-arm")
    with Pyboard(image, folder) as board:
        time.sleep(3)
        done = galena("flash", "--port", board.console)
        assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def running(image, folder):
    def answers():
        try:
            return client.status()
        except NoAnswer:
            return None

    with Pyboard(image, folder) as board, Client(board.console) as client:
        wait_for(answers, 30)
        yield board, client


def with_release_1_files(image, folder, where):
    """On the internal flash, or on a card, which release 1 also ran from."""
    with Pyboard(image, folder):
        time.sleep(3)  # it formats its flash
    shutil.copytree(SAMPLES, folder / "data")
    command = [program("mcopy"), "-s", "-i", folder / where, folder / "data", "::"]
    subprocess.run(command, check=True)


def test_with_no_storage_it_says_so_keeps_its_settings_and_spares_its_flash(image, tmp_path):
    assert "lacks lasting storage" in flash(image, tmp_path)
    with running(image, tmp_path) as (_, client):
        client.command("set blocks 4 uart_protocol modbus")
        client.save()
    saved = (tmp_path / "flash.img").read_bytes()
    with running(image, tmp_path) as (board, client), serial.Serial(board.uart, timeout=5) as uart:
        wait_for(lambda: abs(client.status()["charge_ma"] - 2000) < 40)
        assert "No lasting storage" in client.command("status")[-1]
        uart.write(modbus_read(4, 64))
        reply = uart.read(133)
        assert int.from_bytes(reply[3:5]) == 5040 and not crc16(reply)
        time.sleep(7)
        assert [entry[3] for entry in client.log()].count("reset") == 1
    assert (tmp_path / "flash.img").read_bytes() == saved


@pytest.mark.parametrize(
    ("part", "where"), [("memory", "flash.img"), ("sd", "flash.img"), ("sd", "sd.img")]
)
def test_release_1_s_files_end_up_on_a_card_or_a_memory(image, tmp_path, part, where):
    fit(tmp_path, part)
    with_release_1_files(image, tmp_path, where)
    assert "lacks lasting storage" not in flash(image, tmp_path)
    firmware = (tmp_path / "flash.img").read_bytes()
    with running(image, tmp_path) as (_, client):
        status = client.status()
        assert status["log_kept"] and status["block_mah"] == [59689, 60116, 60116, 39963]
        assert client.settings()["float_v_per_cell"] == "2.27"
        assert "outage" in [entry[3] for entry in client.log()] and len(client.log(True)) >= 12
        client.set({"float_v_per_cell": 2.25})
        client.save()
    with running(image, tmp_path) as (_, client):
        assert client.settings()["float_v_per_cell"] == "2.25"
        assert client.status()["boot"] == status["boot"] + 1
    assert (tmp_path / "flash.img").read_bytes() == firmware


def test_a_usb_host_that_reads_nothing_does_not_hold_up_the_console(image, tmp_path):
    flash(image, tmp_path)
    fit(tmp_path, "usb")
    with running(image, tmp_path) as (_, client):
        assert all(client.settings()["blocks"] == "0" for _ in range(4))  # USB's buffer is 1 kB


@pytest.mark.parametrize("part", ["memory", "sd", None])
def test_10_kb_of_heap_is_free_with_everything_loaded(image, tmp_path, part, figure):
    def type_line(line):
        try:
            return [*client.command(line), "ok"]
        except Refused as refusal:
            return [str(refusal)]

    if part:
        fit(tmp_path, part)
    flash(image, tmp_path)
    with running(image, tmp_path) as (board, client), serial.Serial(board.uart) as uart:
        free = least_free_bytes_with_everything_loaded(type_line, time.sleep, uart.write)
    figure(f"{free} bytes")
    assert free >= LEAST_FREE_BYTES
