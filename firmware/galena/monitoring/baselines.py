"""What the first self-tests on a bank found, and whether a later one differs."""

from galena.alarms import BLOCK_RESISTANCE, CONNECTION
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.alarms import Alarms

    Measured = dict[str, tuple[int, int]]  # by name: micro-ohms, and their standard deviation

TESTS = const(5)
BANK = "bank"
_PERMILLE_PER_K = const(7)  # Copetti's discharge equation, after Sousa (2008)
_RATED_DC = const(250)
BLOCK_PERCENT = const(130)  # under the 150 at which a block has failed, and over any season
_BANK_PERCENT = const(125)
_LEAD_SHARE = const(4)  # of the bank's resistance
_SURE_DEVIATIONS = const(3)  # in each of two tests, which chance gives once in 400,000 pairs
_FLOAT_TIMES = const(3)  # a sound bank's float current varies by 2.5 times over the seasons
_FLOAT_HOURS = const(1000)  # and this much of the capacity is allowed on top
_LEAKING = "the float current is far over its baseline"


class Baselines:
    def __init__(self, alarms: "Alarms", saved: "dict[str, Any] | None") -> None:
        self._alarms = alarms
        self.saved = saved or {"tests": 0, "uohm": {}, "floats": 0, "float_ma": 0, "high": []}

    def learning(self) -> int:
        return TESTS - int(self.saved["tests"])

    def percent(self, name: str, uohm: int, temperature_dc: int) -> int:
        """0 for a lead, whose baseline may be next to nothing, and while there is none."""
        base = self.saved["uohm"].get(name, 0)
        known = base > 0 and not (self.learning() or name.endswith("lead"))
        return (_at_25(name, uohm, temperature_dc) * 100 + base // 2) // base if known else 0

    def take(
        self, measured: "Measured", temperature_dc: int, float_ma: list[int], capacity_mah: int
    ) -> None:
        """`float_ma` is the current and its error, or empty. The result replaces `saved`."""
        saved, high = dict(self.saved), []
        bases, tests = dict(saved["uohm"]), saved["tests"]
        for name, (uohm, deviation) in measured.items():
            uohm = _at_25(name, uohm, temperature_dc)
            base = bases.get(name, uohm)  # a sense wire may be fitted later
            if tests < TESTS:
                base += (uohm - base) // (tests + 1)
            elif uohm - base > self._allowed(name, base, deviation):
                high.append(name)
            bases[name] = base
        if float_ma and saved["floats"] < TESTS:
            saved["floats"] += 1
            saved["float_ma"] += (float_ma[0] - saved["float_ma"]) // saved["floats"]
        elif float_ma:
            usual_ma = _FLOAT_TIMES * max(0, saved["float_ma"]) + capacity_mah // _FLOAT_HOURS
            high += [_LEAKING] if float_ma[0] - float_ma[1] > usual_ma else []
        saved["twice"] = sorted(name for name in high if name in saved["high"])
        saved["tests"], saved["uohm"], saved["high"] = min(TESTS, tests + 1), bases, high
        self.saved = saved

    def _allowed(self, name: str, base: int, deviation: int) -> int:
        """Over months of tests, noise alone would carry a smaller rise past the bare limit."""
        limit = base * ((_BANK_PERCENT if name == BANK else BLOCK_PERCENT) - 100) // 100
        if name.endswith("lead"):
            limit = self.saved["uohm"][BANK] // _LEAD_SHARE
        return max(limit + deviation, _SURE_DEVIATIONS * deviation)

    def raise_alarms(self) -> None:
        twice = self.saved.get("twice", [])
        leads = [name for name in twice if name.endswith("lead")]
        blocks = [name for name in twice if name.startswith("block")] or (BANK in twice) * [
            "the bank"
        ]
        reason = "the resistance of %s has risen" % ", ".join(blocks[:4]) if blocks else ""
        self._alarms.set(BLOCK_RESISTANCE, reason or _LEAKING * (_LEAKING in twice))
        reason = "the resistance of the %s has risen" % " and the ".join(leads)
        self._alarms.set(CONNECTION, reason if leads else "")


def _at_25(name: str, uohm: int, temperature_dc: int) -> int:
    if name.endswith("lead"):
        return uohm
    return uohm * 10000 // (10000 - _PERMILLE_PER_K * (temperature_dc - _RATED_DC))
