from dataclasses import replace

import pytest

from galena_sim.plant.load import Inverter
from galena_sim.simulation import Simulation
from rigs.running import Bench, Run, scenario

CYCLE = scenario(
    "42 min",
    {
        "battery.capacity_ah": [2, 2, 2, 1.8],
        "battery.soc": 0.6,
        "load.watts": 60,
        "mains.hz": 45,  # An exact run takes a time in proportion to this.
        "settings.charge_current_a": 1,
    },
    {"20 min": {"mains.level": 0}, "37 min": {"mains.level": 1}},
)


@pytest.mark.parametrize("seeds", [1, 6])
@pytest.mark.quick_cases(1)
def test_striding_agrees_with_running_every_half_cycle(seeds):
    """Noise alone moves the cut-off by 0.5 % of the discharge, so the charge is summed over seeds."""
    charges_ah = {False: [0, 0], True: [0, 0]}
    for seed in range(1, seeds + 1):
        plan = replace(CYCLE, values=CYCLE.values | {"seed": seed})
        fast, exact = Simulation(plan).run(), Simulation(plan, exact=True).run()
        states = [s["state"] for s in exact.states]
        assert states[:5] == ["recharge", "float", "discharging", "discharged", "recharge"]
        assert [s["state"] for s in fast.states] == states
        assert [s["time_s"] for s in fast.states] == pytest.approx(
            [s["time_s"] for s in exact.states], rel=0.01
        )
        assert fast.exact_s < exact.exact_s / 5
        for summary, sums in ((fast, charges_ah[False]), (exact, charges_ah[True])):
            sums[0] += summary.charged_ah
            sums[1] += summary.discharged_ah
    assert seeds == 1 or charges_ah[False] == pytest.approx(charges_ah[True], rel=0.005)


def test_a_trace_does_not_change_the_result_and_adds_up_to_it():
    run = Run(replace(CYCLE), every=7)
    assert run.summary == Simulation(CYCLE).run()
    net_ah = run.summary.charged_ah - run.summary.discharged_ah
    assert sum(run.amps(0)) * 7 / 3600 == pytest.approx(net_ah, rel=1e-6)


def test_half_cycle_rows_go_on_through_an_outage():
    run = Run(2, {"mains.hz": 50}, {1: {"mains.level": 0}}, every=0)
    assert [row.time_s for row in run.rows] == pytest.approx([n / 100 for n in range(1, 201)])


def test_a_gate_that_is_early_counts_as_a_misfire():
    simulation = Simulation(scenario(2))
    give = simulation.board.order
    simulation.board.order = lambda delay_us, *rest: give(delay_us - 300, *rest)
    assert simulation.run().misfires > 100


def test_the_static_switch_stays_on_without_its_gate_until_the_bus_rises():
    inverter = Inverter(24)
    inverter.watts = 240
    amps = [
        inverter.draw(0.03, level, gated, 48, 0)
        for level, gated in ((0, False), (0, True), (0, False), (1, True), (0, False))
    ]
    assert amps == [0, 5, 5, 0, 0] and not inverter.running


def test_an_order_that_the_timing_layer_refused_is_not_the_one_that_a_firing_is_judged_by():
    simulation = Simulation(scenario(4))
    simulation.run_until(3)
    guard, timing = simulation.guest.charger.control.guard, simulation.timing
    fire, standing_deg = guard.fire, simulation.plant.fired_deg

    def late(angle, mains, window):
        guard.fire = fire
        timing.pulses.append((0, 0))  # The next pulse then seems to have come already.
        fire(angle + 5000, mains, window)
        timing.pulses.pop()

    guard.fire = late
    summary = simulation.run()
    assert guard.fire == fire and standing_deg < 180 and not summary.misfires


def test_a_long_stride_does_not_carry_a_standing_load_past_its_drop_out():
    plant = Bench({"battery.soc": -0.1, "load.standing_a": 3, "mains.level": 0}).plant
    assert plant.standing_on
    plant.hold(600, 0)
    assert plant.load_a == 0 and plant.bank.emf_v / plant.bank.cell_count > 1
