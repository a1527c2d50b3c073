import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from galena_sim.errors import InputError
from galena_tools.cli import main
from galena_tools.fitting.least_squares import fit
from galena_tools.fitting.logs import Columns, read_log
from galena_tools.monitor.recorder import Recorder
from rigs.system import outside

FILES = Path(__file__).parents[1] / "data/files"
SECONDS = np.arange(0, 18000, 300)
AMPS = np.where(SECONDS > 900, -2.5, 0)
VOLTS = 12.8 - SECONDS / 20000 + AMPS / 10


def command(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def stamp(form):
    return lambda t: (datetime(2024, 1, 13, 22) + timedelta(seconds=int(t))).strftime(form)


def write(path, header, row, encoding="utf-8"):
    path.write_bytes(
        "\r\n".join([header, *map(row, SECONDS, VOLTS, AMPS), "", ""]).encode(encoding)
    )
    return path


@pytest.mark.parametrize(
    ("header", "row", "encoding"),
    [
        ("time_s,bank_v,block1_v,current_a", lambda t, v, a: f"{t},{v},1,{a}", "utf-8-sig"),
        (
            "Test 7 at 25 °C\r\n\r\nZeit (h);Spannung [V];Strom [A]",
            lambda t, v, a: f"{t / 3600};{v};{-a}".replace(".", ","),
            "cp1252",
        ),
        (
            "Timestamp\tVoltage (mV)\tCurrent_mA",
            lambda t, v, a: f"{stamp('%d/%m/%Y %H:%M')(t)}\t{1000 * v}\t{1000 * a}",
            "utf-16",
        ),
        ("time,voltage,current\r\nmin,V,mA", lambda t, v, a: f"{t / 60},{v}V,{1000 * a}", "utf-8"),
        ("Date,V,I", lambda t, v, a: f"{45000 + t / 86400},{v},{a}", "utf-8"),
        (
            "Date,Time,V,I",
            lambda t, v, a: f"{stamp('%m/%d/%Y,%H:%M:%S')(t)},{v},{a}\r\n,,,",
            "utf-8",
        ),
        ("TIME  VOLTS  AMPS", lambda t, v, a: f"{stamp('%H:%M:%S')(t)}  {v}  {a}", "utf-8"),
    ],
)
def test_logs_read_the_same_however_they_were_saved(tmp_path, header, row, encoding):
    log = read_log(write(tmp_path / "log.csv", header, row, encoding), Columns())
    assert np.allclose([log.seconds, log.volts, log.amps], [SECONDS, VOLTS, AMPS])


@pytest.mark.parametrize(
    ("header", "row", "question"),
    [
        ("time,voltage,current", lambda t, v, a: f"{t / 3600},{v},{a}", "--time-unit"),
        ("time,voltage,current", lambda t, v, a: f"{t},{v},{1000 * a}", "--amps-unit"),
        ("time,voltage,charger voltage,current", lambda t, v, a: f"{t},{v},{v},{a}", "--volts"),
        ("time,voltage,current", lambda t, v, a: f"{t},12,{a}", "--positive"),
        (
            "time,voltage,current",
            lambda t, v, a: f"0{1 + t // 9000}/02/2024 {t // 3600}:00,{v},{a}",
            "--day-first",
        ),
        ("time,voltage,current", lambda t, v, a: f"{t},high,{a}", "'high' under voltage"),
        ("time,voltage,current", lambda t, v, a: f"{t},12,5,2,5", "more fields"),
        ("x,y,z", lambda t, v, a: f"{t},{v},{a}", "no column of time; found: x, y, z"),
        ("time,voltage,power", lambda t, v, a: f"{t},{v},{a}", "no column of current; found"),
        ("time,voltage,current (Ah)", lambda t, v, a: f"{t},{v},{a}", "is in Ah"),
        ("time (weeks),voltage,current", lambda t, v, a: f"{t},{v},{a}", "is in weeks"),
        ("time,voltage,current", lambda t, v, a: f"{t},{v},{t / 1000}", "only grows"),
        ("time,voltage,current", lambda t, v, a: f"{t % 6000},{v},{a}", "is no clock"),
        ("0,12.8,0", lambda t, v, a: f"{t},{v},{a}", "no header"),
    ],
)
def test_what_is_ambiguous_is_asked(tmp_path, header, row, question):
    with pytest.raises(InputError, match=question):
        read_log(write(tmp_path / "log.csv", header, row), Columns())


def test_a_simulated_trace_gives_a_battery_file_that_runs_the_same(capsys, tmp_path):
    text = 'duration = "8 h"\nbattery.soc = 1\nmains.level = 0\n'
    (tmp_path / "a.toml").write_text(text + "battery.capacity_ah = 30")
    (tmp_path / "b.toml").write_text(text + 'battery.file = "fitted.toml"')
    first = command(capsys, "simulate", tmp_path / "a.toml", "--csv", tmp_path / "a.csv")
    result = command(
        capsys,
        "fit",
        tmp_path / "a.csv",
        "--out",
        tmp_path / "fitted.toml",
        "--plot",
        tmp_path / "p.png",
    )
    assert result["capacity_ah"] == pytest.approx(30, rel=0.08) and result["rms_error_v"] < 0.1
    assert "cannot fix" in result["warnings"][0]
    assert command(capsys, "simulate", tmp_path / "b.toml")["discharged_ah"] == pytest.approx(
        first["discharged_ah"], rel=0.02
    )


def test_measured_discharges_fit_within_45_mv_alone_and_40_together():
    logs = [
        read_log(outside(f"discharge-{amps}A.csv"), Columns()) for amps in (0.5, 1.0, 1.5, 2.5, 3.0)
    ]
    assert max(fit("extended", [log], 6).rms_error_v for log in logs) < 0.045
    together = fit("extended", logs, 6)
    assert together.rms_error_v < 0.04 and together.capacities_ah == pytest.approx(
        [19.2] * 5, rel=0.07
    )


def test_it_says_what_it_read(tmp_path, capsys):
    def row(t, v, a):
        return f"{t / 60},{1000 * v},{'' if t == 3000 else -a}"

    path = write(tmp_path / "log.csv", "t (min),U (mV),I", row)
    assert command(capsys, "fit", path, "--model", "shepherd")["read"] == [
        {
            "time": {"column": "t (min)", "unit": "min"},
            "voltage": {"column": "U (mV)", "unit": "mV"},
            "current": {"column": "I", "unit": "A, assumed"},
            "rows": 59,
            "rows_skipped": 1,
            "positive": "discharge",
        }
    ]


def test_one_log_cannot_be_left_out_and_it_says_so(tmp_path, capsys):
    path = write(tmp_path / "log.csv", "time,volts,amps", lambda t, v, a: f"{t},{v},{a}")
    result = command(capsys, "fit", path, "--model", "shepherd", "--leave-one-out")
    assert "needs two logs" in result["warnings"][-1]


def test_a_countdown_is_no_clock_and_nothing_is_written(tmp_path, capsys):
    arguments = ["fit", str(FILES / "countdown-taken-as-time.csv"), "--out", str(tmp_path / "b")]
    assert main(arguments) == 2 and "no column of time; found: Cur" in capsys.readouterr().err
    assert main([*arguments, "--time", "time to depletion"]) == 2
    assert "is no clock" in capsys.readouterr().err and not (tmp_path / "b").exists()
    result = command(capsys, *arguments, "--every", "60 s")
    assert result["runs"][0]["taken_ah"] == pytest.approx(19.7, abs=0.1)


@pytest.mark.parametrize(
    ("volts", "warning"),
    [
        (np.linspace(12.6, 9, 60), "not look like a lead-acid"),  # three lithium-ion cells
        (
            np.minimum(np.linspace(13.2, 12.8, 60), np.linspace(40, 10.5, 60)),
            "not look like a lead",
        ),
        (VOLTS - 0.5 * (SECONDS % 1800 < 900), "error of"),
        (12.7 - SECONDS / 200000, "far from the"),
    ],
)
def test_a_fit_that_is_not_to_be_trusted_says_so(tmp_path, capsys, volts, warning):
    rows = "".join(f"{t},{v},-2.5\n" for t, v in zip(SECONDS, volts, strict=True))
    (tmp_path / "log.csv").write_text("time,volts,amps\n" + rows)
    result = command(capsys, "fit", tmp_path / "log.csv", "--positive", "charge")
    assert warning in " ".join(result["warnings"])


def test_a_lithium_cell_is_not_taken_for_two_of_lead(capsys):
    assert main(["fit", str(FILES / "lithium-taken-as-lead.csv")]) == 0
    assert "does not look like a lead-acid battery" in capsys.readouterr().out


def test_a_workbook_reads_like_its_csv(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    sheet = book.create_sheet()
    for row in [["Test 7"], [], ["Date", "Time", "Voltage (V)", "Current (A)"]]:
        sheet.append(row)
    for seconds, volts, amps in zip(SECONDS.tolist(), VOLTS, AMPS, strict=True):
        at = datetime(2024, 1, 13, 22) + timedelta(seconds=seconds)
        sheet.append([at.date(), at.time(), volts, amps])
    book.save(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx", Columns())
    assert np.allclose([log.seconds, log.volts, log.amps], [SECONDS, VOLTS, AMPS])
    (tmp_path / "log.xlsx").write_text("time,volts")
    with pytest.raises(InputError, match="not a workbook"):
        read_log(tmp_path / "log.xlsx", Columns())


def test_upslog_s_lines_take_a_known_load_only_while_on_battery(tmp_path):
    def row(t, v, a):
        return f"{stamp('%Y%m%d %H%M%S')(t)} 80 230.0 35 [{'OB LB' if a else 'OL'}] NA 50.0 {v}"

    log = read_log(write(tmp_path / "ups.log", "", row), Columns(load_amps=2.5))
    assert np.allclose([log.seconds, log.volts, log.amps], [SECONDS, VOLTS, AMPS])
    plain = write(tmp_path / "ups.log", "", lambda *values: row(*values).rpartition(" ")[0])
    with pytest.raises(InputError, match="no battery voltage; log with -f"):
        read_log(plain, Columns())


def test_the_monitor_s_recording_and_its_json_lines_are_logs(tmp_path):
    recorder, lines = Recorder(tmp_path / "log.csv"), ""
    for seconds, volts, amps in zip(SECONDS.tolist(), VOLTS, AMPS, strict=True):
        status = {"boot": 1, "uptime_s": seconds, "state": "float", "alarms": ["sync", "bridge"]}
        status |= {"bank_mv": round(1000 * volts), "battery_ma": round(1000 * amps)}
        recorder.add(status | {"block_mv": [1], "temperature_dc": 250, "soc_permille": 900})
        lines += json.dumps(status) + "\n"
    recorder.close()
    (tmp_path / "log.json").write_text(lines + '{"boot": 1, "upt')
    for name in ("log.csv", "log.json"):
        log = read_log(tmp_path / name, Columns())
        assert np.allclose([log.seconds, log.volts, log.amps], [SECONDS, VOLTS, AMPS])


@pytest.mark.parametrize(
    ("load", "amps"),
    [({"load_amps": 2}, 2), ({"load_watts": 24}, 24 / VOLTS), ({"load_ohms": 6}, VOLTS / 6)],
)
def test_flags_stand_in_for_a_clock_and_a_current(tmp_path, load, amps):
    path = write(tmp_path / "log.csv", "Voltage", lambda t, v, a: str(v))
    log = read_log(path, Columns(every=300, **load))
    assert np.allclose(log.seconds, SECONDS) and np.allclose(log.amps, -amps)


def test_a_temperature_named_t_a_rule_and_a_total_are_not_taken_for_data(tmp_path):
    path = write(
        tmp_path / "log.csv", "Run,T,Time (s),V,I\n--,--", lambda t, v, a: f"A,25,{t},{v},{a}"
    )
    path.write_text(path.read_text() + "Total,1500,531000,720,-140\n")
    log = read_log(path, Columns())
    assert np.allclose([log.seconds, log.volts, log.amps], [SECONDS, VOLTS, AMPS])
