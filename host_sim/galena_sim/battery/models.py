"""Builds the cell model that a scenario names."""

from galena_sim.battery.cell import Cell
from galena_sim.battery.default import DefaultCell
from galena_sim.scenario import Values


def make_cell(values: Values, capacity_ah: float, soc: float) -> Cell:
    return DefaultCell(capacity_ah, soc)
