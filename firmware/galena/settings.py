"""Every setting, declared once for console, storage, scenarios, Modbus and the manual."""

from galena import decimals
from galena.frontend import BUS_MV_PER_CELL, MAX_BLOCKS

METHODS = ("two_state", "two_step_voltage", "two_step_current", "pulsed_current", "hysteresis")
BATTERY_TYPES = ("flooded", "agm", "gel")
UART_PROTOCOLS = ("none", "megatec", "modbus")
EQUALISERS = ("none", "equal", "lorencetti", "inacio", "inacio_clamped", "by_capacity")
_OFF_ON = ("off", "on")


class Setting:
    """`name` is the user's; `field` holds the value as an integer, `places` decimals further on."""

    def __init__(
        self,
        name: str,
        field: str,
        places: int,
        allowed: "tuple[int, int, int] | tuple[str, ...]",
        default: int,
        help: str,
    ) -> None:
        self.name = name
        self.field = field
        self.places = places
        self.allowed = allowed  # lowest, highest and step, or the choices
        self.default = default
        self.help = help

    def bounds(self) -> tuple[int, int, int]:
        if isinstance(self.allowed[0], str):
            return 0, len(self.allowed) - 1, 1
        return int(self.allowed[0]), int(self.allowed[1]), int(self.allowed[2])

    def show(self, value: int) -> str:
        if isinstance(self.allowed[0], str):
            return str(self.allowed[value])
        text = decimals.show(value, self.places)
        return text.rstrip("0").rstrip(".") if self.places else text

    def describe(self) -> str:
        low, high, step = self.bounds()
        if isinstance(self.allowed[0], str):
            return "one of " + ", ".join(self.show(choice) for choice in range(high + 1))
        return "%s to %s in steps of %s" % (self.show(low), self.show(high), self.show(step))

    def refusal(self, text: str) -> ValueError:
        return ValueError("%s cannot be %s; allowed: %s" % (self.name, text, self.describe()))

    def parse(self, text: str) -> int:
        low, high, step = self.bounds()
        try:
            if isinstance(self.allowed[0], str):
                return [self.show(choice) for choice in range(high + 1)].index(text.lower())
            value = decimals.parse(text, self.places)
            if not self.places and decimals.parse(text, 3) != value * 1000:
                raise ValueError
        except ValueError:
            raise self.refusal(text)  # noqa: B904 (MicroPython has no exception chaining)
        if not low <= value <= high:
            raise self.refusal(text)
        return (value + step // 2) // step * step


# A setting's place in this table is its Modbus holding register: add at the end only.
# fmt: off
TABLE = (
    Setting("blocks", "blocks", 0, (0, 40, 1), 0, "0 until commissioned; over 16 with converters"),
    Setting("cells_per_block", "cells_per_block", 0, (1, 12, 1), 6, "2 V cells in a block"),
    Setting("capacity_ah", "capacity_mah", 3, (1000, 5000000, 100), 55000, "ten-hour capacity"),
    Setting("mains_v", "mains_v", 0, (12, 690, 1), 220, "nominal mains, rms"),
    Setting("secondary_v", "secondary_mv", 3, (3000, 400000, 100), 70000, "transformer, rms"),
    Setting("charge_range_a", "charge_range_ma", 3, (100, 1500000, 100), 13500,
            "full scale of the charge shunt"),
    Setting("load_range_a", "load_range_ma", 3, (100, 1500000, 100), 20000,
            "full scale of the load shunt"),
    Setting("battery_type", "battery_type", 0, BATTERY_TYPES, 0, "construction"),
    Setting("method", "method", 0, METHODS, 0, "charge method"),
    Setting("charge_current_a", "charge_ma", 3, (0, 400000, 10), 2000, "bridge current limit"),
    Setting("recharge_v_per_cell", "recharge_mv", 3, (2100, 2700, 1), 2420, "ends recharge, 25 C"),
    Setting("float_v_per_cell", "float_mv", 3, (2050, 2450, 1), 2200, "float voltage, 25 C"),
    Setting("compensation_mv_per_c", "compensation_uv", 3, (-8000, 0, 100), -5000,
            "for each cell, from 0 to 50 C"),
    Setting("cutoff_v_per_cell", "cutoff_mv", 3, (1500, 2050, 1), 1750,
            "weakest block stops the inverter"),
    Setting("overvoltage_v_per_cell", "overvoltage_mv", 3, (2200, 3000, 1), 2750, "voltage trip"),
    Setting("overcurrent_a", "overcurrent_ma", 3, (10, 500000, 10), 4500, "mean current trip"),
    Setting("max_temperature_c", "max_temperature_dc", 1, (300, 650, 1), 500, "stops the charge"),
    Setting("mains_steady_s", "mains_steady_s", 0, (1, 600, 1), 5, "wait after an outage"),
    Setting("low_battery_min", "low_battery_min", 0, (1, 240, 1), 10, "warning before cut-off"),
    Setting("uart_protocol", "uart_protocol", 0, UART_PROTOCOLS, 0, "on the second port"),
    Setting("uart_baud", "uart_baud", 0, (0, 38400, 1200), 0, "0: Megatec 2400, Modbus 19200"),
    Setting("modbus_address", "modbus_address", 0, (1, 247, 1), 1, "server address"),
    Setting("modbus_write", "modbus_write", 0, _OFF_ON, 0, "let Modbus change settings"),
    Setting("tail_percent", "tail_percent", 0, (1, 20, 1), 10, "two-step methods: of the current"),
    Setting("absorption_min", "absorption_min", 0, (10, 1440, 1), 240, "longest absorption"),
    Setting("equalise_v_per_cell", "equalise_mv", 3, (2200, 2700, 1), 2500, "at 25 C"),
    Setting("equalise_min", "equalise_min", 0, (10, 1440, 1), 120, "length of an equalise"),
    Setting("equalise_every_d", "equalise_every_d", 0, (0, 730, 1), 0, "0 for never"),
    Setting("equalise_after_min", "equalise_after_min", 0, (0, 6000, 1), 0,
            "outage that calls for one; 0 for none"),
    Setting("reconnect_v_per_cell", "reconnect_mv", 3, (1800, 2300, 1), 2083,
            "hysteresis: the load comes back"),
    Setting("equaliser", "equaliser", 0, EQUALISERS, 0, "law for a converter on each block"),
    Setting("converter_v", "converter_mv", 3, (2000, 60000, 100), 14000, "its nominal output"),
    Setting("converter_swing_v", "swing_mv", 3, (0, 30000, 100), 6000, "either side of that"),
)
# fmt: on
CHARGING = TABLE[7:30]  # what `defaults` resets; the other rows describe the hardware

# Each pair must rise from left to right.
_ORDER = (
    ("cutoff_v_per_cell", "float_v_per_cell"),
    ("cutoff_v_per_cell", "reconnect_v_per_cell"),
    ("float_v_per_cell", "recharge_v_per_cell"),
    ("recharge_v_per_cell", "overvoltage_v_per_cell"),
    ("charge_current_a", "overcurrent_a"),
    ("overcurrent_a", "charge_range_a"),
    ("converter_swing_v", "converter_v"),
)

# Typical figures; the battery maker's own come first.
PRESETS = {
    "flooded": ("flooded", "2.4", "2.23", "-5"),
    "agm": ("agm", "2.4", "2.27", "-4"),
    "gel": ("gel", "2.35", "2.25", "-4"),
    "1991": ("flooded", "2.42", "2.2", "-5"),
}
PRESET_NAMES = ("battery_type", "recharge_v_per_cell", "float_v_per_cell", "compensation_mv_per_c")


def find(name: str) -> Setting:
    for setting in TABLE:
        if setting.name == name:
            return setting
    raise ValueError("there is no setting '%s'" % name)


class Settings:
    """The values in force, each under its setting's `field`."""

    def __init__(self) -> None:
        for setting in TABLE:
            setattr(self, setting.field, setting.default)
        self.cells = self.taps = 0
        self.terminal_cells = 0  # the terminals' divider is that of a plain string of so many
        self.revision = 0

    TYPE_CHECKING = False
    if TYPE_CHECKING:

        def __getattr__(self, field: str) -> int: ...

    def text(self, name: str) -> str:
        setting = find(name)
        return setting.show(getattr(self, setting.field))

    def dump(self) -> dict[str, str]:
        return {setting.name: setting.show(getattr(self, setting.field)) for setting in TABLE}

    def change(self, texts: dict[str, str]) -> None:
        """Take all of these values, or raise ValueError and take none."""
        values = {setting.name: getattr(self, setting.field) for setting in TABLE}
        for name, text in texts.items():
            values[name] = find(name).parse(text)
        for low, high in _ORDER:
            if values[low] >= values[high]:
                raise ValueError(
                    "%s (%s) must be below %s (%s)"
                    % (low, find(low).show(values[low]), high, find(high).show(values[high]))
                )
        if values["equaliser"] and values["uart_protocol"]:
            raise ValueError("uart_protocol must be none with an equaliser, which needs the UART")
        if values["blocks"] > MAX_BLOCKS and not values["equaliser"]:
            raise ValueError("blocks cannot be over 16 with no equaliser; allowed: 0 to 16")
        for setting in TABLE:
            setattr(self, setting.field, values[setting.name])
        self.cells = self.terminal_cells = self.blocks * self.cells_per_block
        self.taps = self.blocks
        if self.equaliser:
            self.taps = 0
            bus_mv = self.blocks * self.converter_mv
            self.terminal_cells = (bus_mv + BUS_MV_PER_CELL - 1) // BUS_MV_PER_CELL
        self.revision = (self.revision + 1) & 0xFFFF
