"""Every alarm, declared once, and the ones that are active, each with its reason.

The text under a declaration is its row in the manual. Compilers drop it, so it takes no heap.
"""

from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import NamedTuple

    class Alarm(NamedTuple):
        name: str
        bit: int  # in Modbus
        stops: bool  # the charge, for as long as it is active
        raise_ms: int  # how long its cause must last
        clear_ms: int  # how long its cause must have gone

else:
    Alarm = namedtuple("Alarm", ("name", "bit", "stops", "raise_ms", "clear_ms"))

TABLE: list[Alarm] = []


def _declare(
    name: str, bit: int, stops: bool = False, raise_ms: int = 0, clear_ms: int = 0
) -> Alarm:
    TABLE.append(Alarm(name, bit, stops, raise_ms, clear_ms))
    return TABLE[-1]


_STRADDLE_MS = 1500  # more than one period, whose means may straddle a change
_LOCKING_MS = 900  # locking takes about 0.1 s, so a second look is enough
_SWELL_MS = 5000  # a tap changer has corrected the mains by then, and a liquid has settled

# Causes stand before their outcomes: the first active alarm is why the bank is not ready.

WIRING = _declare("wiring", bit=27)
"""Cause: taps are swapped, the charge shunt is reversed, or the sync leads the bridge by over 25°
Charger: does not charge
Advice: [mend what the reason names](monitoring.md#wiring-checks)
Clears: when the taps are right; otherwise by `clear`

Cause: the load shunt is reversed; or the sync, the transformer or the charge shunt does not agree with the settings
Charger: carries on
Advice: [mend what the reason names](monitoring.md#wiring-checks)
Clears: when it is seen to be right, or by `clear`"""  # noqa: E501

MAINS_FAILED = _declare("mains_failed", bit=0)
"""Cause: a dropout over 1.76 ms, or a sag under about 77 %
Charger: closes the static switch; stops firing
Advice: nothing
Clears: when the mains has been over 80 % for `mains_steady_s`"""

UNDERVOLTAGE = _declare("undervoltage", bit=1, raise_ms=2 * _STRADDLE_MS)
"""Cause: the weakest block reached the cut-off; or the bank is under 1.70 V/cell
Charger: inhibits the inverter, even across resets; or charges at a fifth of the current
Advice: remove standing loads, or fit a [load disconnect](operating.md#load-disconnect)
Clears: when the mains is back, the bank is over 1.75 V/cell, and every load is on again"""

OVERVOLTAGE = _declare("overvoltage", bit=2, stops=True, clear_ms=_STRADDLE_MS)
"""Cause: over `overvoltage_v_per_cell`
Charger: stops firing
Advice: look for another source
Clears: 50 mV/cell lower"""

OVERCURRENT = _declare("overcurrent", bit=3)
"""Cause: comparator, mean over `overcurrent_a`, or a shorted output
Charger: blocks the gate, opens the contactor, retries 3 times 10 s apart, then latches
Advice: find the short
Clears: at a retry; once latched, by `clear`"""

OVERTEMPERATURE = _declare(
    "overtemperature", bit=4, stops=True, raise_ms=_STRADDLE_MS, clear_ms=_STRADDLE_MS
)
"""Cause: over `max_temperature_c`; or float current and temperature climbing together
Charger: stops
Advice: ventilate; after runaway, replace the bank
Clears: 5 °C lower; after runaway, back near the old temperature or in 6 h"""

TEMPERATURE_SENSOR = _declare("temperature_sensor", bit=5)
"""Cause: probe open, shorted, or jumping over 3 °C
Charger: charges as at 25 °C; the bq2031 methods wait
Advice: mend the probe
Clears: after a good minute"""

VOLTAGE_SENSOR = _declare("voltage_sensor", bit=6, raise_ms=_STRADDLE_MS, clear_ms=_STRADDLE_MS)
"""Cause: a tap reads nothing
Charger: carries on; the blocks beside it share their voltage
Advice: check the tap's fuse
Clears: when it reads again"""

CURRENT_SENSOR = _declare("current_sensor", bit=7)
"""Cause: no signal, or the bank rises with no current read
Charger: stops; tries again after 1 min, doubling to 15
Advice: check shunt and amplifier
Clears: on good current, or `clear`"""

BATTERY_OPEN = _declare(
    "battery_open", bit=8, stops=True, raise_ms=_STRADDLE_MS, clear_ms=_STRADDLE_MS
)
"""Cause: no voltage on the terminals, and a probe finds no short
Charger: stops
Advice: check the bank's fuse and links
Clears: when the bank is back"""

CHARGE_TIMEOUT = _declare("charge_timeout", bit=9)
"""Cause: 130 % of the capacity has gone in, or the bank has had its current for twice the usual time plus 8 h; or a shorted cell
Charger: goes to float
Advice: test the bank
Clears: by `clear`, or an outage

Cause: the recharge is not finished in that time, because the bank gets too little of the current
Charger: goes on recharging
Advice: reduce the standing load, or raise `charge_current_a`
Clears: when the recharge is finished, or by `clear`"""  # noqa: E501

BRIDGE = _declare("bridge", bit=10)
"""Cause: a self-test finds no current, or current in only every other half-cycle
Charger: goes on floating
Advice: check fuses, thyristors and gate leads
Clears: at a good self-test, or by `clear`

Cause: no current, or only every other half-cycle
Charger: stops; tries again after 1 min, doubling to 15
Advice: check fuses, thyristors and gate drive
Clears: on good current, or `clear`

Cause: the bank should be taking current, and for 20 s none has flowed, whatever the cause
Charger: keeps trying
Advice: check that `secondary_v` is true and enough for the bank; look in the log for resets
Clears: when current flows

Cause: current with no gate
Charger: opens the contactor, and latches
Advice: replace the thyristor
Clears: by `clear`"""

WEAK_BLOCK = _declare("weak_block", bit=11)
"""Cause: a shorted cell; or 12 % less capacity than the others
Charger: lowers the float voltage by the shorted cell's share
Advice: replace the block; `health reset`
Clears: by itself; by `clear` or the next deep discharge"""

SYNC = _declare("sync", bit=12, raise_ms=_LOCKING_MS, clear_ms=_LOCKING_MS)
"""Cause: mains is present, with no steady pulses
Charger: stops firing; keeps the static switch gated
Advice: check the sync circuit
Clears: on lock

Cause: the pulses jitter by over about 100 µs, or many are lost
Charger: charges on, unless they jitter by over about 200 µs; keeps the static switch gated
Advice: check the sync circuit and its wiring
Clears: after 30 s of clean pulses"""

SETTINGS = _declare("settings", bit=13, stops=True)
"""Cause: not commissioned, or nothing valid saved
Charger: does not charge
Advice: [commission it](operating.md)
Clears: when `blocks` is set"""

WRONG_BANK = _declare(
    "wrong_bank", bit=14, stops=True, raise_ms=2 * _STRADDLE_MS, clear_ms=2 * _STRADDLE_MS
)
"""Cause: reversed; or more or fewer blocks than set
Charger: refuses to charge
Advice: check wiring and settings
Clears: when it is right

Cause: under 1.3 V/cell, and the charger did not see it run down; or a very flat bank did not rise under charge
Charger: refuses to charge
Advice: if it is the right bank, type [`recover`](operating.md#a-bank-that-has-run-down)
Clears: by `recover`, or a sound bank"""

STORAGE = _declare("storage", bit=15)
"""Cause: the flash cannot be written
Charger: carries on; tries again in 10 min
Advice: free space, or replace the board
Clears: on a good write"""

REJECTED = _declare("rejected", bit=16)
"""Cause: a bq2031 test failed
Charger: stops
Advice: test the bank
Clears: by `clear`, or a new bank"""

CONVERTER = _declare("converter", bit=17)
"""Cause: a block's converter has bypassed itself
Charger: carries on; the others make up the bus
Advice: replace it
Clears: when it works again"""

CONVERTER_LINK = _declare("converter_link", bit=18, stops=True)
"""Cause: a converter has missed three polls
Charger: stops; sets every reference to nominal; keeps the load on
Advice: check the link
Clears: when all answer"""

BLOCK_RESISTANCE = _declare("block_resistance", bit=23)
"""Cause: in two self-tests, a block is over 130 % of its baseline, the bank is over 125 %, or the float current has trebled
Charger: carries on
Advice: clean and tighten that block's links; if it stays, test the bank. For new blocks, `health reset`
Clears: at a good self-test"""  # noqa: E501

CONNECTION = _declare("connection", bit=24)
"""Cause: in two self-tests, a power lead has gained a quarter of the whole bank's resistance
Charger: carries on
Advice: clean and tighten that lead's ends and its fuse
Clears: at a good self-test"""

GROUND_FAULT = _declare("ground_fault", bit=25)
"""Cause: a pole leaks to earth through less than `ground_alarm_kohm`
Charger: carries on
Advice: find the leak before a second one makes a short
Clears: 20 % higher"""

ELECTROLYTE = _declare("electrolyte", bit=26, raise_ms=_SWELL_MS, clear_ms=_SWELL_MS)
"""Cause: the level sensor has said low for 5 s
Charger: carries on
Advice: top up with distilled water
Clears: when the sensor says so"""

CHARGE_HELD = _declare("charge_held", bit=21)
"""Cause: `stop`; `charge_current_a` is 0; or a bq2031 method is waiting for a good temperature
Charger: does not charge. In a temperature hold it carries the standing load
Advice: type `start`; set the current; or warm or cool the bank, or mend the probe
Clears: when the charge may go on"""

MAINS_HIGH = _declare("mains_high", bit=22, raise_ms=_SWELL_MS, clear_ms=_SWELL_MS)
"""Cause: the mains is over `mains_high_percent` of nominal for 5 s; a noisy sync adds a few points to that
Charger: carries on
Advice: have the supply checked; the transformer and the thyristors are overstressed
Clears: 3 points lower"""

BATTERY_DISCHARGING = _declare("battery_discharging", bit=19)
"""Cause: with the mains present, the bank has lost charge for 7 min, or in three load peaks with no recovery between
Charger: gives what current it can
Advice: look at the other alarms; reduce the standing load, or raise `charge_current_a`
Clears: once the bank is gaining again"""  # noqa: E501

FLOAT_VOLTAGE = _declare("float_voltage", bit=20)
"""Cause: for 10 min the bank is further than `float_band_percent` from its set point, and not on its way there
Charger: carries on
Advice: if low, look for a heavy load, low mains or a weak transformer; if high, for another source
Clears: back in the band, or once a recharge is under way"""  # noqa: E501


class Alarms:
    def __init__(self, report: "Callable[[str, str], None]") -> None:
        """`report` is told each change: the alarm's name, and its reason or "" if it has cleared."""
        self.active: dict[str, str] = {}
        self._report = report
        self._pending_ms: dict[str, int] = {}

    def reason(self, alarm: Alarm) -> str:
        """Empty if it is not active."""
        return self.active.get(alarm.name, "")

    def set(self, alarm: Alarm, reason: str) -> None:
        """Raise an alarm now, or clear it with an empty reason."""
        name = alarm.name
        if reason != self.active.get(name, ""):
            if reason:
                self.active[name] = reason
            else:
                del self.active[name]
            self._report(name, reason)

    def follow(self, alarm: Alarm, reason: str, dt_ms: int, certain: bool = False) -> None:
        """Like `set`, once the change is certain or has lasted for the alarm's delay."""
        name = alarm.name
        if reason == self.active.get(name, ""):
            if self._pending_ms:
                self._pending_ms.pop(name, 0)
            return
        lasted_ms = self._pending_ms.pop(name, -dt_ms) + dt_ms
        if certain or lasted_ms >= (alarm.raise_ms if reason else alarm.clear_ms):
            self.set(alarm, reason)
        else:
            self._pending_ms[name] = lasted_ms

    def raised(self) -> list[Alarm]:
        return [alarm for alarm in TABLE if alarm.name in self.active] if self.active else []

    def stop_charge(self) -> bool:
        return any(alarm.stops for alarm in self.raised())
