"""The timing layer on four STM32F4 timers. Sections are those of the reference manual, RM0090.

TIM2 restarts at each rising edge of sync, and sync going low clears its outputs (18.3.11). So one
    channel is high from 200 us into a pulse, the crossing, and another from 1.76 ms.
TIM8 is started by that second channel, and runs the static switch's train until it is stopped.
TIM3 captures both edges of the crossing (18.3.5), and its compare match starts TIM1.
TIM1 plays one train in one-pulse mode (17.3.15). Every crossing, and the over-current comparator,
    is a break (17.3.12) that switches its output off until the next order is loaded.

One interrupt, at the end of each crossing, copies the waiting order into the compare register. If
it comes late or not at all, nothing is fired.
"""

import pyb
import stm

from galena.board import MAINS_LOST_US, SWITCH_ARMED, SWITCH_CLOSED, SYNC_FILTER_US
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CEN, _OPM = const(1), const(8)  # CR1
_UG = const(1)  # EGR
_CC2IF, _CC4OF = const(1 << 2), const(1 << 12)  # SR
_INPUT, _CROSSED_INPUT = const(1), const(2)  # CCxS
_ON_MATCH, _FORCE_LOW, _PWM2, _CLEARED_BY_ETR = const(0x10), const(0x40), const(0x70), const(0x80)
_RESET_MODE, _TRIGGER_MODE, _ETR_INVERTED = const(4), const(6), const(1 << 15)  # SMCR
_FROM_ITR1, _FROM_ITR2, _FROM_TI1 = const(0x10), const(0x20), const(0x50)
_IDLE_LOW, _BREAK_HIGH, _MOE = const(0x0C00), const(0x3000), const(1 << 15)  # BDTR
_HALF_PERIOD_US = const(5)  # each pulse of a train begins this far into its period
_QUEUE = const(4)
_FUNCTIONS = {
    "sync": 1, "crossing": 1, "break": 1, "gate": 1, "capture": 2, "overcurrent": 2, "switch": 3,
}  # fmt: skip


def _timer(number: int, base: int, period: int, registers: "dict[int, int]") -> "Any":
    """Counts microseconds, but stands still until it is enabled."""
    timer: Any = pyb.Timer(number)
    timer.init(prescaler=timer.source_freq() // 1000000 - 1, period=period)
    stm.mem32[base + stm.TIM_CR1] = 0
    stm.mem32[base + stm.TIM_EGR] = _UG
    for offset, value in registers.items():
        stm.mem32[base + offset] = value
    return timer


class TimerTiming:
    def __init__(self, pins: "dict[str, str]") -> None:
        self.gap_us = self.width_us = 0
        self._times = [0] * (2 * _QUEUE)
        self._written = self._read = self._last_fall = 0
        self._delay_us = self._widest_us = self._pulses = 0
        # These addresses are too large for small integers, and an interrupt may not allocate.
        self._since_rise = stm.TIM2 + stm.TIM_CNT
        self._flags, self._now = stm.TIM3 + stm.TIM_SR, stm.TIM3 + stm.TIM_CNT
        self._rise, self._fall = stm.TIM3 + stm.TIM_CCR3, stm.TIM3 + stm.TIM_CCR4
        self._match, self._match_mode = stm.TIM3 + stm.TIM_CCR1, stm.TIM3 + stm.TIM_CCMR1
        self._gate_control, self._gate_event = stm.TIM1 + stm.TIM_CR1, stm.TIM1 + stm.TIM_EGR
        self._gate_repeats, self._gate_break = stm.TIM1 + stm.TIM_RCR, stm.TIM1 + stm.TIM_BDTR
        self._switch_control = stm.TIM8 + stm.TIM_CR1
        self._set_up_timers()
        self._inputs = {
            name: pyb.Pin(pins[name], pyb.Pin.ALT, pyb.Pin.PULL_DOWN, alt=function)
            for name, function in _FUNCTIONS.items()
        }
        self._crossing, self._comparator = self._inputs["capture"], self._inputs["overcurrent"]
        stm.mem32[self._flags] = 0
        stm.mem32[stm.TIM3 + stm.TIM_CR1] = stm.mem32[stm.TIM2 + stm.TIM_CR1] = _CEN

    def _set_up_timers(self) -> None:
        train = {stm.TIM_CCMR1: _PWM2, stm.TIM_CCR1: _HALF_PERIOD_US}
        _timer(1, stm.TIM1, 2 * _HALF_PERIOD_US - 1, train)
        _timer(8, stm.TIM8, 2 * _HALF_PERIOD_US - 1, train)
        _timer(2, stm.TIM2, 0x3FFFFFFF, {stm.TIM_CCR2: SYNC_FILTER_US, stm.TIM_CCR3: MAINS_LOST_US})
        capture = _timer(3, stm.TIM3, 0xFFFF, {})
        capture.channel(4, pyb.Timer.IC, callback=self._on_crossing)
        for base, offset, value in (
            (stm.TIM1, stm.TIM_BDTR, _IDLE_LOW | _BREAK_HIGH),
            (stm.TIM1, stm.TIM_CCER, 1 << 2),  # CC1NE alone gives OC1REF uninverted
            (stm.TIM1, stm.TIM_CR1, _OPM),
            (stm.TIM1, stm.TIM_SMCR, _FROM_ITR2),  # TIM3
            (stm.TIM1, stm.TIM_SMCR, _FROM_ITR2 | _TRIGGER_MODE),
            (stm.TIM8, stm.TIM_BDTR, _IDLE_LOW | _MOE),
            (stm.TIM8, stm.TIM_CCER, 1),  # CC1E
            (stm.TIM8, stm.TIM_SMCR, _FROM_ITR1),  # TIM2
            # The input filter of 8 clocks lets ETR go before the restart, which ends the clearing.
            (stm.TIM2, stm.TIM_CCMR1, _INPUT | 3 << 4 | (_PWM2 | _CLEARED_BY_ETR) << 8),
            (stm.TIM2, stm.TIM_CCMR2, _PWM2 | _CLEARED_BY_ETR),
            (stm.TIM2, stm.TIM_CCER, 1 << 4),  # CC2E
            (stm.TIM2, stm.TIM_CR2, 6 << 4),  # OC3REF is the trigger output
            (stm.TIM2, stm.TIM_SMCR, _FROM_TI1 | _ETR_INVERTED),
            (stm.TIM2, stm.TIM_SMCR, _FROM_TI1 | _ETR_INVERTED | _RESET_MODE),
            (stm.TIM3, stm.TIM_CCER, 0),  # CCxS can be written only while the channel is off
            (stm.TIM3, stm.TIM_CCMR1, _FORCE_LOW | _INPUT << 8),
            (stm.TIM3, stm.TIM_CCMR2, _INPUT | _CROSSED_INPUT << 8),
            (stm.TIM3, stm.TIM_CCER, 1 << 4 | 1 << 8 | 3 << 12),  # 2 and 3 rising, 4 falling
            (stm.TIM3, stm.TIM_CR2, 4 << 4),  # OC1REF is the trigger output
        ):
            stm.mem32[base + offset] = value

    def _on_crossing(self, timer: "Any") -> None:
        memory = stm.mem32
        pulses, self._pulses = self._pulses, 0
        self._disarm()
        flags = memory[self._flags]
        rise, fall = (memory[self._rise] - SYNC_FILTER_US) & 0xFFFF, memory[self._fall]
        width_us = (fall - rise) & 0xFFFF if memory[self._since_rise] < 0xFFFF else 0xFFFF
        wait_us = self._delay_us - (width_us >> 1) - _HALF_PERIOD_US
        if flags & _CC4OF:  # a whole crossing went by unserved
            memory[self._flags] = 0xFFFF ^ _CC4OF
        elif pulses and width_us <= self._widest_us and not flags & _CC2IF:
            memory[self._gate_repeats] = pulses - 1
            memory[self._gate_event] = _UG
            memory[self._match] = (fall + wait_us) & 0xFFFF
            memory[self._match_mode] = _ON_MATCH | _INPUT << 8
            if (memory[self._now] - fall) & 0xFFFF < wait_us - 50:
                memory[self._gate_break] = _IDLE_LOW | _BREAK_HIGH | _MOE
            else:
                self._disarm()
        if (self._written - self._read) & 0xFF < _QUEUE:
            slot = 2 * (self._written % _QUEUE)
            self._times[slot] = (rise - self._last_fall) & 0xFFFF
            self._times[slot + 1] = width_us
            self._written = (self._written + 1) & 0xFF
        self._last_fall = fall

    def _disarm(self) -> None:
        stm.mem32[self._gate_break] = _IDLE_LOW | _BREAK_HIGH
        stm.mem32[self._match_mode] = _FORCE_LOW | _INPUT << 8
        stm.mem32[self._gate_control] = _OPM

    def pulse(self) -> bool:
        if self._read == self._written:
            return False
        slot = 2 * (self._read % _QUEUE)
        self.gap_us, self.width_us = self._times[slot], self._times[slot + 1]
        self._read = (self._read + 1) & 0xFF
        return True

    def order(self, delay_us: int, widest_us: int, pulses: int) -> None:
        state = pyb.disable_irq()
        if self._read == self._written and not (self._pulses or self._crossing.value()):
            self._delay_us, self._widest_us, self._pulses = delay_us, widest_us, pulses
        pyb.enable_irq(state)

    def withdraw(self) -> None:
        self._pulses = 0
        self._disarm()

    def tripped(self) -> bool:
        return bool(stm.mem32[self._flags] & _CC2IF or self._comparator.value())

    def rearm(self) -> None:
        stm.mem32[self._flags] = 0xFFFF ^ _CC2IF

    def set_switch(self, mode: int) -> None:
        memory = stm.mem32
        if mode == SWITCH_CLOSED:
            memory[self._switch_control] = _CEN
            return
        memory[stm.TIM8 + stm.TIM_SMCR] = _FROM_ITR1
        memory[self._switch_control] = 0
        memory[stm.TIM8 + stm.TIM_EGR] = _UG
        if mode == SWITCH_ARMED:
            memory[stm.TIM8 + stm.TIM_SMCR] = _FROM_ITR1 | _TRIGGER_MODE
            if self._inputs["sync"].value() and memory[self._since_rise] >= MAINS_LOST_US:
                memory[self._switch_control] = _CEN  # the edge that starts it has gone by

    def switch_closed(self) -> bool:
        return bool(stm.mem32[self._switch_control] & _CEN)
