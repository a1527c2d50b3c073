"""One half-cycle's work: track the mains, scan, regulate, guard. Small integers, no allocation."""

from galena.portable import const
from galena.regulation.firing import Window
from galena.regulation.guard import Guard
from galena.regulation.mains import Mains
from galena.regulation.regulator import Regulator
from galena.regulation.scanner import Scanner
from galena.sensing.calibration import scaled
from galena.sensing.frontend import (
    BRIDGE_DROP_MV,
    CHARGE,
    SPAN_COUNTS,
    SPAN_MV_PER_CELL,
    TERMINALS,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.board import Board
    from galena.sensing.calibration import Calibration
    from galena.settings import Settings

OVERDUE_MS = const(13)  # longer than any half-cycle
_STALL_MS = const(30)  # by then the current has died away, and must be started softly


class Control:
    def __init__(self, board: "Board", taps: int) -> None:
        self._board = board
        self.mains = Mains()
        self.scanner = Scanner(board, taps)
        self.window = Window()
        self.regulator = Regulator()
        self.guard = Guard(board)
        self.current_zero_x16 = 0
        self.voltage_zero_x16 = 0

    def resize(self, taps: int) -> None:
        self.scanner = Scanner(self._board, taps)
        self.guard.allow(False, False)

    def configure(self, settings: "Settings", calibration: "Calibration") -> None:
        """Turn settings into counts, so that the half-cycle needs no conversions."""
        guard, cells = self.guard, max(1, settings.terminal_cells)
        self.current_zero_x16 = calibration.zero_x16[CHARGE]
        self.voltage_zero_x16 = calibration.zero_x16[TERMINALS]
        guard.current_zero = (self.current_zero_x16 + 8) >> 4
        guard.voltage_zero = (self.voltage_zero_x16 + 8) >> 4
        range_ma, bank_span_mv = settings.charge_range_ma, SPAN_MV_PER_CELL * cells
        counts_x16 = calibration.counts_x16
        guard.max_current = counts_x16(CHARGE, settings.overcurrent_ma, range_ma) >> 4
        guard.max_voltage = counts_x16(TERMINALS, settings.overvoltage_mv, SPAN_MV_PER_CELL) >> 4
        peak_mv = scaled(settings.secondary_mv, 1414, 1000)
        self.window.peak = min(100000, counts_x16(TERMINALS, peak_mv, bank_span_mv) >> 4)
        drop = scaled(BRIDGE_DROP_MV, SPAN_COUNTS, bank_span_mv)
        self.window.drop = drop - guard.voltage_zero
        # One ampere for each ampere-hour and each volt of error a cell: a fifth of what the
        # bank's own resistance would allow, so a worn bank is still stable.
        gain = scaled(settings.capacity_mah // 100, 16 * SPAN_MV_PER_CELL, range_ma * 10)
        self.regulator.voltage_gain = max(16, min(1024, gain))

    def half_cycle(self, pulsed: bool, waited_ms: int) -> bool:
        """After a sync pulse, or when one is overdue. False if the supervisor should look."""
        board, mains, scanner = self._board, self.mains, self.scanner
        window, guard = self.window, self.guard
        crossing = False
        if pulsed:
            crossing = mains.pulse(board.gap_us, board.width_us)
            if waited_ms >= OVERDUE_MS:
                while board.pulse():  # a backlog: these half-cycles are gone
                    crossing = mains.pulse(board.gap_us, board.width_us)
                if mains.locked:
                    mains.run = 0
            if not crossing:
                guard.stop()
        else:
            mains.miss()
        scanner.scan()
        current, voltage = scanner.current, scanner.voltage
        # There is time for one more job: a slow channel, or the window when that has had its round
        # or the mains has stepped.
        if scanner.turn >= 0 and -10 < mains.level - window.level < 10:
            scanner.read_next(mains.run > 2)
        else:
            window.update(voltage, mains.level)
            if scanner.turn < 2:
                scanner.turn = 0
        allowed = guard.check(current, voltage, window)
        current = (current << 4) - self.current_zero_x16
        voltage = (voltage << 4) - self.voltage_zero_x16
        if allowed and mains.locked and waited_ms <= _STALL_MS:
            angle = self.regulator.angle(current, voltage, window, guard.earliest, mains)
            if crossing and (angle or guard.probing):
                guard.fire(angle, mains, window)
        else:
            self.regulator.rest(current, voltage)
            guard.stop()
        return crossing and not guard.trip

    def catch_up(self, angle: int) -> None:
        """Read and judge a plant that has been held at `angle`, and take over from there."""
        mains, scanner, window, guard = self.mains, self.scanner, self.window, self.guard
        scanner.scan_all()
        window.update(scanner.voltage, mains.level)
        allowed = guard.check(scanner.current, scanner.voltage, window)
        self.regulator.resume(
            (scanner.current << 4) - self.current_zero_x16,
            (scanner.voltage << 4) - self.voltage_zero_x16,
            max(0, window.latest - angle) if angle else 0,
            mains.level,
        )
        self._board.withdraw()
        if allowed and angle:
            guard.fire(angle, mains, window)
