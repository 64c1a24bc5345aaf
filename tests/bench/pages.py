"""What open pages cost the daemon: each is logged in and shows the running tank, on both links."""

import json
import re
import selectors
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from time import monotonic

from bench.client import BenchError
from bench.figure import Figure
from bench.rig import LOOPBACK, Gateway, Plc, free_port, running_gateway

PAGES = 10
EXAMPLES = Path(__file__).parents[2] / "examples"
PASSWORD = "bench"
NEW_EVENTS = "/api/plcs/1/events?kind=change,gap&since=2s"

# The stream of a tab of src/serve/web/page, and what else it asks for, with the seconds between.
# These are the Live tab's shortest pauses, which it keeps while bits change all the time.
TABS: dict[str, tuple[str, dict[str, float]]] = {
    "Live": ("", {"/api/status": 10, "/api/plcs/1/counters": 2, NEW_EVENTS: 2}),
    "Program": ("?wires=1", {"/api/status": 10}),
}


def tank() -> Plc:
    settings = re.search(r"writable = .*\n    \);", (EXAMPLES / "tank.conf").read_text(), re.DOTALL)
    if not settings:
        raise BenchError("tank.conf has changed its form")
    circuit, scenario = EXAMPLES / "tank.circuit", EXAMPLES / "tank.scenario"
    return Plc("0BA6", settings=settings[0], circuit=circuit, scenario=scenario, also_td=True)


def web_group(port: int) -> str:
    hashed = subprocess.check_output(["logoctl", "hash-password"], input=PASSWORD, text=True)
    user = f'name = "u"; password = "{hashed.strip()}"; writable = [ "keys", "parameters" ];'
    return f'web = {{ listen = "{LOOPBACK}:{port}"; users = ( {{ {user} }} ); }};'


class Page:
    def __init__(self, stack: ExitStack, port: int, query: str) -> None:
        self.connection = stack.enter_context(closing(HTTPConnection(LOOPBACK, port)))
        self.cookie = self.log_in()
        self.stream = stack.enter_context(socket.create_connection((LOOPBACK, port)))
        request = f"GET /api/plcs/1/stream{query} HTTP/1.1\r\nHost: {LOOPBACK}\r\n"
        self.stream.sendall(f"{request}Cookie: {self.cookie}\r\n\r\n".encode())
        self.messages = 0

    def log_in(self) -> str:
        body = json.dumps({"name": "u", "password": PASSWORD})
        self.connection.request("POST", "/api/login", body, {"Content-Type": "application/json"})
        response = self.connection.getresponse()
        response.read()
        return str(response.headers["Set-Cookie"]).split(";")[0]

    def get(self, path: str) -> None:
        self.connection.request("GET", path, headers={"Cookie": self.cookie})
        response = self.connection.getresponse()
        if not response.read() or response.status != 200:
            raise BenchError(f"{path} gave {response.status}")
        if "status" in path:  # logod would close a connection that is idle for as long
            self.connection.close()

    def take_messages(self) -> None:
        piece = self.stream.recv(1 << 16)
        if not piece:
            raise BenchError("a stream has ended")
        self.messages += piece.count(b"data: ")


def keep_open(pages: list[Page], requests: dict[str, float], seconds: float) -> None:
    """The requests are spread evenly in time, so that no two share a wake-up."""
    started = monotonic()
    plan = [
        (pause * (turn + number / PAGES), number, path)
        for path, pause in requests.items()
        for turn in range(int(seconds / pause))
        for number in range(len(pages))
    ]
    with selectors.DefaultSelector() as selector:
        for page in pages:
            selector.register(page.stream, selectors.EVENT_READ, page)
        for due, number, path in sorted(plan) + [(seconds, 0, "")]:
            while (wait := started + due - monotonic()) > 0:
                for key, _ in selector.select(wait):
                    key.data.take_messages()
            if path:
                pages[number].get(path)


def share(gateway: Gateway, pages: list[Page], requests: dict[str, float], seconds: float) -> float:
    before = gateway.cpu_seconds()
    keep_open(pages, requests, seconds)
    return 100 * (gateway.cpu_seconds() - before) / seconds


def pages(seconds: float) -> Iterator[Figure]:
    """The figure is what the pages add to the same daemon's time just before and just after."""
    port = free_port()
    with running_gateway(tank(), settings=web_group(port)) as gateway:
        before = share(gateway, [], {}, seconds / 2)
        for tab, (query, requests) in TABS.items():
            with ExitStack() as stack:
                opened = [Page(stack, port, query) for _ in range(PAGES)]
                used = share(gateway, opened, requests, seconds)
            after = share(gateway, [], {}, seconds / 2)
            alone, before = (before + after) / 2, after
            rate = min(page.messages for page in opened) / seconds
            detail = f"{used:.2f} % in all, {alone:.2f} % with none; {rate:.1f} messages a second"
            yield Figure(f"{PAGES} {tab} tabs, share of a core", used - alone, "%", 2, detail)
