import argparse
from contextlib import ExitStack

from galena_sim.scenario import parse_scenario
from galena_sim.simulation import Simulation
from galena_tools.arguments import add_port
from galena_tools.client import Client
from galena_tools.commissioning.installer import DemoInstaller, Installer
from galena_tools.commissioning.steps import commission
from galena_tools.demo import running

_DEMO = {"duration": "30 d", "controller.commissioned": False, "sync.offset_deg": 6}
_DEMO_SPEED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser, demo="try it on a simulated charger, with a simulated meter")


def run(arguments: argparse.Namespace) -> None:
    with ExitStack() as stack:
        port, installer = arguments.port, Installer()
        if arguments.demo:
            live = stack.enter_context(running(Simulation(parse_scenario(_DEMO)), _DEMO_SPEED))
            port, installer = live.console.name, DemoInstaller(live.simulation)
        commission(stack.enter_context(Client(port)), installer)
