"""What open status pages cost the daemon."""

import signal
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from os import kill
from pathlib import Path
from time import monotonic, sleep

from bench.client import BenchError
from bench.figure import Figure
from bench.rig import LOOPBACK, Gateway, Plc, free_port, running_gateway, wait_until

PAGES = 10

# As src/serve/web/page asks, with a PLC's lamps on show.
POLL_SECONDS = 0.5
REQUESTS = "/api/plcs/1", "/api/plcs/1/points?limit=200"


def turn_web_on(gateway: Gateway) -> int:
    port = free_port()
    config = Path(Path(f"/proc/{gateway.pid}/cmdline").read_text().split("\0")[2])
    config.write_text(f'{config.read_text()}web = {{ listen = "{LOOPBACK}:{port}"; }};\n')
    kill(gateway.pid, signal.SIGHUP)
    wait_until(lambda: "reloaded" in config.with_name("log").read_text(), "the web to be on")
    return port


def get(connection: HTTPConnection, path: str) -> None:
    connection.request("GET", path)
    response = connection.getresponse()
    if not response.read() or response.status != 200:
        raise BenchError(f"{path} gave {response.status}")


def pages(seconds: float) -> Iterator[Figure]:
    """The pages are spread evenly in time, so that no two share a wake-up."""
    with running_gateway(Plc("0BA6")) as gateway:
        with closing(HTTPConnection(LOOPBACK, turn_web_on(gateway))) as connection:
            polls = int(seconds * PAGES / POLL_SECONDS)
            started, cpu_before = monotonic(), gateway.cpu_seconds()
            for poll in range(1, polls + 1):
                for path in REQUESTS:
                    get(connection, path)
                sleep(max(0, started + poll * POLL_SECONDS / PAGES - monotonic()))
            cpu = gateway.cpu_seconds() - cpu_before
        detail = f"{cpu * 1000 / polls:.2f} ms a poll, {gateway.anonymous_mib():.1f} MiB anonymous"
    yield Figure(f"{PAGES} pages, share of a core", 100 * cpu / seconds, "%", 2, detail)
