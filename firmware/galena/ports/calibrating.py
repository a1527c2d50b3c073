"""The `calibrate` command: makes the last second's reading agree with the operator's meter."""

from galena import decimals
from galena.sensing.calibration import FULL_SCALE, UNITY, Calibration, scaled
from galena.sensing.frontend import (
    CHARGE,
    FIRST_TAP,
    LOAD,
    SPAN_MV_PER_CELL,
    TERMINALS,
    ZERO_COUNTS,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.charger import Charger

_MAX_GAIN_ERROR = UNITY // 10  # more than parts can explain: a wrong meter range, or wrong wiring
_MAX_ZERO_ERROR_X16 = 32 * 16
_MAX_OFFSET_DC = 50
_USAGE = "give: calibrate bank V, block N V, current A, load A, temperature C, or reset"


def run(charger: "Charger", words: list[str]) -> tuple[str]:
    settings, readings, calibration = charger.settings, charger.readings, charger.calibration
    if words == ["reset"]:
        calibration.restore(Calibration().dump())
    elif not settings.blocks or len(readings.tap_mv) != settings.taps or not charger.settled:
        raise ValueError("set the bank first: type 'help commission'")
    elif len(words) == 2 and words[0] == "temperature":
        if not readings.probe_ok:
            raise ValueError("the probe has no good reading")
        _shift_temperature(calibration, decimals.parse(words[1], 1) - readings.temperature_dc)
    else:
        channel, below, span = _channel(charger, words[:-1])
        value = decimals.parse(words[-1], 3)
        counts_x16 = charger.control.scanner.means_x16[channel]
        _match(calibration, channel, counts_x16, value and below + value, span)
    charger.recalibrated()
    return ("calibrated; 'save' keeps it",)


def _channel(charger: "Charger", words: list[str]) -> tuple[int, int, int]:
    """The channel, what lies under the thing measured, and the channel's full scale."""
    settings = charger.settings
    if words == ["bank"]:
        return TERMINALS, 0, SPAN_MV_PER_CELL * settings.terminal_cells
    if words == ["current"]:
        return CHARGE, 0, settings.charge_range_ma
    if words == ["load"]:
        return LOAD, 0, settings.load_range_ma
    if len(words) != 2 or words[0] != "block":
        raise ValueError(_USAGE)
    if not settings.taps:
        raise ValueError("each converter measures its own block; calibrate it there")
    block = decimals.parse(words[1], 0)
    if not 1 <= block <= settings.blocks:
        raise ValueError("the blocks are 1 to %d" % settings.blocks)
    below_mv = charger.readings.tap_mv[block - 2] if block > 1 else 0
    return FIRST_TAP + block - 1, below_mv, SPAN_MV_PER_CELL * settings.cells_per_block * block


def _match(calibration: Calibration, channel: int, counts_x16: int, value: int, span: int) -> None:
    """Make this reading come out as `value`. A value of 0 sets the zero, any other the gain."""
    if value == 0:
        if abs(counts_x16 - ZERO_COUNTS * 16) > _MAX_ZERO_ERROR_X16:
            raise ValueError("the input is too far from zero; is it really at rest?")
        calibration.zero_x16[channel] = counts_x16
        return
    above = counts_x16 - calibration.zero_x16[channel]
    if above < FULL_SCALE // 32:
        raise ValueError("the input is under 3 % of its range, too small to set a gain by")
    gain = scaled(scaled(value, FULL_SCALE, span), UNITY, above)
    if abs(gain - UNITY) > _MAX_GAIN_ERROR:
        raise ValueError("the meter and the input differ by over 10 %; check the wiring")
    calibration.gain[channel] = gain


def _shift_temperature(calibration: Calibration, change_dc: int) -> None:
    if abs(calibration.temperature_offset_dc + change_dc) > _MAX_OFFSET_DC:
        raise ValueError("the thermometer and the probe differ by over 5 C; check the probe")
    calibration.temperature_offset_dc += change_dc
