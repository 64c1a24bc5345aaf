"""How fast the simulator's engine is."""

import subprocess
from collections.abc import Iterator

from bench.client import BenchError
from bench.figure import Figure


def scan(_seconds: float) -> Iterator[Figure]:
    """It runs a fixed number of scans, which take a second or two."""
    result = subprocess.run(["bench-scan"], capture_output=True, text=True, check=False)
    if result.returncode != 0:
        raise BenchError(f"bench-scan failed: {result.stderr}")
    yield Figure("scan of 200 blocks", float(result.stdout), "us", 100, "every function, CPU time")
