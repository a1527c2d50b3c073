"""Where each board keeps its files: wear, power cuts, the watchdog, and the move of old files."""

import json
import random
import shutil
import subprocess
import sys
from collections import Counter
from itertools import count
from pathlib import Path

import pytest

from galena.boards.flash import FlashFiles, move
from galena.boards.sectors import LABEL_OFFSET, SectorFiles
from galena.boards.spi_memory import SpiMemory
from galena.records.log import SECTOR_FILE_BYTES
from galena_sim.controller.remote import FIRMWARE_PATH, micropython_command
from galena_tools.flashing import circuitpython
from rigs.boards import real_board
from rigs.memories import W25Q16, PowerCut
from rigs.running import Bench
from rigs.system import ROOT

RELEASE_1 = {path.name: path.read_bytes() for path in (ROOT / "tests/data/format-1").iterdir()}


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("time.sleep", int)


def mount(chip):
    return SectorFiles(SpiMemory(chip, chip.select))


def contents(files, names):
    return {name: files.read(name, 0, files.size(name)) for name in names}


def test_sectors_hold_what_was_written_through_a_cut_at_any_step():
    chance, chip = random.Random(1), W25Q16()
    expected = dict.fromkeys(("settings.0", "events.1", "cause"), b"")
    cuts = 0
    for _ in range(600):
        files, name = mount(chip), chance.choice(list(expected))
        append = chance.random() < 0.6 and len(expected[name]) < 4096
        data = chance.randbytes(chance.choice([0, 1, 511, 512, 513, 1500, 3584, 3585]))
        new = expected | {name: expected[name] * append + data}
        chip.cut_after = chance.choice([None, chance.randrange(12)])
        try:
            files.write(name, data, append)
            assert contents(files, new) == contents(mount(chip), new) == new
        except PowerCut:
            cuts += 1
            assert contents(mount(chip), new) in (expected, new)
        expected = contents(mount(chip), new)
    assert cuts > 100


def test_wear_is_spread_over_every_free_sector_across_resets():
    chip = W25Q16()
    for number in range(640):
        mount(chip).write(f"memory.{number & 1}", b"x" * 300, False)
    assert set(chip.erases[:64]) == {10} and sum(chip.erases) == 640


def test_a_sector_that_has_worn_out_is_an_error_once_and_loses_nothing():
    chip = W25Q16()
    files = mount(chip)
    files.write("a", b"old", False)
    chip.bytes[4096] = 0
    erase, chip._change = (
        chip._change,
        lambda address, data: len(data) == 4096 or erase(address, data),
    )
    with pytest.raises(OSError):
        files.write("a", b"new", False)
    assert mount(chip).read("a", 0, 9) == b"old"
    files.write("a", b"new", False)
    assert mount(chip).read("a", 0, 9) == b"new"


def test_sectors_of_format_1_open_whole():
    chip = W25Q16()
    sample = (ROOT / "tests/data/sectors-1.bin").read_bytes()
    chip.bytes[: len(sample)] = sample
    assert contents(mount(chip), RELEASE_1) == RELEASE_1


def test_a_move_that_is_cut_at_any_step_is_finished_at_the_next_start():
    for steps in count():
        chip = W25Q16()
        shutil.copytree(ROOT / "tests/data/format-1", "data")
        chip.cut_after = steps
        try:
            move("data", mount(chip))
        except PowerCut:
            move("data", mount(chip))
        assert contents(mount(chip), RELEASE_1) == RELEASE_1 and not Path("data").exists()
        assert contents(FlashFiles(f"data.{steps + 1}"), RELEASE_1) == RELEASE_1
        if chip.cut_after is not None:
            break
    assert steps > 30


def test_old_files_never_replace_the_settings_in_a_memory():
    files = mount(W25Q16())
    files.write("settings.0", b"newer", False)
    shutil.copytree(ROOT / "tests/data/format-1", "data")
    move("data", files)
    assert files.size("settings.1") == 0 and Path("data.1/settings.1").exists()


@pytest.mark.parametrize("kind", ["pyboard", "nucleo"])
def test_an_stm32_moves_its_files_to_a_memory_that_has_been_fitted(kind, monkeypatch):
    shutil.copytree(ROOT / "tests/data/format-1", "data")
    before = real_board(kind, monkeypatch).board.files
    assert not before.lasting and contents(before, RELEASE_1) == RELEASE_1
    after = real_board(kind, monkeypatch, W25Q16()).board.files
    assert isinstance(after, SectorFiles) and contents(after, RELEASE_1) == RELEASE_1


def test_an_stm32_s_watchdog_outlasts_any_write_to_its_own_flash(monkeypatch):
    """The F413's longest: four 128 kB sectors and two of 16 kB. Its watchdog may run 47 % fast."""
    longest_ms = 4 * (2000 + 1640) + 2 * (500 + 410)
    rig, allowed_ms = real_board("nucleo", monkeypatch), []
    monkeypatch.setattr(FlashFiles, "write", lambda *_: allowed_ms.append(rig.watchdog_ms / 1.47))
    rig.board.files.write("memory.0", b"x", False)
    assert allowed_ms[0] > 1.25 * longest_ms and rig.watchdog_ms == 8000
    rig.board.enter_maintenance()
    assert rig.watchdog_ms / 1.47 > 1.25 * longest_ms


def save_on_fat(size, spare):
    script = Path(__file__).with_name("fat_guest.py")
    command = [*micropython_command(), "-X", "heapsize=16M", script, FIRMWARE_PATH]
    return json.loads(subprocess.check_output([*command, str(size), str(spare)]))


@pytest.mark.parametrize("megabytes", [1, 3], ids=["Pico", "Pico 2"])
def test_a_circuitpython_save_erases_one_sector_that_the_firmware_has_no_part_in(megabytes):
    result = save_on_fat(megabytes << 20, 300_000)
    wear = Counter(sector for sectors in result["erased"] for sector in sectors)
    assert (result["moved"], result["kept"]) == ("old", "199" * 400)
    assert result["lasting"] and result["firmware_whole"] and result["without_map"] == [True] * 2
    assert {len(set(sectors)) for sectors in result["erased"]} == {1}
    # One that spans two blocks of the FAT is erased twice, because reading the second flushes it.
    assert len(wear) > 50 and max(wear.values()) <= 2 * 4


def test_on_a_full_drive_circuitpython_knows_that_its_files_do_not_last():
    result = save_on_fat(1 << 20, 100_000)
    assert (result["moved"], result["kept"]) == ("old", "199" * 400)
    assert not result["lasting"] and not result["firmware_whole"]
    assert result["trouble"] == "GALENA.DAT cannot be used: the drive is full. "


def spared(keys=None):
    bench = Bench(keys)
    bench.board.files.lasting, bench.board.files.trouble = False, "The card is full. "
    bench.change(reset=True)
    bench.wait(3)
    bench.board.files.writes = 0
    bench.banner = bench.board.console.take().decode()
    return bench


def test_a_flash_that_must_be_spared_gets_no_log_and_the_charger_says_so():
    bench = spared()
    bench.change({"mains.level": 0})
    bench.wait(600)
    bench.change({"mains.level": 1}, reset=True)
    bench.wait(4 * 3600)
    assert bench.board.files.writes == 0 and bench.board.healthy
    assert (
        "full. No lasting storage" in bench.banner
        and "No lasting storage" in bench.type("status")[-2]
    )
    assert json.loads(bench.type("stream once")[0])["log_kept"] is False
    bench.type("stop")
    bench.wait(2)
    bench.change(reset=True)
    bench.wait(3)
    assert bench.board.files.writes == 1 and bench.charger.plan.state == "stopped"


def test_it_remembers_a_cut_off_but_not_one_each_day():
    bench = spared({"battery.capacity_ah": 2, "load.watts": 100})
    for turn in range(3):
        bench.change({"mains.level": 0})
        bench.until("discharged")
        assert bench.board.files.writes == (2 if turn else 1)
        bench.change({"mains.level": 1})
        bench.wait(900)
    assert bench.board.files.writes == 2


def test_the_flasher_leaves_room_for_the_file_that_circuitpython_makes(monkeypatch):
    real_board("circuitpython", monkeypatch)
    drive = sys.modules["galena.boards.drive"]
    assert circuitpython.DATA_FILE == drive.FILE
    assert 0 <= circuitpython.DATA_BYTES - drive.FILE_BYTES < 4096


def test_a_file_that_is_sized_for_one_sector_ends_before_its_label():
    """The core may not import a board, so it has that size as a number of its own."""
    assert SECTOR_FILE_BYTES == LABEL_OFFSET
