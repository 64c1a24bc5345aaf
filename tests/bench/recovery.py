"""How soon values are back after a fault has ended."""

import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from time import monotonic, sleep

from bench.figure import Figure
from bench.rig import Gateway, Plc, running_gateway, wait_until
from bench.setpoints import slowest

LINKS = {
    "PG of a 0BA5": Plc("0BA5"),
    "PG of a 0BA6": Plc("0BA6"),
    "TD": Plc("0BA6", "td"),
}

# The simulator's commands that begin and end each fault.
FAULTS = [("silence", "mend"), ("unplug", "mend"), ("power off", "power on")]
LONGEST_FAULT_SECONDS = 6


def seconds_to_recover(gateway: Gateway, begin: str, end: str) -> float:
    client = gateway.client
    gateway.tell_simulator(1, begin)
    wait_until(lambda: not client.is_linked(1), "the link to go down")
    sleep(random.uniform(0, LONGEST_FAULT_SECONDS))
    images = client.progress().images
    gateway.tell_simulator(1, end)
    ended = monotonic()
    wait_until(lambda: client.progress().images > images and client.is_fresh(1), "a new image")
    return monotonic() - ended


def recover_in_turn(plc: Plc, seconds: float) -> list[float]:
    times: list[float] = []
    with running_gateway(plc) as gateway:
        end, faults = monotonic() + seconds, cycle(FAULTS)
        while monotonic() < end or len(times) < len(FAULTS):
            times.append(seconds_to_recover(gateway, *next(faults)))
    return times


def recovery(seconds: float) -> Iterator[Figure]:
    """The links only wait, so they are measured side by side, and for longer."""
    with ThreadPoolExecutor(len(LINKS)) as pool:
        runs = {name: pool.submit(recover_in_turn, plc, 6 * seconds) for name, plc in LINKS.items()}
    for name, run in runs.items():
        yield slowest(f"recovery, {name}", run.result(), 3)
