"""A simulation, drawn."""

from galena_sim.summary import Summary
from galena_sim.trace import Row
from galena_tools.chart import Chart, Line

_MOST_POINTS = 12000


class Sketch:
    """Keeps enough rows to draw, however many there are."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._seen, self._every = 0, 1

    def add(self, row: Row) -> None:
        if self._seen % self._every == 0:
            self.rows.append(row)
        self._seen += 1
        if len(self.rows) == _MOST_POINTS:
            self.rows, self._every = self.rows[::2], 2 * self._every

    def chart(self, name: str, summary: Summary) -> Chart:
        rows = self.rows
        units = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
        unit, size = next((u for u in units if summary.duration_s >= 4 * u[1]), units[-1])
        times = [row.time_s / size for row in rows]
        blocks = zip(*(row.block_v for row in rows), strict=True)
        edges = [state["time_s"] / size for state in summary.states] + [summary.duration_s / size]
        return Chart(
            f"{name} (simulated)",
            f"Time, {unit}",
            {
                "Bank, V": [Line("bank", times, [row.bank_v for row in rows])],
                "Blocks, V": [Line(f"block {n}", times, v) for n, v in enumerate(blocks, 1)],
                "Battery, A": [Line("current", times, [row.current_a for row in rows])],
                "Firing angle, °": [Line("angle", times, [row.alpha_deg for row in rows])],
                "Charge, %": [Line("charge", times, [100 * row.soc for row in rows])],
            },
            [(edges[k], edges[k + 1], s["state"]) for k, s in enumerate(summary.states)],
        )
