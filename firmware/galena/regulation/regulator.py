"""From a current limit and a voltage limit to the next firing angle.

A PI voltage loop asks for a current, never more than the limit, and a current loop delivers it.
Currents and voltages are converter counts times 16, so no bank size can overflow them.

The reach is the angle by which firing leads the end of the window. More reach gives more current.
"""

from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.regulation.firing import Window
    from galena.regulation.mains import Mains

NO_FIRING = const(0)
_HEADROOM = const(160)  # From these 8 mV a cell under the limit, full current is asked for at once.
_UNLIMITED = const(1 << 20)
_MAX_ERROR = const(4096)
_SMALL_CURRENT = const(960)  # Under this 1.5 % of the range, noise would rule a relative error.
_REACH_OFFSET = const(5000)  # These 27 degrees let the soft start get under way from nothing.

# The current loop's gains are in 1/1024 of the reach, for an error as large as the current.
_KI_PULSED = const(62)
_KI_CONTINUOUS = const(21)
_KI_LEAST = const(3)
_KP = const(88)
_SURGE_GAIN = const(16)  # The gain is multiplied by this at 40 % more current than was asked for.
_MAX_STEP = const(4096)  # One half-cycle moves the reach by half at most.
_DIP_HALF_CYCLES = const(4)  # One skipped firing shows in the filtered current for this long.
_RINGING_SWINGS = const(3)  # A step of load or mains makes fewer.
_LEAST_VOLTAGE_GAIN = const(16)  # Under this, an error of one count would round to no current.
_MOST_VOLTAGE_GAIN = const(1024)  # Over this, one count of noise would swing the current.
_SWING_HALF_CYCLES = const(4)
_CALM_HALF_CYCLES = const(30)
_REFILL_HALF_CYCLES = const(16)  # Once firing is back, the filter goes on falling for half as long.
_RISING = const(64)  # Four counts in a half-cycle are more than noise.
_DOUBT_STEP = const(728)  # This is 4 degrees.
_MOST_LOAD_X256 = const(16000)  # This keeps the product within 31 bits.
_LOAD_NOISE = const(4)  # Two readings of a steady load differ by up to so many counts.


class Regulator:
    def __init__(self) -> None:
        # It is `_most_current`, or the load plus `_for_bank` if that is less.
        self.current_limit = 0
        self._most_current = 0
        self._for_bank = _UNLIMITED
        self.voltage_limit = 0
        self.voltage_gain = 0  # It is in sixteenths of a current count for each voltage count.
        self.demand = 0
        self.saturated = False  # The bridge has no more to give.
        self._integral = 0
        self._load = 0  # This part of the integral is for the standing load.
        self._load_zero = self._load_x256 = 0
        self._voltage = 0
        self._current = 0
        self._slope = 0
        self._mean = 0
        self._continuous_gain = _KI_CONTINUOUS
        self._doubt = 0  # Conduction may turn continuous this much later than reckoned.
        self._swing = 0  # The error has been large for so many half-cycles, with this sign.
        self._swings = 0
        self._side = 0
        self._calm = 0
        self._unseen = 0  # The last reading that was taken on time is so many half-cycles old.
        self._refilling = 0  # After a pause, the angle is held until this has counted down.
        self._level = self._latest = 0  # The mains and the window had these at the last angle.
        self.drive = 0  # It is reach times mains level, so a mains step is met before it shows.

    def configure(self, voltage_gain: int, load_zero: int, load_x256: int) -> None:
        """`load_x256` turns the load channel's counts into the charge channel's."""
        self.voltage_gain = max(_LEAST_VOLTAGE_GAIN, min(_MOST_VOLTAGE_GAIN, voltage_gain))
        self._load_zero, self._load_x256 = load_zero, min(_MOST_LOAD_X256, load_x256)

    def limit_bank(self, current: int) -> None:
        """The bridge gives no more than this on top of the load. With 0, that is no limit."""
        self._for_bank = current or _UNLIMITED

    def follow_load(self, counts: int) -> None:
        """A step of load is asked for at once, before the voltage has had time to move.

        A full bank is nearly a capacitor, so the voltage loop alone would take many seconds.
        """
        load_x256, most = self._load_x256, self._most_current
        load = ((counts << 4) - self._load_zero) * load_x256 >> 8
        if load > most:
            load = most
        change = load - self._load
        noise = _LOAD_NOISE * load_x256 >> 4
        if change > noise or change < -noise:
            self._load = load
            self._integral += change << 7
            limit = load + self._for_bank
            self.current_limit = limit if limit < most else most

    def firing(self) -> bool:
        return self.drive > 0 and self.demand > 0

    def unsettled(self) -> bool:
        return self._calm < _SWING_HALF_CYCLES and self.firing()

    def set_limits(self, current: int, voltage: int) -> None:
        self._most_current, current = current, min(current, self._load + self._for_bank)
        if self._integral >= self.current_limit << 7 and voltage - self._voltage > _HEADROOM:
            self._integral = current << 7
        self.current_limit = current
        self.voltage_limit = voltage

    def rest(self, current: int, voltage: int) -> None:
        """A half-cycle in which nothing may be fired. The next start is a soft one."""
        self._voltage = voltage
        self._current = self._mean = current
        self._slope = self.drive = self.demand = self._unseen = self._refilling = 0
        self.saturated = False
        room = self.voltage_limit - voltage > _HEADROOM
        self._integral = (self.current_limit if room else self._load) << 7

    def settle(self, current: int, voltage: int, drive: int) -> None:
        """Puts itself where it would be if it had found `drive` for this current, after a stride."""
        self.rest(current, voltage)
        self.drive = drive
        self._integral = max(self._integral, current << 7)

    def hold(self, half_cycles: int, window: "Window", mains: "Mains") -> int:
        """The angle as it was, for a reading that was taken late and so lies wrong in the ripple."""
        self._unseen += half_cycles
        drive = self.drive
        return window.latest - (drive << 6) // mains.level if drive and self.demand else NO_FIRING

    def resume(self, current: int, drive: int) -> None:
        """Firing was left out on purpose, and goes on at the angle that `drive` gave before."""
        self.drive = drive
        self._current = self._mean = current
        self._slope = self._unseen = 0
        self.expect_dip()

    def expect_dip(self) -> None:
        """Firings were lost in a pause. The same angle will bring the current back unaided."""
        self._refilling = _REFILL_HALF_CYCLES

    def angle(
        self, current: int, voltage: int, window: "Window", earliest: int, mains: "Mains"
    ) -> int:
        """The angle for the next half-cycle, or NO_FIRING."""
        level = mains.level
        smooth = self._voltage
        self._voltage = voltage = smooth + ((voltage - smooth + 2) >> 2)
        limit = self.current_limit
        error = self.voltage_limit - voltage
        if error > _MAX_ERROR:
            error = _MAX_ERROR
        push = error * self.voltage_gain >> 4
        integral = self._integral + push
        if integral > limit << 7:
            integral = limit << 7
        elif integral < 0:
            integral = 0
        self._integral = integral
        demand = (integral >> 7) + push
        if demand > limit:
            demand = limit
        elif demand < 0:
            demand = 0
        self.demand = demand

        # The two 20 ms poles that average the pulses also delay them. (1 + 1.5 delta) squared
        # takes the delay out again, which leaves the mean of the last half-cycle.
        slope = current - self._current
        if self._unseen:
            self._slope = slope = slope // (self._unseen + 1)
            self._unseen = 0
        mean = current + 3 * slope + (9 * (slope - self._slope) >> 2)
        fall = self._mean - mean
        self._current = current
        self._slope = slope
        self._mean = mean

        # While the current comes in pulses, it grows as a power of the reach. So a relative error
        # moves the reach by a relative step, and the loop's gain depends on neither the choke, the
        # frequency nor the current. Once conduction is continuous, each degree gives ten times as
        # much current and gives it later, so the integral gain must drop.
        scale = ((demand + (current if current > 0 else -current)) >> 1) + _SMALL_CURRENT
        drive, latest = self.drive, window.latest
        if slope > _RISING and level < self._level:
            # On a weak mains the rising current notches the sync, which only looks like a fall.
            drive = ((drive << 6) // self._level + latest - self._latest) * level >> 6
        self._level, self._latest = level, latest
        reach = (drive << 6) // level
        error = demand - mean
        if self._refilling:
            if slope <= 0:
                self._refilling -= 1
            fall = 0
            error = demand - current if current > demand else 0
        elif mains.run < _DIP_HALF_CYCLES:
            # A firing was skipped: make up its charge, but do not chase the dip.
            fall = 0
            if error > demand:
                error = demand
        small = (error if error > 0 else -error) < scale >> 4
        if not small or self._calm < _CALM_HALF_CYCLES:
            self._damp(error, small)
        if 3 * error < -scale:  # Noise on the sync may have hidden a rise of the mains.
            gain = _SURGE_GAIN * self._continuous_gain
        elif latest - reach > window.continuous + self._doubt:
            gain = _KI_PULSED
        else:
            gain = self._continuous_gain
        step = ((error * gain + fall * _KP << 3) + (scale >> 1)) // scale
        if step > _MAX_STEP:
            step = _MAX_STEP
        elif step < -_MAX_STEP:
            step = -_MAX_STEP
        drive += ((reach + _REACH_OFFSET) * step + 256) >> 9
        if not demand:
            drive -= drive >> 4
        most = (latest - earliest) * level >> 6
        self.saturated = saturated = drive >= most
        if saturated and not self._refilling:  # The guard keeps it late until current is back.
            drive = most
        if drive <= 0:
            self.drive = 0
            return NO_FIRING
        self.drive = drive
        return latest - (drive << 6) // level if demand else NO_FIRING

    def _damp(self, error: int, small: bool) -> None:
        """A large choke with little resistance rings at the usual gain. If so, lower that."""
        if small:
            self._swing = 0
            self._calm += 1
            if self._calm == _CALM_HALF_CYCLES:
                self._swings = 0
            return
        side = 1 if error > 0 else -1
        self._calm = 0
        lasted = self._swing * side
        if lasted < _SWING_HALF_CYCLES:
            self._swing = side * (lasted + 1) if lasted > 0 else side
        elif side != self._side:
            self._side = side
            if self._swings < _RINGING_SWINGS:
                self._swings += 1
            elif self._continuous_gain >= 2 * _KI_LEAST:
                self._continuous_gain >>= 1
                self._doubt += _DOUBT_STEP
