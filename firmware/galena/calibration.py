"""Each channel's zero and gain, between converter counts and the front end's nominal scale."""

from galena.frontend import CHANNELS, SPAN_COUNTS, ZERO_COUNTS

UNITY = 8192
FULL_SCALE = SPAN_COUNTS * 16
_MAX_GAIN_ERROR = UNITY // 10  # more than parts can explain: a wrong meter range, or wrong wiring
_MAX_ZERO_ERROR_X16 = 32 * 16
_MAX_OFFSET_DC = 50


def scaled(value: int, numerator: int, denominator: int) -> int:
    return (value * numerator + denominator // 2) // denominator


class Calibration:
    def __init__(self) -> None:
        self.zero_x16 = [ZERO_COUNTS * 16] * CHANNELS
        self.gain = [UNITY] * CHANNELS
        self.temperature_offset_dc = 0

    def apply(self, channel: int, counts_x16: int) -> int:
        """A reading as a part of FULL_SCALE."""
        return ((counts_x16 - self.zero_x16[channel]) * self.gain[channel] + UNITY // 2) >> 13

    def counts_x16(self, channel: int, value: int, span: int) -> int:
        """How far above its zero a channel reads for `value`, if its full scale is `span`."""
        return scaled(scaled(value, FULL_SCALE, span), UNITY, self.gain[channel])

    def match(self, channel: int, counts_x16: int, value: int, span: int) -> None:
        """Make this reading come out as `value`. A value of 0 sets the zero, any other the gain."""
        if value == 0:
            if abs(counts_x16 - ZERO_COUNTS * 16) > _MAX_ZERO_ERROR_X16:
                raise ValueError("the input is too far from zero; is it really at rest?")
            self.zero_x16[channel] = counts_x16
            return
        above = counts_x16 - self.zero_x16[channel]
        if above < FULL_SCALE // 32:
            raise ValueError("the input is under 3 % of its range, too small to set a gain by")
        gain = scaled(scaled(value, FULL_SCALE, span), UNITY, above)
        if abs(gain - UNITY) > _MAX_GAIN_ERROR:
            raise ValueError("the meter and the input differ by over 10 %; check the wiring")
        self.gain[channel] = gain

    def shift_temperature(self, change_dc: int) -> None:
        if abs(self.temperature_offset_dc + change_dc) > _MAX_OFFSET_DC:
            raise ValueError("the thermometer and the probe differ by over 5 C; check the probe")
        self.temperature_offset_dc += change_dc

    def dump(self) -> list[int]:
        return self.zero_x16 + self.gain + [self.temperature_offset_dc]

    def restore(self, values: list[int]) -> None:
        if len(values) != 2 * CHANNELS + 1:
            raise ValueError("a calibration has %d numbers" % (2 * CHANNELS + 1))
        self.zero_x16 = values[:CHANNELS]
        self.gain = values[CHANNELS:-1]
        self.temperature_offset_dc = values[-1]
