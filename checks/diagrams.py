"""The manual's three diagrams: the whole system, one half-cycle, and the slow loop."""

from math import pi, sin
from typing import Any

import schemdraw
from schemdraw import elements, flow

from galena_sim.bridge import steady_state

Point = tuple[float, float]
_SIGNAL = "#0a58a8"
_FAINT = "#999999"


class _Sheet:
    def __init__(self) -> None:
        self._drawing: Any = schemdraw.Drawing(
            canvas="svg", show=False, margin=0.6, fontsize=13, bgcolor="white", lw=1.5
        )

    def box(self, at: Point, words: str, width: float = 4.2, colour: str = "black") -> None:
        box = flow.Box(w=width, h=1.8).anchor("center").theta(0).at(at)
        self._drawing.add(box.color(colour).label(words))

    def line(self, *points: Point, colour: str = "black", arrow: bool = True) -> None:
        path = elements.Element().theta(0).at((0, 0)).color(colour)
        path.segments.append(schemdraw.Segment(list(points), arrow="->" if arrow else None))
        self._drawing.add(path)

    def text(self, at: Point, words: str, align: str = "center", colour: str = "black") -> None:
        options: dict[str, Any] = {"halign": align, "valign": "center", "ofst": 0, "color": colour}
        self._drawing.add(elements.Label().at(at).theta(0).label(words, **options))

    def svg(self) -> bytes:
        return bytes(self._drawing.get_imagedata("svg"))


def system() -> bytes:
    sheet = _Sheet()
    chain = ("Mains", "Transformer and\nthyristor bridge", "Lead-acid\nbank", "Static switch")
    for place, words in enumerate((*chain, "Load, such as\nan inverter")):
        sheet.box((5.6 * place, 0), words)
        if place:
            sheet.line((5.6 * place - 3.5, 0), (5.6 * place - 2.1, 0))
    sheet.line((0, 0.9), (0, 2), (22.4, 2), (22.4, 0.9))
    sheet.text((11.2, 2.5), "While the mains is on, it feeds the load directly")
    sheet.box((8.4, -4.4), "Controller: a Pico or an STM32 that runs Galena", 21, _SIGNAL)
    sheet.box((22.4, -4.4), "Computer, Modbus,\nalarm relay", 4.6, _SIGNAL)
    sheet.line((18.9, -4.4), (20.1, -4.4), colour=_SIGNAL)
    signals = (
        "zero\ncrossings",
        "gate\npulses",
        "voltages, current,\ntemperature",
        "closes in\nan outage",
    )
    for place, words in enumerate(signals):
        ends = [(5.6 * place, -0.9), (5.6 * place, -3.5)]
        sheet.line(*(ends[::-1] if place % 2 else ends), colour=_SIGNAL)
        sheet.text((5.6 * place + 0.3, -2.2), words, "left", _SIGNAL)
    return sheet.svg()


def half_cycle() -> bytes:
    """The reference charger at 60 Hz. The current comes from the bridge model."""
    sheet, alpha_deg, ms_deg = _Sheet(), 60, 21.6
    current = steady_state(70, 60, 0.0225, 0.902, 52, alpha_deg).waveform_a

    def at(deg: float, y: float) -> Point:
        return deg / 20, y

    def pulses(y: float, spans: list[tuple[float, float]]) -> None:
        corners = [at(x, y + up) for a, b in spans for x, up in ((a, 0), (a, 1), (b, 1), (b, 0))]
        sheet.line(at(-20, y), *corners, at(380, y), arrow=False)

    for deg in (0, 180, 360):
        sheet.line(at(deg, -0.3), at(deg, 12.2), colour=_FAINT, arrow=False)
        sheet.text(at(deg, -0.8), f"{deg / ms_deg:.1f} ms")
    rows = {"Mains": 11, "Sync pulse": 8.5, "Python works": 6.5, "Gate train": 3.5, "Current": 1}
    for words, y in rows.items():
        sheet.text(at(-28, y), words, "right")
    degrees = range(-20, 381, 2)
    sheet.line(at(-20, 11), at(380, 11), colour=_FAINT, arrow=False)
    sheet.line(*(at(deg, 11 + sin(deg * pi / 180)) for deg in degrees), arrow=False)
    half_sync = 0.4 * ms_deg
    pulses(8, [(deg - half_sync, deg + half_sync) for deg in (0, 180, 360)])
    pulses(6, [(deg + half_sync, deg + half_sync + 1.1 * ms_deg) for deg in (0, 180)])
    train = [alpha_deg + 0.16 * ms_deg * n for n in range(8)]
    pulses(3, [(deg + start, deg + start + 1.4) for deg in (0, 180) for start in train])
    amps = [current[deg % 180 * len(current) // 180] / max(current) for deg in degrees]
    sheet.line(*(at(deg, 2 * a) for deg, a in zip(degrees, amps, strict=True)), arrow=False)
    sheet.line(at(33, 6), at(33, 5), at(179, 5), colour=_SIGNAL)
    sheet.text(at(106, 5.45), "the order, for the next half-cycle", colour=_SIGNAL)
    sheet.line(at(180, 4.5), at(180 + alpha_deg, 4.5), at(180 + alpha_deg, 4), colour=_SIGNAL)
    sheet.text(at(186, 5), "a hardware timer waits that long", "left", _SIGNAL)
    return sheet.svg()


def slow_loop() -> bytes:
    sheet = _Sheet()
    stages = {
        "sensing": "What was\nmeasured?",
        "battery": "What does the\nbank hold?",
        "faults": "What is\nwrong?",
        "charging": "What do\nwe do?",
        "outputs": "What do the\npins say?",
        "records": "What do\nwe keep?",
    }
    for place, (folder, question) in enumerate(stages.items()):
        sheet.box((4.6 * place, 0), f"{folder}\n{question}", 3.4)
        if place:
            sheet.line((4.6 * place - 2.9, 0), (4.6 * place - 1.7, 0))
    sheet.text((-1.7, 1.5), "Once a second", "left")
    sheet.box((13.8, 3.2), "extras\nWhat else was chosen?", 6)
    for x, hook in ((11.5, "watch"), (16.1, "steer")):
        sheet.line((x, 2.3), (x, 0.1))
        sheet.text((x + 0.2, 1.6), hook, "left")
    sheet.box((23, 3.2), "status and\nalarms", 3.4)
    sheet.box((23, 6.2), "ports", 3.4)
    sheet.line((23, 0.9), (23, 2.3))
    sheet.line((23, 4.1), (23, 5.3))
    sheet.line((16.8, 3.2), (21.3, 3.2))
    sheet.text((19, 3.7), "report")
    sheet.text(
        (20.9, 6.2), "The console, Modbus and NUT read the status, and pass on requests", "right"
    )
    for x, words in ((0, "Board"), (8.05, "Guard"), (16.1, "Regulator")):
        sheet.box((x, -3.2), words, 3.4, _SIGNAL)
    sheet.line((16.1, 0), (16.1, -2.3), colour=_SIGNAL)
    sheet.text((16.3, -1.6), "limits", "left", _SIGNAL)
    sheet.line((0, -2.3), (0, -0.9), colour=_SIGNAL)
    for x, words in ((4.025, "order"), (12.075, "angle")):
        sheet.line((x + 2.325, -3.2), (x - 2.325, -3.2), colour=_SIGNAL)
        sheet.text((x, -2.7), words, colour=_SIGNAL)
    sheet.text((-1.7, -4.7), "Each half-cycle", "left", _SIGNAL)
    return sheet.svg()


DIAGRAMS = {"system": system, "half-cycle": half_cycle, "slow-loop": slow_loop}
