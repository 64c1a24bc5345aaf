"""The pace and the cost of one PLC, while one client reads its whole image ten times a second."""

from collections.abc import Iterator
from time import monotonic, sleep

from bench.client import Client
from bench.figure import Figure
from bench.rig import Plc, running_gateway

# The controller's 103 ms pause plus the wire time of an acknowledgement and a frame.
FRAME_LIMIT_MS = {"0BA5": 184, "0BA6": 196}
DISPLAY_PERIOD_MS = 155
READ_INTERVAL_SECONDS = 0.1


def read_steadily(client: Client, seconds: float) -> None:
    end = monotonic() + seconds
    while monotonic() < end:
        client.image()
        sleep(READ_INTERVAL_SECONDS)


def image_period(plc: Plc, seconds: float) -> tuple[float, int]:
    """The mean in milliseconds, and over how many images."""
    with running_gateway(plc) as gateway:
        first = gateway.client.progress()
        read_steadily(gateway.client, seconds)
        last = gateway.client.progress()
    return last.period_ms_since(first), last.images - first.images


def frame_period(seconds: float) -> Iterator[Figure]:
    for model, limit_ms in FRAME_LIMIT_MS.items():
        period_ms, frames = image_period(Plc(model), seconds)
        detail = f"{period_ms:.1f} ms against {limit_ms} ms, {frames} frames"
        yield Figure(f"{model} frame period / limit", period_ms / limit_ms, "", 1.03, detail)


def td_period(seconds: float) -> Iterator[Figure]:
    for pace, settings, at_most in ("default", "", 1.03), ("fastest", "poll_ms = 50;", 0.5):
        period_ms, images = image_period(Plc("0BA6", "td", settings), seconds)
        detail = f"{period_ms:.1f} ms against {DISPLAY_PERIOD_MS} ms, {images} images"
        yield Figure(
            f"TD {pace} period / display", period_ms / DISPLAY_PERIOD_MS, "", at_most, detail
        )


def footprint(seconds: float) -> Iterator[Figure]:
    for model in FRAME_LIMIT_MS:
        with running_gateway(Plc(model)) as gateway:
            started, cpu_before = monotonic(), gateway.cpu_seconds()
            read_steadily(gateway.client, seconds)
            cpu, elapsed = gateway.cpu_seconds() - cpu_before, monotonic() - started
            anonymous, resident = gateway.anonymous_mib(), gateway.memory_kib()["Rss"] / 1024

        detail = f"{resident:.1f} MiB resident with the libraries"
        yield Figure(f"{model} anonymous memory", anonymous, "MiB", 2, detail)
        detail = f"{cpu * 1000:.1f} ms in {elapsed:.1f} s"
        yield Figure(f"{model} share of a core", 100 * cpu / elapsed, "%", 0.5, detail)
