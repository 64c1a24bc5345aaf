"""What a running logod holds."""

import collections
import os
import re
import sys
import time
from pathlib import Path

from rig.shim import preload

Sample = collections.namedtuple("Sample", "descriptors threads heap_kib memory_kib")

# Between two turns of logod's loop, it notes how much of the heap is in use.
SHIM = r"""
#include <fcntl.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

int epoll_wait(int set, struct epoll_event *events, int count, int timeout)
{
    int file = open(getenv("SOAK_GAUGE"), O_WRONLY | O_CLOEXEC);

    if (file >= 0) {
        struct mallinfo2 heap = mallinfo2();
        size_t used = heap.uordblks + heap.hblkhd;

        write(file, &used, sizeof used);
        close(file);
    }
    return epoll_pwait(set, events, count, timeout, NULL);
}
"""


class Gauge:
    """The daemon must run in `environment`. There, glibc keeps no freed blocks as if in use."""

    def __init__(self, bench):
        self._file = bench.path("gauge")
        self.environment = preload(bench, SHIM) | {
            "SOAK_GAUGE": str(self._file),
            "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0",
        }

    def sample(self, daemon):
        """The least of a few glances: opening a port or saving a file takes more for a moment."""
        return Sample(*map(min, zip(*(self._glance(daemon) for _ in range(10)))))

    def _glance(self, daemon):
        time.sleep(0.05)
        self._file.touch()
        heap = int.from_bytes(daemon.wait_until(self._file.read_bytes, "the gauge"), sys.byteorder)
        self._file.unlink()

        process = Path(f"/proc/{daemon.child.pid}")
        descriptors, threads = (len(os.listdir(process / name)) for name in ("fd", "task"))
        summary = (process / "smaps_rollup").read_text()
        memory = sum(map(int, re.findall(r"^(?:Anonymous|Swap): +(\d+)", summary, re.M)))
        return Sample(descriptors, threads, heap // 1024, memory)
