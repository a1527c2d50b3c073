"""Ends a recharge that takes too much charge, and names one that takes too long."""

from galena import causes
from galena.counters import Total
from galena.faults import Fault
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.charging.facts import Facts
    from galena.faults import Faults

_MOST_PERCENT = const(130)  # This fills an empty bank, with all that it loses as gas.
_TAPER_H = const(8)  # The last part of a charge takes this long, at a falling current.


class RechargeTimeout:
    """Both charge and time count from the bank's lowest point, where its recharge really began."""

    def __init__(self, faults: "Faults") -> None:
        self._fault = Fault(faults)
        self._seconds = Total(1000)
        self.restart()

    def restart(self) -> None:
        self.timed_out = False
        self._lowest_mah: int | None = None
        self._fault.set(causes.NONE)

    def step(self, facts: "Facts", finished: bool, dt_ms: int) -> None:
        """One period of a recharge. `finished` says that the method has just ended it."""
        settings, estimate = facts.settings, facts.estimate
        net_mah = estimate.net.whole
        if self._lowest_mah is None or net_mah < self._lowest_mah or facts.bank.very_flat:
            self._lowest_mah = net_mah
            self._seconds.set(0)
        # Once the bank is lifted over its float voltage, the method's own limit ends the charge.
        if settings.charge_ma and not estimate.lifted:
            self._seconds.add(dt_ms)
        allowed_h = 2 * settings.capacity_mah // max(1, settings.charge_ma) + _TAPER_H
        overdue = self._seconds.whole // 3600 >= allowed_h
        if net_mah - self._lowest_mah > settings.capacity_mah * _MOST_PERCENT // 100:
            self._end(causes.TOO_MUCH_CHARGE)
        elif overdue and not estimate.has_room():
            self._end(causes.TOO_LONG)
        elif finished and facts.block_limited and any(facts.blocks.shorted):
            self._end(causes.ENDED_BY_SHORT)
        elif finished:
            self.restart()
        elif overdue:
            self._fault.set(causes.STARVED)

    def _end(self, cause: int) -> None:
        self.timed_out = True
        self._fault.set(cause)
