"""The Modbus input registers. Holding registers are the rows of `settings.TABLE`."""

from galena.ports.status import alpha_ddeg, mains_chz, mains_dv
from galena.sensing.calibration import scaled

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from galena.charger import Charger

# A state's place here is its code: add at the end only.
# fmt: off
STATES = (
    "recharge", "float", "discharging", "discharged", "fault", "stopped", "testing", "equalise",
    "test_open", "test_short", "rejected", "pending", "bulk", "absorption", "maintenance",
    "resting", "pulse", "normal", "regulating", "low",
)
# fmt: on


def _flags(charger: "Charger") -> int:
    health = charger.health
    return int(charger.supervisor.facts.outage) + 2 * health.low_battery + 4 * health.worn_out()


# Each name ends in the unit and its multiplier.
INPUTS: "tuple[tuple[str, Callable[[Charger], int]], ...]" = (
    ("bank_v_x100", lambda c: scaled(c.readings.bank_mv, 1, 10)),
    ("battery_a_x100", lambda c: scaled(c.readings.battery_ma, 1, 10)),
    ("temperature_c_x10", lambda c: c.readings.temperature_dc),
    ("state", lambda c: STATES.index(c.supervisor.state)),
    ("alarms_0_15", lambda c: c.alarms.bits() & 0xFFFF),
    ("alarms_16_31", lambda c: c.alarms.bits() >> 16),
    ("flags", _flags),
    ("bridge_a_x100", lambda c: scaled(c.readings.charge_ma, 1, 10)),
    ("load_a_x100", lambda c: scaled(c.readings.load_ma, 1, 10)),
    ("mains_v_x10", mains_dv),
    ("mains_hz_x100", mains_chz),
    ("firing_angle_deg_x10", alpha_ddeg),
    ("charge_percent_x10", lambda c: c.health.soc_permille()),
    ("minutes_left", lambda c: c.health.minutes_left),
    ("weakest_block", lambda c: c.supervisor.bank.weakest + 1),
    ("blocks", lambda c: c.settings.blocks),
)
SIGNED = ("battery_a_x100", "temperature_c_x10", "bridge_a_x100", "load_a_x100", "minutes_left")
# Then sixteen registers for each of these: name, divisor, and the values of all blocks.
PER_BLOCK: "tuple[tuple[str, int, Callable[[Charger], list[int]]], ...]" = (
    ("block_v_x100", 10, lambda c: c.readings.block_mv),
    ("block_capacity_ah_x10", 100, lambda c: c.health.block_mah),
    ("block_resistance_mohm_x100", 10, lambda c: c.health.block_uohm),
)
INPUT_COUNT = len(INPUTS) + 16 * len(PER_BLOCK)


def read_input(charger: "Charger", address: int) -> int:
    """A value that does not fit reads as the nearest that does."""
    if address < len(INPUTS):
        name, read = INPUTS[address]
        value, signed = read(charger), name in SIGNED
    else:
        group, block = divmod(address - len(INPUTS), 16)
        _, divisor, read_all = PER_BLOCK[group]
        values, signed = read_all(charger), False
        value = scaled(values[block], 1, divisor) if block < len(values) else 0
    return max(-32768, min(32767, value)) & 0xFFFF if signed else max(0, min(65535, value))
