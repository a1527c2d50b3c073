"""An equalising charge, added to whichever method is in use once one is asked for."""

from galena.methods import CHARGED, Method

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.methods import Row
    from galena.supervision.facts import Facts

_HOTTEST_DC = 400


def limits(facts: "Facts") -> tuple[int, int]:
    return facts.charge_ma, facts.compensated(facts.settings.equalise_mv)


def _safe(facts: "Facts", margin_dc: int) -> bool:
    cool = facts.probe_ok and facts.temperature_dc <= _HOTTEST_DC - margin_dc
    return cool and facts.may_equalise() and not (facts.shorted or facts.timed_out)


def equalise_due(facts: "Facts") -> bool:
    return facts.equalise_wanted and _safe(facts, 20)


def equalise_over(facts: "Facts") -> bool:
    done = facts.seconds.whole >= facts.settings.equalise_min * 60
    return done or not (facts.equalise_wanted and _safe(facts, 0))


def added_to(method: Method) -> Method:
    charged = next(state for state in CHARGED if state in method.states)
    rows: tuple[Row, ...] = (
        ((charged,), equalise_due, 1, "equalise"),
        (("equalise",), equalise_over, 0, charged),
    )
    all_limits = dict(method.limits)
    all_limits["equalise"] = limits
    return Method(method.start, all_limits, method.own_rows + rows, method.idle)
