"""A simulation told in words."""

from galena_sim.files.duration import show_duration
from galena_sim.summary import Summary
from galena_tools.output import print_table

_MOST_LINES = 200


def print_account(name: str, summary: Summary) -> None:
    print(f"{name}: {show_duration(summary.duration_s)} simulated, ending in {summary.state}\n")
    happenings = [(reset["time_s"], "reset", reset["cause"]) for reset in summary.resets]
    for alarm in summary.alarms:
        text = f"{alarm['name']}: {alarm['reason']}" if alarm["active"] else alarm["name"]
        happenings.append((alarm["time_s"], "alarm" if alarm["active"] else "cleared", text))
    happenings += [(state["time_s"], "state", state["state"]) for state in summary.states]
    happenings.sort(key=lambda happening: happening[0])
    print_table((show_duration(at).rjust(12), *rest) for at, *rest in happenings[:_MOST_LINES])
    if len(happenings) > _MOST_LINES:
        print(f"  and {len(happenings) - _MOST_LINES} more, which --json lists")
    timed = [ms for ms in summary.transfers_ms if ms is not None]
    transfers = str(len(summary.transfers_ms))
    if timed:
        transfers += f", at most {max(timed):.2f} ms after the mains fell"
    blocks = f"{summary.lowest_block_v_per_cell:.3f} to {summary.highest_block_v_per_cell:.3f}"
    print()
    print_table(
        [
            ("charged", f"{summary.charged_ah:.4g} Ah"),
            ("discharged", f"{summary.discharged_ah:.4g} Ah"),
            ("block voltages", f"{blocks} V/cell"),
            ("transfers", transfers),
            ("misfires", summary.misfires),
        ]
    )
    if summary.console:
        print("\nConsole:\n" + summary.console.rstrip())
