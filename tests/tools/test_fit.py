import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from galena_sim.errors import InputError
from galena_tools.cli import main
from galena_tools.fitting.least_squares import fit
from galena_tools.fitting.logs import Columns, read_log
from rigs.system import outside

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
        ("x,y,z", lambda t, v, a: f"{t},{v},{a}", "no header"),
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


def test_life_ranks_heat_compensation_and_cycling(capsys):
    cases = command(capsys, "life", "--temperature", 25, 35, "--compensation", 0, -5)["cases"]
    years = [case["years"] for case in cases]
    assert years[0] == years[1] > years[3] > years[2] and years[2] == pytest.approx(
        years[0] / 2 ** (10 / 15), rel=0.05
    )
    rated, cycled = command(
        capsys, "life", "--float", 2.23, "--outages", 0, 150, "--outage-hours", 8
    )["cases"]
    assert rated["years"] == pytest.approx(10) and cycled["cycling"] > cycled["corrosion"]


def test_life_gives_the_date_of_80_percent_from_measurements(capsys, tmp_path):
    rows = [f"{2020 + n}-01-01;{50 * (1 - 0.04 * n):.1f}".replace(".", ",") for n in range(4)]
    (tmp_path / "m.csv").write_text("\n".join(["Date;Capacity (Ah)", *rows]))
    result = command(capsys, "life", "--measured", tmp_path / "m.csv")["measured"]
    assert (
        result["years"] == pytest.approx(5, abs=0.05)
        and result["dates_range"][0] < result["date"] < result["dates_range"][1]
    )
