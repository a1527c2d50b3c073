"""On-off control of solar and wind sources, with load shedding (Sousa, 2008). There is no mains.

The contactor output connects the sources and the inhibit output sheds the load. The sources go off
at the recharge voltage and come back at the float voltage; the load goes off at the cut-off and
comes back at the reconnect voltage. `discharged` is a fault with the load shed.
"""

from galena.charging.methods import Method, weakest_block_flat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.charging.methods.facts import Facts

_DWELL_S = 120  # The voltage jumps whenever a switch moves, and the contactors must not chatter.


def sources_on(facts: "Facts") -> tuple[int, int]:
    return facts.settings.overcurrent_ma, facts.estimate.recharge_mv


def must_not_charge(facts: "Facts") -> bool:
    return facts.faulted or facts.requests.stopped


def may_charge(facts: "Facts") -> bool:
    return not must_not_charge(facts)


def bank_high(facts: "Facts") -> bool:
    return facts.readings.cell_mv >= facts.estimate.recharge_mv or facts.block_limited


def bank_down_again(facts: "Facts") -> bool:
    return facts.readings.cell_mv <= facts.estimate.float_mv


def bank_recovered(facts: "Facts") -> bool:
    """It must be charging, because a flat bank rebounds this far as soon as its load is shed."""
    readings, settings = facts.readings, facts.settings
    charging = readings.battery_ma > settings.charge_ma // 50
    return charging and readings.cell_mv >= settings.reconnect_mv


METHOD = Method(
    "normal",
    {"normal": sources_on, "low": sources_on},
    (
        (("normal", "regulating"), must_not_charge, 0, "fault"),
        (("low",), must_not_charge, 0, "discharged"),
        (("fault",), may_charge, 0, "normal"),
        (("fault",), weakest_block_flat, 2, "discharged"),
        (("discharged",), may_charge, 0, "low"),
        (("normal", "regulating"), weakest_block_flat, 2, "low"),
        (("normal", "low"), bank_high, 1, "regulating"),
        (("regulating",), bank_down_again, _DWELL_S, "normal"),
        (("low",), bank_recovered, _DWELL_S, "normal"),
    ),
    ("regulating",),
    off_grid=True,
)
