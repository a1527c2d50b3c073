"""What the first self-tests on a bank found, and whether a later one differs."""

from galena import causes
from galena.battery.voltages import RATED_DC
from galena.faults import Fault
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.faults import Faults

    Measured = dict[str, tuple[int, int]]  # Each name has micro-ohms and their standard deviation.

TESTS = const(5)
BANK = "bank"
_LEADS = ("positive lead", "negative lead")
_PERMILLE_PER_K = const(7)  # This is from Copetti's discharge equation, after Sousa (2008).
BLOCK_PERCENT = const(130)  # No season gives this much, and a block has failed at 150.
_BANK_PERCENT = const(125)
_LEAD_DIVISOR = const(4)  # A lead may gain this part of the bank's resistance.
_SURE_DEVIATIONS = const(3)  # Noise passes this in two tests running only once in 400,000.
_FLOAT_TIMES = const(3)  # A sound bank's float current varies by 2.5 times over the seasons.
_FLOAT_HOURS = const(1000)  # C/1000 is allowed on top of that.
_UNRESOLVED_DIVISOR = const(4)  # A result that may be wrong by a quarter is not given.
_FILTER_ERROR_DIVISOR = const(25)  # The shunt and the rest of the filters' lag give this part.
_FLOAT = "the float current is far over its baseline"  # The saved lists have it under this name.


class Baselines:
    def __init__(self, faults: "Faults", saved: "dict[str, Any] | None") -> None:
        self._blocks, self._leads = Fault(faults), Fault(faults)
        self.load(saved)

    def load(self, saved: "dict[str, Any] | None") -> None:
        self.saved = saved or {"tests": 0, "uohm": {}, "floats": 0, "float_ma": 0, "high": []}
        twice = self.saved.get("twice", [])
        leads = [name for name in twice if name in _LEADS]
        blocks = [name for name in twice if name.startswith("block")]
        if blocks or BANK in twice:
            self._blocks.set(causes.RESISTANCE_RISEN, ", ".join(blocks[:4]) or "the bank")
        else:
            self._blocks.set(causes.FLOAT_CURRENT_RISEN if _FLOAT in twice else causes.NONE)
        self._leads.set(causes.LEAD_RISEN if leads else causes.NONE, " and the ".join(leads))

    def learning(self) -> int:
        """So many more tests are needed until every baseline stands."""
        return TESTS - min(self._tests(name) for name in list(self.saved.get("again", ())) + [""])

    def _tests(self, name: str) -> int:
        return int(self.saved.get("again", {}).get(name, self.saved["tests"]))

    def learn_again(self, names: tuple[str, ...]) -> None:
        """Drops these baselines, and keeps the rest."""
        saved = dict(self.saved, again=dict(self.saved.get("again", {})))
        saved["again"].update(dict.fromkeys(names, 0))
        for key in ("high", "twice"):
            saved[key] = [name for name in saved.get(key, ()) if name not in names]
        self.load(saved)

    def rows(
        self, measured: "dict[str, tuple[int, int, int]]", blocks: int, temperature_dc: int
    ) -> "list[list[Any]]":
        """Each has a name, micro-ohms or -1, an error at 95 %, and a percent of its baseline.

        Each that was `measured` comes with its deviation, and the correction that it includes.
        """
        rows: list[list[Any]] = []
        for name in ["block %d" % (n + 1) for n in range(blocks)] + [BANK] + list(_LEADS):
            if name not in measured:
                continue
            (uohm, deviation, correction), lead = measured[name], name in _LEADS
            # A lead has no percent, because its baseline may be next to nothing.
            base = (
                0 if lead or self._tests(name) < TESTS else max(0, self.saved["uohm"].get(name, 0))
            )
            at_25 = warmed(name, uohm - correction, temperature_dc, to_25=True)
            percent = base and (at_25 * 100 + base // 2) // base
            error = 2 * deviation + abs(uohm) // _FILTER_ERROR_DIVISOR
            blurred = not lead and 2 * deviation * _UNRESOLVED_DIVISOR > uohm
            values: list[Any] = (
                [-1, 2 * deviation, 0] if blurred else [max(0, uohm), error, percent]
            )
            rows.append([name] + values)
        return rows

    def take(
        self, measured: "Measured", temperature_dc: int, float_ma: list[int], capacity_mah: int
    ) -> None:
        """`float_ma` is the current and its error, or empty. The result replaces `saved`."""
        saved, high = dict(self.saved), []
        bases = dict(saved["uohm"])
        for name, (found, deviation) in measured.items():
            uohm = warmed(name, found, temperature_dc, to_25=True)
            doubt = abs(uohm - found) // 2  # Makes differ in how they follow the temperature.
            base = bases.get(name, uohm)  # A sense wire may be fitted later.
            tests = self._tests(name)
            if tests < TESTS:
                base += (uohm - base) // (tests + 1)
            elif uohm - doubt - base > self._allowed(name, base, deviation):
                high.append(name)
            bases[name] = base
        if float_ma and saved["floats"] < TESTS:
            saved["floats"] += 1
            saved["float_ma"] += (float_ma[0] - saved["float_ma"]) // saved["floats"]
        elif float_ma:
            usual_ma = _FLOAT_TIMES * max(0, saved["float_ma"]) + capacity_mah // _FLOAT_HOURS
            high += [_FLOAT] if float_ma[0] - float_ma[1] > usual_ma else []
        saved["twice"] = sorted(name for name in high if name in saved["high"])
        saved["tests"], saved["uohm"], saved["high"] = min(TESTS, saved["tests"] + 1), bases, high
        saved["again"] = {
            name: n + 1 for name, n in saved.get("again", {}).items() if n + 1 < TESTS
        }
        self.load(saved)

    def _allowed(self, name: str, base: int, deviation: int) -> int:
        """Over months of tests, noise alone would carry a smaller rise past the bare limit."""
        limit = base * ((_BANK_PERCENT if name == BANK else BLOCK_PERCENT) - 100) // 100
        if name in _LEADS:
            limit = self.saved["uohm"][BANK] // _LEAD_DIVISOR
        return max(limit + deviation, _SURE_DEVIATIONS * deviation)


def warmed(name: str, uohm: int, temperature_dc: int, to_25: bool = False) -> int:
    """Takes a resistance from 25 C to that temperature, or with `to_25` back again."""
    parts = 10000 if name in _LEADS else 10000 - _PERMILLE_PER_K * (temperature_dc - RATED_DC)
    return uohm * 10000 // parts if to_25 else uohm * parts // 10000
