import csv
import json
import os
import subprocess
import sys

import pytest

from galena_tools.client import Client
from galena_tools.output import as_text
from rigs.running import galena, wait_for


def test_simulate_writes_summary_trace_and_plot(tmp_path):
    done = galena(
        "simulate",
        "current-step",
        "--json",
        "--csv",
        "t.csv",
        "--every",
        "500 ms",
        "--plot",
        "p.png",
        cwd=tmp_path,
    )
    assert (
        json.loads(done.stdout)["charged_ah"] == pytest.approx(2 * 2.9 / 3600, rel=0.02)
        and not done.stderr
    )
    header, *rows = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert ",".join(header) == (
        "time_s,state,alpha_deg,current_a,bank_v,block1_v,block2_v,block3_v,block4_v,"
        "temperature_c,soc,switch_on,inverter_on,alarms,healthy"
    )
    assert len(rows) == 16 and float(rows[-1][3]) == pytest.approx(2, rel=0.01)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_page_is_self_contained_and_its_title_stays_text(tmp_path):
    (tmp_path / "<img src=x>.toml").write_text("duration = 1")
    assert galena("simulate", "<img src=x>.toml", "--plot", "p.html", cwd=tmp_path).returncode == 0
    page = (tmp_path / "p.html").read_text()
    assert "&lt;img src=x&gt;" in page and "<img src=x>" not in page and "<script src" not in page
    assert as_text("=1+1") == "'=1+1"


def test_bridge_gives_the_1991_current():
    flags = "--secondary 70 --hz 60 --choke 0,0225 --choke-ohm 0.782 --emf 57.6 --battery-ohm 0.12 --alpha 42"
    result = json.loads(galena("bridge", *flags.split(), "--json").stdout)
    assert (result["mean_a"], result["rms_a"]) == pytest.approx((2.44, 3.03), abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate nothing", "bundled: "),
        ("simulate .", "cannot read"),
        ("simulate outage --csv no/where.csv", "no folder"),
        ("simulate outage --plot p.bmp", ".png"),
        ("simulate outage --every 0", "--every"),
        ("simulate outage --fast", "--fast"),
        ("bridge --hz nan", "not a number from"),
        ("monitor missing-port", "no such port"),
        ("monitor a-port --demo", "not allowed with"),
        ("flash --port missing-port", "no such port"),
        ("flash --drive .", "not a CIRCUITPY drive"),
        ("settings restore none.toml --port missing-port", "cannot read"),
    ],
)
def test_bad_input_is_one_line_and_status_2(tmp_path, arguments, message):
    done = galena(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 2 and not done.stdout
    assert message in done.stderr and done.stderr.count("\n") == 1


def test_live_offers_ports_and_takes_orders(tmp_path):
    command = [sys.executable, "-m", "galena_tools", "simulate", "outage", "--live"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
    ) as process:
        try:
            ports = dict(process.stdout.readline().strip().split(": ") for _ in range(2))
            assert list(ports) == ["console", "uart"] and os.path.exists(ports["uart"])
            with Client(ports["console"]) as charger:
                assert charger.status()["uptime_s"] < 20
                process.stdin.write("off\nspeed 2000\n")
                wait_for(lambda: charger.status()["uptime_s"] > 1000)
                assert charger.status()["state"] == "discharging"
            process.stdin.write("quit\n")
            assert process.wait(20) == 0
        finally:
            process.kill()


def test_methods_reads_a_scenario_s_choices_in_any_letter_case(tmp_path):
    text = 'duration = "10 min"\n[settings]\nequaliser = "None"\nmethod = "Hysteresis"\n'
    (tmp_path / "s.toml").write_text(text)
    rows = json.loads(galena("methods", tmp_path / "s.toml", "--json").stdout)["methods"]
    assert [row["method"].split()[0] for row in rows] == ["hysteresis"] * 3
