"""What a run came to."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Summary:
    state: str = ""
    states: list[dict[str, Any]] = field(default_factory=list)
    alarms: list[dict[str, Any]] = field(default_factory=list)
    transfers_ms: list[float | None] = field(default_factory=list)
    misfires: int = 0
    charged_ah: float = 0.0
    discharged_ah: float = 0.0
    gassed_ah: float = 0.0
    lowest_block_v_per_cell: float = 99.0
    highest_block_v_per_cell: float = 0.0
    resets: list[dict[str, Any]] = field(default_factory=list)
    console: str = ""
    duration_s: float = 0.0
    exact_s: float = 0.0  # how much of it ran half-cycle by half-cycle
