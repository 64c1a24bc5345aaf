"""Puts one logod through the same round of churn again and again, and fails if it grows."""

import argparse
import contextlib
import io
import statistics
import sys
import tempfile
import time
from pathlib import Path

from clients import churn_control, churn_modbus, churn_mqtt, crowd_modbus, fill_events, look_inside
from gauge import Sample
from pages import churn_web
from plant import Plant
from rig.bench import Bench
from rig.modbus import MODE, RUN
from upsets import pull_cables, reload

ROUND = [churn_modbus, crowd_modbus, churn_control, look_inside, churn_web, churn_mqtt]
ROUND += [reload, pull_cables]
FEWEST_ROUNDS = 6

# The events in memory differ in length, and the heap has holes that come and go.
HEAP_SLACK_KIB = 16
MEMORY_SLACK_KIB = 512


def run_round(plant):
    for action in ROUND:
        action(plant)
    plant.wait_for_links()
    assert plant.clients[0].status(MODE) == RUN
    plant.counts["rounds"] += 1
    return plant.gauge.sample(plant.daemon)


def judge(samples):
    """The first third is for buffers and the heap to reach their size."""
    third = len(samples) // 3
    first = samples[0]
    early, late = (
        Sample(*map(statistics.median_high, zip(*part)))
        for part in (samples[third:][:third], samples[-third:])
    )
    for name, *figures in zip(Sample._fields, first, early, late):
        print("{}: {} after a round, {} in the second third, {} in the last".format(name, *figures))
    if late.descriptors > first.descriptors:
        sys.exit("logod has gained descriptors")
    if late.threads > first.threads:
        sys.exit("logod has gained threads")
    if late.heap_kib > early.heap_kib + HEAP_SLACK_KIB:
        sys.exit("logod uses more and more of its heap")
    if late.memory_kib > early.memory_kib + MEMORY_SLACK_KIB:
        sys.exit("logod has grown")


def soak(bench, seconds):
    plant = Plant(bench)
    plant.wait_for_links()
    fill_events(plant)
    samples, start = [], time.monotonic()
    while len(samples) < FEWEST_ROUNDS or time.monotonic() - start < seconds:
        samples.append(run_round(plant))
        print(f"{time.monotonic() - start:4.0f} s: {samples[-1]}", file=sys.stderr)
    return samples, plant.counts


def main():
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--seconds", type=int, default=600, help="default: %(default)s")
    seconds = parser.parse_args().seconds

    logs = io.StringIO()
    try:
        with tempfile.TemporaryDirectory() as directory, contextlib.redirect_stdout(logs):
            with Bench(Path(directory)) as bench:
                samples, counts = soak(bench, seconds)
    except Exception:
        print(*logs.getvalue().splitlines()[-200:], sep="\n")
        raise
    print(", ".join(f"{count} {what}" for what, count in counts.items()))
    judge(samples)


if __name__ == "__main__":
    main()
