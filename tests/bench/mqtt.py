"""How soon a value reaches a subscriber, and whether a fleet's changes all arrive."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import monotonic

from bench.broker import Broker, Subscriber
from bench.client import BenchError
from bench.figure import Figure
from bench.latency import IDLE_SECONDS, play_0ba6, time_one_frame
from bench.rig import Plc, cpu_seconds, running_gateway

SITES, PLCS, INPUTS = 20, 10, 4
STEPS = 1000
NAMES = (
    f'map = ( {{ point = "I1-I{INPUTS}"; name = "In"; }}, {{ point = "AI1"; name = "Step"; }} );'
)

# Below AA. A frame with that byte may be held back for 20 ms, which frame-to-value shows.
VALUES = 160


def frame_to_subscriber(seconds: float) -> Iterator[Figure]:
    with TemporaryDirectory() as folder, ExitStack() as stack:
        broker = Broker(stack, Path(folder))
        messages = Subscriber(stack, broker).messages()
        terminal, _ = play_0ba6(stack, Path(folder), broker.group("site"))

        def wait(value: int) -> None:
            while next(messages) != ("site/plc1/AI1", str(value)):
                pass

        wait(0)
        count = round(seconds / IDLE_SECONDS)
        times = [1000 * time_one_frame(terminal, wait, 1 + n % VALUES) for n in range(count)]

    detail = f"median {median(times):.3f} ms, {count} frames"
    yield Figure("frame to subscriber, p99", quantiles(times, n=100)[-1], "ms", 5, detail)


def stepping_plc(folder: Path) -> Plc:
    """Each second AI1 counts on, and the inputs take its lowest bit."""
    circuit, scenario = folder / "circuit", folder / "scenario"
    circuit.write_text('outputs = { Q1 = "lo"; };\n')
    with scenario.open("w") as lines:
        for step in range(1, STEPS + 1):
            lines.writelines(f"set I{n} {step % 2}\n" for n in range(1, INPUTS + 1))
            lines.write(f"set AI1 {step}\nwait 1s\n")
    return Plc("0BA5", settings=NAMES, circuit=circuit, scenario=scenario)


class Tally:
    """What has arrived of each PLC, by point, with the events of a point apart from its values."""

    def __init__(self) -> None:
        self.series: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        self.messages = 0

    def take(self, topic: str, text: str) -> None:
        plc, _, level = topic.rpartition("/")
        self.messages += 1
        if level == "events" and (event := json.loads(text))["kind"] == "change":
            self.series[plc][f"event {event['point']}"].append(event["value"])
        elif level == "AI1" or level.startswith("I"):
            values = self.series[plc][level]
            if values[-1:] != [int(text)]:  # which is the repetition of each minute
                values.append(int(text))

    def lost(self, seconds: float) -> int:
        """The counter shows how many steps there were. The window's ends can cut one or two off."""
        if len(self.series) != SITES * PLCS:
            raise BenchError(f"only {len(self.series)} PLCs were heard")
        missing = 0
        for series in self.series.values():
            steps = series["AI1"]
            missing += sum(later - earlier - 1 for earlier, later in pairwise(steps))
            missing += max(0, int(seconds) - 2 - len(steps))
            for n in range(1, INPUTS + 1):
                for bits in series[f"I{n}"], series[f"event I{n}"]:
                    missing += sum(earlier == later for earlier, later in pairwise(bits))
                    missing += max(0, len(steps) - 1 - len(bits))
        return missing


def listen(subscriber: Subscriber, seconds: float) -> Tally:
    tally, end = Tally(), monotonic() + seconds
    for topic, text in subscriber.messages():
        if monotonic() > end:
            break
        tally.take(topic, text)
    return tally


def fleet(seconds: float) -> Iterator[Figure]:
    with TemporaryDirectory() as folder, ExitStack() as stack:
        broker = Broker(stack, Path(folder))
        plcs = [stepping_plc(Path(folder))] * PLCS
        for number in range(SITES):
            stack.enter_context(
                running_gateway(*plcs, settings=broker.group(f"fleet/site{number}"))
            )
        subscriber = Subscriber(stack, broker)
        cpu, read = cpu_seconds(broker.pid), broker.bytes_read()
        tally = listen(subscriber, seconds)
        cpu, read = cpu_seconds(broker.pid) - cpu, broker.bytes_read() - read

    detail = (
        f"{tally.messages / seconds:.0f} messages a second, of {read / tally.messages:.0f} bytes"
        f" and {1e6 * cpu / tally.messages:.0f} µs of the broker's time each"
    )
    yield Figure(f"{SITES} sites of {PLCS}, changes lost", tally.lost(seconds), "", 0, detail)
