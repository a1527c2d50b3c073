"""Has a bank that was charged given enough since then to need a recharge?"""

from galena import states
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.charging.facts import Facts

_RECHARGE_AFTER_PERCENT = const(1)  # The float voltage alone makes up less within the hour.
_STILL_CHARGED = states.those_with(states.CHARGED) + ("discharging", "equalise", "pulse")


class Upkeep:
    def __init__(self) -> None:
        self._best_mah: int | None = None  # It is None while the bank needs a recharge.

    def charged(self, net_mah: int) -> None:
        """The method has just finished a charge."""
        self._best_mah = net_mah

    def step(self, state: str, facts: "Facts") -> bool:
        """True while the bank needs no recharge."""
        if self._best_mah is None:
            return False
        estimate = facts.estimate
        best_mah = max(self._best_mah, estimate.net.whole)
        most_mah = facts.settings.capacity_mah * _RECHARGE_AFTER_PERCENT // 100
        # In great heat a bank drains down to its float voltage, and is better left there.
        drawn = best_mah - estimate.net.whole > most_mah and estimate.under_float
        kept = state in _STILL_CHARGED and not (drawn or facts.bank.suspect)
        self._best_mah = best_mah if kept else None
        return kept
