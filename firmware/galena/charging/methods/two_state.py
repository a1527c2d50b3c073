"""Constant current to the recharge voltage, then float (Bonacorso, 1991)."""

from galena.charging.methods import Method
from galena.charging.methods.ending import charge_was_taken, endings, float_limits, full_current

METHOD = Method(
    "recharge",
    {"recharge": full_current, "float": float_limits},
    endings("recharge", "float", "float") + ((("float",), charge_was_taken, 60, "recharge"),),
)
