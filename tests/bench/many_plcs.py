"""The pace under load, and how the costs grow with PLCs, clients and the map."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from statistics import mean
from time import monotonic, sleep

from bench.client import BenchError, Client
from bench.figure import Figure
from bench.load import compare, keep_apart, run_load
from bench.one_plc import FRAME_LIMIT_MS, READ_INTERVAL_SECONDS
from bench.rig import EXTRAS, LOOPBACK, Gateway, Plc, running_gateway

MODEL = "0BA5"
DEFAULT_MAP_POINTS = 650


@dataclass(frozen=True)
class Cost:
    start_ms: float
    memory_mib: float
    core_percent: float


def loaded_period(seconds: float) -> Iterator[Figure]:
    for count in 1, 32:
        units = range(1, count + 1)
        with running_gateway(*[Plc(MODEL)] * count) as gateway:
            keep_apart(gateway.pid)
            firsts = [gateway.client.progress(unit) for unit in units]
            reads = run_load(gateway.port, seconds, 256, units=count).reads_per_second
            lasts = [gateway.client.progress(unit) for unit in units]

        periods = [last.period_ms_since(first) for first, last in zip(firsts, lasts)]
        detail = f"worst {max(periods):.1f} ms, mean {mean(periods):.1f} ms, {reads:.0f} reads/s"
        ratio = max(periods) / FRAME_LIMIT_MS[MODEL]
        yield Figure(f"{count} PLCs loaded, period / limit", ratio, "", 1.03, detail)


def cost(gateway: Gateway, plcs: int, clients: int, interval: float, seconds: float) -> Cost:
    """Every client reads the whole image of a PLC once in each interval."""
    with ExitStack() as stack:
        readers = [
            Client(stack.enter_context(socket.create_connection((LOOPBACK, gateway.port))))
            for _ in range(clients)
        ]
        started, cpu_before = monotonic(), gateway.cpu_seconds()
        for turn in range(1, round(seconds / interval) + 1):
            for number, reader in enumerate(readers):
                reader.image(1 + number % plcs)
            sleep(max(0, started + turn * interval - monotonic()))
        percent = 100 * (gateway.cpu_seconds() - cpu_before) / (monotonic() - started)
        memory = gateway.anonymous_mib()
    return Cost(1000 * gateway.start_cpu_seconds, memory, percent)


def footprint_of_32(seconds: float) -> Iterator[Figure]:
    for name, plc in ("PG", Plc(MODEL, burst=1)), ("TD", Plc("0BA6", "td", burst=1)):
        with running_gateway(*[plc] * 32) as gateway:
            found = cost(gateway, 32, 32, READ_INTERVAL_SECONDS, seconds)
        most = 8 if EXTRAS else 2
        yield Figure(f"32 on {name}, anonymous memory", found.memory_mib, "MiB", most, "32 clients")
        detail = "byte by byte; 320 reads a second"
        yield Figure(f"32 on {name}, share of a core", found.core_percent, "%", 3, detail)


def with_large_map() -> Plc:
    entries = (
        f'{{ table = "input"; address = {2000 + 10 * n}; point = "AM1-AM6"; }}'
        for n in range(9 * DEFAULT_MAP_POINTS // 6)
    )
    return Plc(MODEL, settings=f"map = ( {', '.join(entries)} );")


def growth(seconds: float) -> Iterator[Figure]:
    costs = []
    for plcs, clients in (62, 250), (247, 1000):
        with running_gateway(*[Plc(MODEL)] * plcs) as gateway:
            costs.append(cost(gateway, plcs, clients, 1, seconds))
            if errors := sum(gateway.client.progress(1 + n).errors for n in range(plcs)):
                raise BenchError(f"{errors} link errors with {plcs} PLCs")

    for name, field, unit in (
        ("start-up", "start_ms", "ms of CPU"),
        ("memory", "memory_mib", "MiB"),
        ("CPU", "core_percent", "% of a core"),
    ):
        small, large = (getattr(found, field) for found in costs)
        detail = f"{large:.1f} against {small:.1f} {unit}"
        yield Figure(f"247 PLCs / 62, {name}", large / small, "", 4, detail)


def large_map(seconds: float) -> Iterator[Figure]:
    with running_gateway(with_large_map()) as large, running_gateway(Plc(MODEL)) as usual:
        keep_apart(large.pid)
        keep_apart(usual.pid)
        ratio, ours, theirs = compare(
            lambda time: run_load(large.port, time, 16, 16).reads_per_second,
            lambda time: run_load(usual.port, time, 16, 16).reads_per_second,
            seconds,
        )
        starts = large.start_cpu_seconds / usual.start_cpu_seconds
        memory = large.anonymous_mib() / usual.anonymous_mib()
    detail = f"{ours:.0f} against {theirs:.0f} reads a second"
    yield Figure("tenfold map, reads", ratio, "", 0.95, detail, is_floor=True)
    yield Figure("tenfold map, start-up", starts, "", 10, "CPU time")
    yield Figure("tenfold map, memory", memory, "", 10, "anonymous")
