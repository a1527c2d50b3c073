"""What the monitoring has found, as lines of text."""

from galena.decimals import show
from galena.ports.lines import two_places, when

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any


def _resistance_line(name: str, uohm: int, error_uohm: int, percent: int) -> str:
    if uohm < 0:
        return "%-14s too small to resolve: noise is %s" % (name, two_places(error_uohm, "mohm"))
    line = "%-14s %s +- %s" % (name, two_places(uohm, "mohm"), two_places(error_uohm, "mohm"))
    return line + (", %d %% of its baseline" % percent if percent else "")


def finding_lines(found: "dict[str, Any]") -> "Iterator[str]":
    if found["running"]:
        yield "a self-test is running; it takes up to a quarter of an hour"
    elif found["waiting"]:
        yield "a self-test is due, and waits for " + found["waiting"]
    if found["earth_kohm"]:
        poles = ["%d kohm" % kohm if kohm >= 0 else "no leak" for kohm in found["earth_kohm"]]
        yield "earth          positive %s, negative %s" % tuple(poles)
    if found["sync_ddeg"] is not None:
        yield "sync           leads by %s deg" % show(found["sync_ddeg"], 1)
    test = found["test"]
    if not test:
        yield "no self-test has finished yet"
        return
    yield "tested         %s, at %s C" % (when(test["stamp"]), show(test["temperature_dc"], 1))
    for name, uohm, error_uohm, percent in test["resistances"]:
        yield _resistance_line(name, uohm, error_uohm, percent)
    if test["float_ma"]:
        yield "float current  %d mA +- %d mA; baseline %d mA" % tuple(test["float_ma"])
    if test["learning"]:
        yield "the baselines need %d more tests" % test["learning"]
