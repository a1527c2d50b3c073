"""Full current up to the recharge voltage, none down to the float voltage, and again."""

from galena.charging.methods.ending import bank_sagged, endings, full_current
from galena.charging.methods.qualification import qualified

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.charging.methods.facts import Facts


def down_to_float(facts: "Facts") -> bool:
    return facts.readings.cell_mv <= facts.estimate.float_mv and not facts.timed_out


METHOD = qualified(
    {"pulse": full_current},
    ("resting",),
    endings("bulk", "resting", "resting")
    + endings("pulse", "resting", "resting")
    + (
        (("resting",), down_to_float, 300, "pulse"),
        (("pulse",), bank_sagged, 60, "test_open"),
    ),
)
