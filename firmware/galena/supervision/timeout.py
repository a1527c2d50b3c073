"""Ends a recharge that takes too long or too much."""

from galena.counters import MA_MS_PER_MAH, Total

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.supervision.alarms import Alarms
    from galena.supervision.facts import Facts


class RechargeTimeout:
    def __init__(self, facts: "Facts", alarms: "Alarms") -> None:
        self._facts, self._alarms = facts, alarms
        self._seconds = Total(1000)
        self._mah = Total(MA_MS_PER_MAH)

    def restart(self) -> None:
        self._seconds.whole = self._mah.whole = 0
        self._facts.timed_out = False
        self._alarms.set("charge_timeout", "")

    def step(self, dt_ms: int, charged: bool) -> None:
        """One period of a recharge. `charged`: the method has just ended it."""
        facts, settings = self._facts, self._facts.settings
        # Time in which a load takes all the current says nothing about the bank.
        if facts.battery_ma > settings.charge_ma // 4:
            self._seconds.add(dt_ms)
            self._mah.add(facts.battery_ma * dt_ms)
        allowed_h = 2 * settings.capacity_mah // max(1, settings.charge_ma) + 8
        if self._mah.whole > settings.capacity_mah * 13 // 10:
            reason = "130 % of the capacity went in without a full charge"
        elif self._seconds.whole // 3600 >= allowed_h:
            reason = "the recharge took over twice its time"
        elif charged and facts.block_limited and facts.shorted:
            reason = "ended by time: a shorted cell keeps the voltage down"
        else:
            if charged:
                self.restart()
            return
        facts.timed_out = True
        self._alarms.set("charge_timeout", reason)
