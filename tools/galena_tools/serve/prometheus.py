"""The metrics. A charger that does not answer has `galena_up 0`, and no readings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, start_http_server
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from galena import causes, states
from galena_sim.errors import InputError
from galena_tools.serve.poller import Poller
from galena_tools.serve.readings import OF_EACH_BLOCK, READINGS


def _family(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"galena_{name}", f"{meaning}.", labels=["charger", *labels])


class Chargers(Collector):
    def __init__(self, pollers: Sequence[Poller]) -> None:
        self._pollers = pollers

    def collect(self) -> Iterator[GaugeMetricFamily]:
        fresh = {poller.name: status for poller in self._pollers if (status := poller.fresh())}
        up = _family("up", "Whether the charger has given new readings in the last 5 s")
        heard = _family("last_reading_timestamp_seconds", "When it last gave new readings")
        for poller in self._pollers:
            up.add_metric([poller.name], poller.name in fresh)
            if poller.heard_at:
                heard.add_metric([poller.name], poller.heard_at)
        state = _family("state", "1 for the state that the charger is in", "state")
        alarm = _family("alarm", "1 for each alarm that is active", "alarm")
        for name, status in fresh.items():
            for each in sorted({status["state"], *(row[0] for row in states.TABLE)}):
                state.add_metric([name, each], each == status["state"])
            for each in sorted({*status["alarms"], *(row.name for row in causes.TABLE)}):
                alarm.add_metric([name, each], each in status["alarms"])
        yield from (up, heard, state, alarm)
        for reading in READINGS:
            family = _family(reading.metric, reading.help)
            for name, status in fresh.items():
                if (value := reading.of(status)) is not None:
                    family.add_metric([name], value)
            yield family
        for reading in OF_EACH_BLOCK:
            family = _family(reading.metric, f"{reading.help} of each block", "block")
            for name, status in fresh.items():
                for block, value in enumerate(reading.of(status) or [], 1):
                    if value is not None:
                        family.add_metric([name, str(block)], value)
            yield family


@contextmanager
def listening(pollers: Sequence[Poller], host: str, port: int) -> Iterator[int]:
    """Yields the port, which the system chooses if it was 0."""
    registry = CollectorRegistry()
    registry.register(Chargers(pollers))
    try:
        server, _ = start_http_server(port, host, registry)
    except OSError as error:
        raise InputError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    try:
        yield server.server_port
    finally:
        server.shutdown()
        server.server_close()
