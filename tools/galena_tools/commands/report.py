import argparse
import json
from contextlib import ExitStack
from pathlib import Path

from galena_tools.arguments import add_json, add_port
from galena_tools.client import Client
from galena_tools.output import check_target
from galena_tools.report.page import page
from galena_tools.report.record import demo_charger, fetch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser, demo="report on a simulated half year")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="the page; report.html unless --json is given"
    )
    parser.add_argument("--site", default="", metavar="TEXT", help="a name for the page's title")
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    target = arguments.out or (None if arguments.json else Path("report.html"))
    check_target(target, (".html", ".htm"))
    with ExitStack() as stack:
        port = (
            stack.enter_context(demo_charger()).console.name if arguments.demo else arguments.port
        )
        record = fetch(stack.enter_context(Client(port)))
    if target:
        site = arguments.site or "simulated charger" * arguments.demo
        target.write_text(page(record, site), encoding="utf-8")
    print(json.dumps(record) if arguments.json else f"Wrote {target}: {record['verdict']}")
