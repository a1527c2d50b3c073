"""What the charger is doing. `charging` writes it, and the other stages only read it.

A stage that runs before `charging` sees the plan under which its readings were taken.
"""

from galena import states

_SHEDDING = states.those_with(states.SHEDS_LOAD)
_CHARGED = states.those_with(states.CHARGED)


class Plan:
    def __init__(self) -> None:
        self.enter("", False, False)
        self.limit(0, 0, False, False, False)
        self.aim_bridge(0, False, False)

    def enter(self, state: str, stopped: bool, off_grid: bool) -> None:
        """With `off_grid`, sun or wind charges through the contactor, and there is no mains."""
        self.state, self.stopped, self.off_grid = state, stopped, off_grid
        self.cut_off = state in _SHEDDING
        self.charged = state in _CHARGED
        self.resting = state == "resting"

    def limit(
        self, current_ma: int, cell_mv: int, charging: bool, emptied: bool, block_limited: bool
    ) -> None:
        """Sets the limits for the blocks. Without `charging`, they only carry the standing load.

        `emptied` says that a discharge has run to its end, in an outage or in a test.
        `block_limited` says that the fullest block is what holds the current back.
        """
        self.current_ma, self.cell_mv = current_ma, cell_mv
        self.charging, self.emptied, self.block_limited = charging, emptied, block_limited

    def aim_bridge(self, bridge_ma: int, bridge_tested: bool, probing: bool) -> None:
        """Sets the current that the bridge is fired for, unless a test or a probe picks the angles."""
        self.firing_ma = 0 if self.off_grid else bridge_ma
        self.bridge_tested, self.probing = bridge_tested, probing
