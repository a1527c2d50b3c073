import re
import tomllib

from checks.generate import generated
from galena.causes import TABLE
from galena_sim.scenario import parse_scenario
from rigs.running import Bench
from rigs.system import ROOT


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


def test_what_is_generated_is_up_to_date():
    assert not [path.name for path, text in generated().items() if path.read_text() != text], (
        "run: make docs"
    )


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            assert not heading or heading in anchors(target), (page.name, name, heading)


def test_every_alarm_has_its_row():
    assert set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/alarms.md").read_text(), re.MULTILINE)) == {
        alarm.name for alarm in TABLE
    }


def test_the_example_scenario_reads():
    example = (ROOT / "docs/simulating.md").read_text().split("```toml")[1].split("```")[0]
    assert parse_scenario(tomllib.loads(example)).settings["charge_current_a"] == "1.5"


def test_the_commissioning_lines_are_accepted():
    bench = Bench({"controller.commissioned": False})
    lines = (ROOT / "docs/operating.md").read_text().split("```")[3].strip().splitlines()
    assert (
        bench.send("\r".join([*lines, ""]).encode(), seconds=1).count(b"\nok\r") == len(lines) == 4
    )
