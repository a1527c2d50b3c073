"""When a test has the bridge, and what follows from it."""

from galena import states
from galena.alarms import BRIDGE, CURRENT_SENSOR, SYNC
from galena.counters import Total
from galena.monitoring.baselines import BANK, Baselines
from galena.monitoring.bursts import BURST, Bursts
from galena.monitoring.ohms import Slopes
from galena.monitoring.resistances import plan_reads, resistances
from galena.monitoring.sweep import Sweep
from galena.portable import const
from galena.sensing.calibration import FULL_SCALE, scaled
from galena.setpoints import FULL_AT_REST_MV
from galena.watch.bridge import ONE_SIDED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.alarms import Alarms
    from galena.board import Board
    from galena.monitoring.baselines import Measured
    from galena.monitoring.wiring import WiringWatch
    from galena.records.journal import Journal
    from galena.regulation.control import Control
    from galena.sensing.calibration import Calibration
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.supervision.supervisor import Supervisor

_CHARGED = states.those_with(states.CHARGED)
_NEVER_MS = const(1 << 29)
_SPELL_MS = const(5000)
_RETRY_S = const(600)  # after a test that had to give way
_MOST_HOURS = const(27)  # a burst gives the bank at most C/27, which raises a cell by 5 mV
_NEARLY_FULL_HOURS = const(100)  # a bank that takes more still reacts, which would pass for ohms
_ROOM_MV = const(40)  # for each cell, under the recharge voltage: far more than a spell adds
_BACK_MV = const(2)  # under the float voltage: a standing load's dip has been made up
_POLARISED_MV = const(35)  # over its voltage at rest. With less, the bank reacts too
_NEAR_FLOAT_MV = const(15)
_RESTS = (36, 72)  # half-cycles. With less, the burst cannot be told from the drift
_UNEVEN_SHARE = const(8)  # of the current. With a thyristor open the first pole swings by 0.4
_ROSE = const(56)  # 2.8 mV a cell in two bursts, in the regulator's units
_SETTLED_S = const(48 * 3600)  # on float, until its current is the bank's own
_FLOAT_ERROR_SHARE = const(1000)  # of the load shunt's range: its drift, which no test can zero
_UNRESOLVED_SHARE = const(4)  # a result that may be wrong by a quarter is not given
_FILTER_ERROR_SHARE = const(16)  # what the tolerance of the taps' capacitors may leave, of a block
_FRAMES, _QUICK_FRAMES = 28, 1  # at most; the latter only tell a shunt of the wrong size


class SelfTest:
    def __init__(
        self,
        board: "Board",
        control: "Control",
        settings: "Settings",
        calibration: "Calibration",
        alarms: "Alarms",
        journal: "Journal",
        wiring: "WiringWatch",
    ) -> None:
        self._board, self._control, self._settings = board, control, settings
        self._calibration, self._alarms, self._journal = calibration, alarms, journal
        self._wiring = wiring
        self._baselines = Baselines(alarms, journal.memory.get("baselines"))
        self._running: Bursts | Sweep | None = None
        self._slopes: Slopes | None = None  # half of the working out, from the step before
        self._bursts: Bursts | None = None  # of the test that is under way
        self._over_mv = self._burst_ma = self._began_s = 0
        self._reads: list[tuple[int, int]] = []
        self._wanted = self._alarms_due = False
        self._since, self._held = Total(1000), Total(1000)  # the last test; and since it gave way
        self._held.set(_RETRY_S)
        self._float_ma: list[int] = []
        self._battery_x16 = 0
        self.waiting = ""  # what a test that is due waits for
        self._show(journal.memory.get("test"))
        if self.result:  # resets must not put it off for ever
            self._since.set(settings.self_test_every_h * 1800)

    def _show(self, result: "dict[str, Any] | None") -> None:
        self.result, self._alarms_due = result, True
        rows = result["resistances"] if result else []
        self.block_uohm = [max(0, row[1]) for row in rows if row[0].startswith("block")]

    def ask(self, readings: "Readings") -> None:
        if not readings.blocks.direct:
            raise ValueError("refused: the converters hide the blocks from the bridge")
        self._wanted = True
        self._wiring.ask_for_sweep(False)
        self.hurry()

    def hurry(self) -> None:
        self._held.set(_RETRY_S)

    def forget(self) -> None:
        self._baselines = Baselines(self._alarms, None)
        self._give_way()
        self._slopes = self._bursts = None
        self._show(None)
        self._remember()

    def under_way(self) -> bool:
        return bool(self._running or self._bursts or self._slopes)

    def due_ms(self) -> int:
        """Until a test could begin."""
        every_s = self._settings.self_test_every_h * 3600
        if self._slopes or self._bursts:
            return _SPELL_MS if self._bursts else 0
        left_s = max(every_s - self._since.whole, _RETRY_S - self._held.whole)
        return 1000 * left_s if every_s and left_s > 0 else _NEVER_MS

    def step(
        self, readings: "Readings", supervisor: "Supervisor", dt_ms: int
    ) -> "tuple[int, int] | None":
        """Returns the limits of a test that is running."""
        settings, running = self._settings, self._running
        if self._alarms_due:
            self._alarms_due = False
            self._baselines.raise_alarms()
        if self._slopes:
            self._work_out(self._slopes, readings)
        for timer, most_s in ((self._since, 8760 * 3600), (self._held, _RETRY_S)):
            timer.add(dt_ms)
            timer.set(min(timer.whole, most_s))
        if not running:
            self._battery_x16 += (16 * readings.battery_ma - self._battery_x16) >> 3
            self._begin_if_due(readings, supervisor)
        elif self._control.stimulus is not running or running.spoilt or not self._free(supervisor):
            self._give_way()
        elif running.done:
            self._end(running)
        return (
            (min(settings.charge_ma, self._burst_ma), supervisor.facts.recharge_mv)
            if self._running
            else None
        )

    def _free(self, supervisor: "Supervisor") -> bool:
        """The method is charging, or keeping the bank charged, from a good mains."""
        charging = supervisor.firing_ma > 0 or supervisor.state in _CHARGED
        return charging and self._settings.charge_ma > 0 and not self._alarms.reason(SYNC)

    def _begin_if_due(self, readings: "Readings", supervisor: "Supervisor") -> None:
        every_s = self._settings.self_test_every_h * 3600
        due = self._wanted or (0 < every_s <= self._since.whole and readings.blocks.direct)
        self.waiting = self._obstacle(readings, supervisor) if due else ""
        if not self._free(supervisor) or self._held.whole < _RETRY_S:
            self._bursts = None
            return
        over_mv = supervisor.facts.cell_mv - supervisor.facts.float_mv
        if supervisor.state not in _CHARGED and not self._wiring.shunt_check_wanted:
            self._bursts = None  # their angle may be far too early by the time the bank is back
        self._burst_ma = max(0, readings.load_ma) + self._settings.capacity_mah // _MOST_HOURS
        back = -_BACK_MV <= over_mv <= self._over_mv
        if self._wiring.sweep_wanted and supervisor.facts.cell_mv < supervisor.facts.recharge_mv:
            self._running = Sweep(self._control)
        elif self._wiring.shunt_check_wanted or (
            due and not self.waiting and (back or not self._bursts)
        ):
            if not self._bursts:
                self._began_s = self._since.whole
                self._bursts, self._over_mv = (
                    self._make_bursts(readings, supervisor),
                    max(0, over_mv),
                )
            self._running = self._bursts
            self._bursts.next_spell()
        else:
            return
        self._control.stimulate(self._running)

    def _obstacle(self, readings: "Readings", supervisor: "Supervisor") -> str:
        facts, settings = supervisor.facts, self._settings
        if supervisor.state not in _CHARGED or not self._free(supervisor):
            return "a charged bank"
        if not (readings.all_measured() and readings.probe_ok):
            return "every tap and the probe to work"
        if facts.float_mv < FULL_AT_REST_MV + _POLARISED_MV:
            return "the bank to cool"
        highest_mv = max(readings.block_mv) // settings.cells_per_block
        high = supervisor.state == "float" and facts.cell_mv > facts.float_mv + _NEAR_FLOAT_MV
        low = facts.cell_mv < facts.float_mv - _NEAR_FLOAT_MV
        taking = readings.battery_ma > settings.capacity_mah // _NEARLY_FULL_HOURS
        if high or low or taking or highest_mv > facts.recharge_mv - _ROOM_MV:
            return "the bank to settle on float"
        return "ten minutes after one that had to give way" * (self._held.whole < _RETRY_S)

    def _make_bursts(self, readings: "Readings", supervisor: "Supervisor") -> Bursts:
        """The rests are as long as lets the bursts carry the standing load."""
        settings, load_ma = self._settings, max(1, readings.load_ma)
        seconds = supervisor.facts.seconds
        settled = supervisor.state == "float" and seconds.whole >= _SETTLED_S
        error_ma = settings.load_range_ma // _FLOAT_ERROR_SHARE + load_ma // 50
        self._float_ma = [self._battery_x16 >> 4, error_ma] if settled else []
        self._reads = plan_reads(self._board, settings.blocks)
        rest = BURST * (min(settings.charge_ma, self._burst_ma) - load_ma) // (2 * load_ma)
        rest = max(_RESTS[0], min(_RESTS[1], rest))
        if self._wiring.shunt_check_wanted:
            return Bursts(self._control, self._board.adc, self._reads, _RESTS[0], _QUICK_FRAMES)
        return Bursts(self._control, self._board.adc, self._reads, rest, _FRAMES)

    def _give_way(self) -> None:
        if self._running:
            self._running = self._bursts = None
            self._control.stimulate(None)
            self._held.set(0)

    def _end(self, running: "Bursts | Sweep") -> None:
        self._running = None
        self._control.stimulate(None)
        if isinstance(running, Sweep):
            self._wiring.take(running)
            return
        if not running.finished():
            return
        self._bursts = None
        if self._wiring.shunt_check_wanted:
            measured = resistances(Slopes(running), self._reads, self._settings, self._calibration)
            self._wiring.judge_shunt(*measured[BANK])
            return
        self._wanted = False
        self._since.set(self._since.whole - self._began_s)
        alarms = self._alarms
        if running.no_current and running.rise > _ROSE:
            alarms.set(CURRENT_SENSOR, "in a self-test the bank rose, but no current was read")
        elif running.no_current:
            alarms.set(BRIDGE, "a self-test gave no current: a fuse, or an open string")
        elif abs(running.imbalance) * _UNEVEN_SHARE > running.burst_current:
            alarms.set(BRIDGE, ONE_SIDED)
        else:
            alarms.set(BRIDGE, "")
            alarms.set(CURRENT_SENSOR, "")
            self._slopes = Slopes(running)
            if self._float_ma:
                self._float_ma[0] -= scaled(
                    running.zero_x16, self._settings.charge_range_ma, FULL_SCALE
                )

    def _work_out(self, slopes: Slopes, readings: "Readings") -> None:
        settings, baselines, temperature_dc = (
            self._settings,
            self._baselines,
            readings.temperature_dc,
        )
        self._slopes, float_ma = None, self._float_ma
        measured = resistances(slopes, self._reads, settings, self._calibration)
        if (self.result is None and self._wiring.sync_ddeg is None) or self._wiring.in_doubt():
            self._wiring.ask_for_sweep(False)
        if baselines.learning():  # later, a change is the bank's own
            self._wiring.judge_shunt(*measured[BANK])
        baselines.take(measured, temperature_dc, float_ma, settings.capacity_mah)
        self._show(
            {
                "stamp": self._journal.log.stamp(),
                "temperature_dc": temperature_dc,
                "resistances": self._rows(measured, temperature_dc),
                "float_ma": float_ma and float_ma + [baselines.saved["float_ma"]],
                "learning": baselines.learning(),
            }
        )
        self._alarms_due = False
        baselines.raise_alarms()
        self._remember()

    def _rows(self, measured: "Measured", temperature_dc: int) -> "list[list[Any]]":
        """Name, micro-ohms or -1 if unresolved, error at 95 %, and percent of the baseline."""
        names = ["block %d" % (n + 1) for n in range(self._settings.blocks)] + [BANK]
        rows = []
        for name in names + [
            name for name in ("positive lead", "negative lead") if name in measured
        ]:
            uohm, deviation = measured[name]
            if name in names and 2 * deviation * _UNRESOLVED_SHARE > uohm:
                rows.append([name, -1, 2 * deviation, 0])
            else:
                error = 2 * deviation + abs(uohm) // _FILTER_ERROR_SHARE
                percent = self._baselines.percent(name, uohm, temperature_dc)
                rows.append([name, max(0, uohm), error, percent])
        return rows

    def _remember(self) -> None:
        self._journal.remember({"baselines": self._baselines.saved, "test": self.result})
