"""The input registers of what the monitoring has found."""

from galena.ports.words import SIGNED, UNSIGNED, WIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Add at the end only, and raise `registers.INPUT_COUNT` to match.
TABLE: "tuple[tuple[Any, ...], ...]" = (
    ("self_test_running", "running", 1, UNSIGNED),
    ("earth_positive_kohm", "positive", 1, SIGNED),
    ("earth_negative_kohm", "negative", 1, SIGNED),
    ("sync_lead_deg_x10", "sync", 1, SIGNED),
    ("bank_resistance_uohm", "bank", 1, WIDE),
    ("positive_lead_uohm", "positive lead", 1, WIDE),
    ("negative_lead_uohm", "negative lead", 1, WIDE),
    ("float_current_ma", "float", 1, WIDE),
    ("block_percent_of_baseline", "percents", 1, UNSIGNED, 0, 16),
    ("block_uncertainty_mohm_x100", "errors", 10, UNSIGNED, 0, 16),
)


def values(found: "dict[str, Any]") -> "dict[str, Any]":
    test = found.get("test") or {"resistances": [], "float_ma": []}
    blocks = [row for row in test["resistances"] if row[0].startswith("block")]
    positive, negative = found.get("earth_kohm") or (-1, -1)
    result = {
        "running": found["running"],
        "positive": positive,
        "negative": negative,
        "sync": found["sync_ddeg"] or 0,
        "bank": -1,
        "positive lead": -1,
        "negative lead": -1,
        "float": (test["float_ma"] or [0])[0],
        "percents": [row[3] for row in blocks],
        "errors": [row[2] for row in blocks],
    }
    result.update({row[0]: row[1] for row in test["resistances"]})
    return result
