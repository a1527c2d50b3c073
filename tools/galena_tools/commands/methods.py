import argparse
import json
from dataclasses import replace
from typing import Any

from galena.settings import METHODS
from galena_sim.battery.ageing import Ageing
from galena_sim.scenario import Scenario, load_scenario, per_block
from galena_sim.simulation import Simulation
from galena_sim.trace import Row
from galena_tools.arguments import add_json
from galena_tools.output import print_table, progress_bar

_ROW_S = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", default="demo", help="the bank and its outages")
    add_json(parser)


def judge(scenario: Scenario, method: str) -> dict[str, Any]:
    values = scenario.values
    capacity_ah = min(per_block(values, "battery.capacity_ah"))
    cells = values["battery.blocks"] * values["battery.cells_per_block"]
    ageing, began_s, reached_s, socs = Ageing(capacity_ah), 0.0, None, [0.0, 0.0]

    def on_row(row: Row) -> None:
        nonlocal began_s, reached_s
        ageing.step(
            row.current_a / capacity_ah,
            row.bank_v / cells,
            row.soc,
            row.temperature_c,
            _ROW_S / 3600,
        )
        socs[:] = socs[0] or row.soc, row.soc
        if "mains_failed" in row.alarms:
            began_s, reached_s = row.time_s, None
        elif reached_s is None and row.soc >= 0.95:
            reached_s = row.time_s - began_s

    chosen = replace(scenario, settings=scenario.settings | {"method": method})
    summary = Simulation(chosen, on_row=on_row, every_s=_ROW_S).run()
    stored_ah = (socs[1] - socs[0]) * capacity_ah
    return {
        "method": method,
        "hours_to_95_percent": None if reached_s is None else reached_s / 3600,
        "final_soc": socs[1],
        "overcharge_ah": summary.charged_ah - summary.discharged_ah - stored_ah,
        "gassed_ah": summary.gassed_ah,
        "corrosion_percent": 100 * ageing.corrosion_loss,
        "weighted_cycles": ageing.weighted_cycles,
    }


def run(arguments: argparse.Namespace) -> None:
    scenario, rows = load_scenario(arguments.scenario), []
    methods = [method for method in METHODS if method != "hysteresis"]
    with progress_bar("Comparing", len(methods)) as progress:
        for method in methods:
            rows.append(judge(scenario, method))
            progress(len(rows))
    if arguments.json:
        print(json.dumps({"methods": rows}))
    else:
        print_table(
            [
                list(rows[0]),
                *(
                    [f"{v:.4g}" if isinstance(v, float) else v or "never" for v in row.values()]
                    for row in rows
                ),
            ]
        )
