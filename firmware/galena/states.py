"""Every state of every charge method, declared once."""

from galena.portable import const

CHARGES = const(1)  # The method may give it a current.
RECHARGING = const(2)  # It counts towards the recharge's time limit.
CHARGED = const(4)  # A test or an equalising charge may start from it.
ON_BATTERY = const(8)  # It ends when the mains is steady again.
SHEDS_LOAD = const(16)
ROUTINE = const(32)  # It alternates with another all day, which is not worth logging.

# The stages of a shutdown that a server has ordered. The charge goes on through them.
SHUTDOWN_NONE = const(0)
SHUTDOWN_PENDING = const(1)
SHUTDOWN_OFF = const(2)

# Each row has a name, its code in Modbus, and its traits.
TABLE = (
    ("recharge", 0, CHARGES | RECHARGING),
    ("float", 1, CHARGES | CHARGED),
    ("discharging", 2, ON_BATTERY),
    ("discharged", 3, ON_BATTERY | SHEDS_LOAD),
    ("fault", 4, 0),
    ("stopped", 5, 0),
    ("testing", 6, 0),
    ("equalise", 7, CHARGES),
    ("test_open", 8, CHARGES),
    ("test_short", 9, CHARGES),
    ("rejected", 10, 0),
    ("pending", 11, 0),
    ("bulk", 12, CHARGES | RECHARGING),
    ("absorption", 13, CHARGES),
    ("maintenance", 14, CHARGES | CHARGED),
    ("resting", 15, CHARGED | ROUTINE),
    ("pulse", 16, CHARGES | RECHARGING | ROUTINE),
    ("normal", 17, CHARGES | ROUTINE),
    ("regulating", 18, ROUTINE),
    ("low", 19, CHARGES | SHEDS_LOAD),
)


def those_with(trait: int) -> tuple[str, ...]:
    return tuple(name for name, _, traits in TABLE if traits & trait)


def code_of(state: str) -> int:
    return next(code for name, code, _ in TABLE if name == state)
