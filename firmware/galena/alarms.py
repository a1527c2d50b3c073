"""Every alarm, with the words for each of its causes. Alarms are only shown, and decide nothing.

The text under a declaration is its row in the manual. Compilers drop it, so it takes no heap.
"""
# ruff: noqa: E501

from collections import namedtuple

from galena import causes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NamedTuple

    class Alarm(NamedTuple):
        name: str
        bit: int

else:
    Alarm = namedtuple("Alarm", ("name", "bit"))

TABLE: list[Alarm] = []
WORDS: dict[int, str] = {}


def _declare(name: str, bit: int, words: dict[int, str]) -> None:
    """`bit` is the alarm's place in the Modbus registers, which have room for 64."""
    TABLE.append(Alarm(name, bit))
    WORDS.update(words)


# Causes stand before their outcomes, because the first active alarm is why the bank is not ready.
# fmt: off

_declare("wiring", bit=27, words={
    causes.TAPS_SWAPPED: "the wires of taps %d and %d are swapped",
    causes.SHUNT_REVERSED: "the charge shunt is reversed: swap its two sense wires, then type 'clear'",
    causes.SHUNT_READS_LOW: "the charge shunt seems to read far too low: check charge_range_a and capacity_ah",
    causes.SYNC_FAR_OUT: "the sync is far out of phase with the bridge: feed both transformers from one phase",
    causes.LOAD_SHUNT_REVERSED: "the load shunt is reversed, or its amplifier is dead",
    causes.SYNC_OUT_OF_PHASE: "the sync is %d deg out of phase, or the transformer is %s than set",
    causes.SWEEP_FOUND_NOTHING: "no current yet: look for a fuse or gate lead, a sync out of phase, or a weak transformer",
    causes.SHUNT_READS_HIGH: "the charge shunt seems to read far too high: check charge_range_a and capacity_ah",
    causes.NO_CURRENT_YET: "no current yet: look for a fuse or gate lead, a sync out of phase, or a weak transformer",
})
"""Cause: taps are swapped, the charge shunt is reversed, or the sync leads the bridge by over 25°
Charger: does not charge
Advice: [mend what the reason names](monitoring.md#wiring-checks)
Clears: when the taps are right; otherwise by `clear`

Cause: the load shunt is reversed; or the sync, the transformer or the charge shunt does not agree with the settings
Charger: carries on
Advice: [mend what the reason names](monitoring.md#wiring-checks)
Clears: when it is seen to be right, or by `clear`"""

_declare("mains_failed", bit=0, words={
    causes.MAINS_FAILED: "the mains is off or too low",
})
"""Cause: a dropout over 1.76 ms, or a sag under about 77 %
Charger: closes the static switch; stops firing
Advice: nothing
Clears: when the mains has been over 80 % for `mains_steady_s`"""

_declare("undervoltage", bit=1, words={
    causes.CUT_OFF: "the weakest block reached the cut-off",
    causes.STANDING_LOAD_SHED: "the standing load is shed until the bank has recovered",
    causes.VERY_FLAT: "the bank is very flat",
})
"""Cause: the weakest block reached the cut-off; or the bank is under 1.70 V/cell
Charger: inhibits the inverter, even across resets; or charges at a fifth of the current
Advice: remove standing loads, or fit a [load disconnect](operating.md#load-disconnect)
Clears: when the mains is back, the bank is over 1.75 V/cell, and every load is on again"""

_declare("overvoltage", bit=2, words={
    causes.OVERVOLTAGE: "the bank is above its voltage trip",
})
"""Cause: over `overvoltage_v_per_cell`
Charger: stops firing
Advice: look for another source
Clears: 50 mV/cell lower"""

_declare("overcurrent", bit=3, words={
    causes.TRIPS_LATCHED: "tripped again at every retry; latched until 'clear'",
    causes.PEAK_TRIP: "the peak current tripped the comparator",
    causes.MEAN_TRIP: "the mean current passed its trip",
    causes.OUTPUT_SHORTED: "the output is shorted",
})
"""Cause: comparator, mean over `overcurrent_a`, or a shorted output
Charger: blocks the gate, opens the contactor, retries 3 times 10 s apart, then latches
Advice: find the short
Clears: at a retry; once latched, by `clear`"""

_declare("overtemperature", bit=4, words={
    causes.TOO_HOT: "the bank is too hot",
    causes.RUNAWAY: "float current and temperature are climbing together",
})
"""Cause: over `max_temperature_c`; or float current and temperature climbing together
Charger: stops
Advice: ventilate; after runaway, replace the bank
Clears: 5 °C lower; after runaway, back near the old temperature or in 6 h"""

_declare("temperature_sensor", bit=5, words={
    causes.PROBE_FAILED: "the probe is open, shorted or jumping",
})
"""Cause: probe open, shorted, or jumping over 3 °C
Charger: charges as at 25 °C; the bq2031 methods wait
Advice: mend the probe
Clears: after a good minute"""

_declare("voltage_sensor", bit=6, words={
    causes.TAP_OPEN: "tap %d is open",
})
"""Cause: a tap reads nothing
Charger: carries on; the blocks beside it share their voltage
Advice: check the tap's fuse
Clears: when it reads again"""

_declare("current_sensor", bit=7, words={
    causes.AMPLIFIER_DEAD: "the amplifier gives no signal",
    causes.CURRENT_UNREAD: "the bank rises, but no current is read",
    causes.TEST_CURRENT_UNREAD: "in a self-test the bank rose, but no current was read",
})
"""Cause: no signal, or the bank rises with no current read
Charger: stops; tries again after 1 min, doubling to 15
Advice: check shunt and amplifier
Clears: on good current, or `clear`"""

_declare("battery_open", bit=8, words={
    causes.NO_BANK: "there is no bank on the terminals",
})
"""Cause: no voltage on the terminals, and a probe finds no short
Charger: stops
Advice: check the bank's fuse and links
Clears: when the bank is back"""

_declare("charge_timeout", bit=9, words={
    causes.TOO_MUCH_CHARGE: "130 % of the capacity went in without a full charge",
    causes.TOO_LONG: "the recharge took over twice its time",
    causes.ENDED_BY_SHORT: "ended by time: a shorted cell keeps the voltage down",
    causes.STARVED: "the recharge is over its time, because the bank gets too little current",
})
"""Cause: 130 % of the capacity has gone in; or all that the bank can hold has, and twice the usual time plus 8 h has passed; or a shorted cell
Charger: goes to float
Advice: test the bank
Clears: by `clear`, or an outage

Cause: the recharge is not finished in that time, because the bank gets too little of the current
Charger: goes on recharging
Advice: reduce the standing load, or raise `charge_current_a`
Clears: when the recharge is finished, or by `clear`"""

_declare("bridge", bit=10, words={
    causes.THYRISTOR_SHORTED: "current flows with no gate: a thyristor is shorted; latched until 'clear'",
    causes.NO_CURRENT: "no current: a fuse, the contactor or the gate drive",
    causes.ONE_SIDED: "only every other half-cycle carries current: a gate lead is off, or a thyristor is open",
    causes.TEST_NO_CURRENT: "a self-test gave no current: a fuse, or an open string",
    causes.TEST_ONE_SIDED: "only every other half-cycle carries current: a gate lead is off, or a thyristor is open",
    causes.NOT_DELIVERING: "the charger means to fire, and no current flows",
})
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

_declare("weak_block", bit=11, words={
    causes.CELL_SHORTED: "block %d has a shorted cell",
    causes.LOW_CAPACITY: "block %d has far less capacity than the rest",
})
"""Cause: a shorted cell; or 12 % less capacity than the others
Charger: lowers the float voltage by the shorted cell's share
Advice: replace the block; `health reset`
Clears: by itself; by `clear` or the next deep discharge"""

_declare("sync", bit=12, words={
    causes.SYNC_LOST: "mains is present, but gives no steady 45-65 Hz pulses",
    causes.SYNC_UNSAFE: "the sync pulses are too noisy to fire by",
    causes.SYNC_NOISY: "the sync pulses are noisy",
})
"""Cause: mains is present, with no steady pulses
Charger: stops firing; keeps the static switch gated
Advice: check the sync circuit
Clears: on lock

Cause: the pulses jitter by over about 100 µs, or many are lost
Charger: charges on, unless they jitter by over about 200 µs; keeps the static switch gated
Advice: check the sync circuit and its wiring
Clears: after 30 s of clean pulses"""

_declare("settings", bit=13, words={
    causes.NOT_COMMISSIONED: "the bank is unknown: type 'help commission'",
    causes.SETTINGS_DAMAGED: "the saved settings are damaged, or not for this build: type 'help commission'",
})
"""Cause: not commissioned, or nothing valid saved
Charger: does not charge
Advice: [commission it](operating.md)
Clears: when `blocks` is set"""

_declare("wrong_bank", bit=14, words={
    causes.REVERSED: "the bank is reversed",
    causes.TAPS_OUT_OF_ORDER: "the taps are out of order",
    causes.BLOCK_MISSING: "too little voltage for the cells that are set: a block is missing",
    causes.TOO_LITTLE_VOLTAGE: "too little voltage for the cells that are set; if it is only run down, type 'recover'",
    causes.TOO_MUCH_VOLTAGE: "too much voltage for the cells that are set",
    causes.DID_NOT_RISE: "the bank did not rise under charge; test it, or type 'recover' to try again",
})
"""Cause: reversed; or more or fewer blocks than set
Charger: refuses to charge
Advice: check wiring and settings
Clears: when it is right

Cause: under 1.3 V/cell, and the charger did not see it run down; or a very flat bank did not rise under charge
Charger: refuses to charge
Advice: if it is the right bank, type [`recover`](operating.md#a-bank-that-has-run-down)
Clears: by `recover`, or a sound bank"""

_declare("storage", bit=15, words={
    causes.FLASH_FAILED: "the flash cannot be written",
    causes.DAY_UNWRITTEN: "the flash cannot be written",
})
"""Cause: the flash cannot be written
Charger: carries on; tries again in 10 min
Advice: free space, or replace the board
Clears: on a good write"""

_declare("rejected", bit=16, words={
    causes.REJECTED: "the bank failed a test before charging: open, or a shorted cell; type 'clear'",
})
"""Cause: a bq2031 test failed
Charger: stops
Advice: test the bank
Clears: by `clear`, or a new bank"""

_declare("converter", bit=17, words={
    causes.CONVERTER_BYPASSED: "converter %d is bypassed",
})
"""Cause: a block's converter has bypassed itself
Charger: carries on; the others make up the bus
Advice: replace it
Clears: when it works again"""

_declare("converter_link", bit=18, words={
    causes.CONVERTER_SILENT: "converter %d does not answer",
})
"""Cause: a converter has missed three polls
Charger: stops; sets every reference to nominal; keeps the load on
Advice: check the link
Clears: when all answer"""

_declare("block_resistance", bit=23, words={
    causes.RESISTANCE_RISEN: "the resistance of %s has risen",
    causes.FLOAT_CURRENT_RISEN: "the float current is far over its baseline",
})
"""Cause: in two self-tests, a block is over 130 % of its baseline, the bank is over 125 %, or the float current has trebled
Charger: carries on
Advice: clean and tighten that block's links; if it stays, test the bank. For new blocks, `health reset`
Clears: at a good self-test"""

_declare("connection", bit=24, words={
    causes.LEAD_RISEN: "the resistance of the %s has risen",
})
"""Cause: in two self-tests, a power lead has gained a quarter of the whole bank's resistance
Charger: carries on
Advice: clean and tighten that lead's ends and its fuse
Clears: at a good self-test"""

_declare("ground_fault", bit=25, words={
    causes.EARTH_LEAK: "%s",
})
"""Cause: a pole leaks to earth through less than `ground_alarm_kohm`
Charger: carries on
Advice: find the leak before a second one makes a short
Clears: 20 % higher"""

_declare("electrolyte", bit=26, words={
    causes.ELECTROLYTE_LOW: "the electrolyte is low",
})
"""Cause: the level sensor has said low for 5 s
Charger: carries on
Advice: top up with distilled water
Clears: when the sensor says so"""

_declare("charge_held", bit=21, words={
    causes.STOPPED: "stopped by the operator; type 'start'",
    causes.NO_CURRENT_SET: "charge_current_a is 0",
    causes.WAITING_FOR_PROBE: "waiting for a working temperature probe",
    causes.WAITING_TO_COOL: "waiting: the bank is too hot",
    causes.WAITING_TO_WARM: "waiting: the bank is too cold",
})
"""Cause: `stop`; `charge_current_a` is 0; or a bq2031 method is waiting for a good temperature
Charger: does not charge. In a temperature hold it carries the standing load
Advice: type `start`; set the current; or warm or cool the bank, or mend the probe
Clears: when the charge may go on"""

_declare("mains_high", bit=22, words={
    causes.MAINS_HIGH: "the mains is too high",
})
"""Cause: the mains is over `mains_high_percent` of nominal for 5 s; a noisy sync adds a few points to that
Charger: carries on
Advice: have the supply checked; the transformer and the thyristors are overstressed
Clears: 3 points lower"""

_declare("battery_discharging", bit=19, words={
    causes.LOSING_CHARGE: "the bank is losing charge with the mains on",
    causes.NOT_GAINING: "the bank is neither full nor gaining charge",
})
"""Cause: with the mains present, [the proof of readiness](#ready-is-earned) has lapsed, and the bank has lost charge or gains none
Charger: gives what current it can
Advice: look at the other alarms; reduce the standing load, or raise `charge_current_a`
Clears: once the bank is full, or is gaining steadily again"""

_declare("float_voltage", bit=20, words={
    causes.UNDER_FLOAT: "the bank is under its float voltage, and not rising",
    causes.LARGE_FLOAT_CURRENT: "the bank should be full, but its float voltage takes a large current to hold",
    causes.OVER_SET_POINT: "the bank is over its set voltage, and not falling",
})
"""Cause: the proof of readiness has lapsed, and the bank is further than `float_band_percent` under its float voltage
Charger: carries on
Advice: look for a heavy load, low mains or a weak transformer
Clears: once the bank is full, or is gaining steadily again

Cause: all the charge that the bank can hold has gone in, and it still takes over C/250 on float
Charger: carries on
Advice: check the bank's temperature and the float voltage; if both are right, test the bank
Clears: when the current falls

Cause: for 10 min the bank is further than `float_band_percent` over its set point, and is not falling
Charger: carries on
Advice: look for another source
Clears: back in the band"""

# fmt: on


class Alarms:
    def __init__(self, log: "Callable[[str, str], None]") -> None:
        """`log` is told each change: the alarm's name, and its reason or "" if it has cleared."""
        self.active: dict[str, str] = {}
        self.raised: list[Alarm] = []
        self._log = log
        self._shown: dict[int, Any] = {}

    def show(self, present: "dict[int, Any]") -> None:
        """`present` has the code of each cause that is present, and the details for its words."""
        if present == self._shown:
            return
        self._shown, self.raised = dict(present), []
        reasons = {}
        for code in sorted(present, reverse=True):
            words, details = WORDS[code], present[code]
            reasons[code // causes.PER_ALARM] = words % details if details else words
        for alarm in TABLE:
            reason = reasons.get(alarm.bit, "")
            if reason != self.active.pop(alarm.name, ""):
                self._log(alarm.name, reason)
            if reason:
                self.active[alarm.name] = reason
                self.raised.append(alarm)
