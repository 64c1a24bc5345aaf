"""Reads a second, side by side with other servers that give replies of the same size."""

import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bench.figure import Figure
from bench.load import compare, keep_apart, run_load
from bench.rig import LOOPBACK, Plc, free_port, running_gateway, start, wait_until

PEERS = {
    "echo": ["bench-echo"],
    "libmodbus": ["bench-select-server"],
    "pymodbus": [sys.executable, "-B", "-m", "bench.pymodbus_server"],
}

# The peer, the clients, their requests in flight, and the least ratio.
CONTESTS = [
    ("echo", 1, 1, 0.9),
    ("echo", 16, 1, 0.95),
    ("echo", 256, 1, 0.95),
    ("libmodbus", 16, 1, 1.5),
    ("libmodbus", 256, 1, 1.5),
    ("pymodbus", 16, 1, 3.5),
    ("pymodbus", 256, 1, 3.5),
    ("libmodbus", 16, 16, 3),
]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


@contextmanager
def running_peer(name: str) -> Iterator[int]:
    port = free_port()
    with ExitStack() as stack:
        keep_apart(start(stack, Path("/dev/null"), *PEERS[name], str(port)).pid)
        wait_until(lambda: is_listening(port), name)
        yield port


def contest(port: int, peer: str, clients: int, depth: int, seconds: float) -> tuple[float, str]:
    with running_peer(peer) as peer_port:
        ratio, ours, theirs = compare(
            lambda time: run_load(port, time, clients, depth).reads_per_second,
            lambda time: run_load(peer_port, time, clients, depth).reads_per_second,
            seconds,
        )
    return ratio, f"{ours:.0f} against {theirs:.0f} reads a second"


def throughput(seconds: float) -> Iterator[Figure]:
    with running_gateway(Plc("0BA6")) as gateway:
        keep_apart(gateway.pid)
        for peer, clients, depth, least in CONTESTS:
            ratio, detail = contest(gateway.port, peer, clients, depth, seconds)
            name = f"{clients} clients{f' {depth} deep' if depth > 1 else ''} / {peer}"
            yield Figure(name, ratio, "", least, detail, is_floor=True)
