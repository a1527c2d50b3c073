"""Constant current to the recharge voltage, then float (Bonacorso, 1991)."""

from galena.methods import Method
from galena.methods.ending import bank_sagged, endings, float_limits, full_current

METHOD = Method(
    "recharge",
    {"recharge": full_current, "float": float_limits},
    endings("recharge", "float", "float") + ((("float",), bank_sagged, 60, "recharge"),),
)
