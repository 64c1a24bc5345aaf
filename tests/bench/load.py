"""Runs the load generator, and compares runs so that a drifting machine affects both sides."""

import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

from bench.client import BenchError

ROUNDS = 9


@dataclass(frozen=True)
class Result:
    reads_per_second: float
    p99_us: float


def keep_apart(server_pid: int) -> None:
    """Gives the server the last core. The load runs on the first."""
    os.sched_setaffinity(server_pid, {max(os.sched_getaffinity(0))})


def run_load(port: int, seconds: float, clients: int, depth: int = 1, units: int = 1) -> Result:
    arguments = port, clients, depth, units, round(seconds * 1000)
    command = ["taskset", "-c", min(os.sched_getaffinity(0)), "bench-load", *arguments]
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode != 0:
        raise BenchError(done.stderr)
    return Result(*map(float, done.stdout.split()))


def compare(
    ours: Callable[[float], float], theirs: Callable[[float], float], seconds: float
) -> tuple[float, float, float]:
    """Takes turns, each given its seconds. The medians of the ratio, of ours and of theirs."""
    pairs = [(ours(seconds / ROUNDS / 2), theirs(seconds / ROUNDS / 2)) for _ in range(ROUNDS)]
    return (
        median(a / b for a, b in pairs),
        median(a for a, _ in pairs),
        median(b for _, b in pairs),
    )
