"""A logod with simulated controllers, and what the kernel says that it costs."""

import re
import socket
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from bench.client import BenchError, Client

LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 15
WARM_UP_IMAGES = 3


@dataclass(frozen=True)
class Gateway:
    pid: int
    client: Client

    def cpu_seconds(self) -> float:
        threads = Path(f"/proc/{self.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def memory_kib(self) -> dict[str, int]:
        rollup = Path(f"/proc/{self.pid}/smaps_rollup").read_text()
        return {name: int(size) for name, size in re.findall(r"(\w+): +(\d+) kB", rollup)}


def wait_until(condition: Callable[[], bool], what: str) -> None:
    deadline = monotonic() + PATIENCE_SECONDS
    while not condition():
        if monotonic() > deadline:
            raise BenchError(f"gave up waiting for {what}")
        sleep(0.02)


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as server:
        return int(server.getsockname()[1])


def write_config(folder: Path, port: int, devices: Sequence[Path]) -> Path:
    plcs = ", ".join(f'{{ name = "{d.name}"; pg = {{ device = "{d}"; }}; }}' for d in devices)
    path = folder / "logod.conf"
    path.write_text(
        f'modbus = {{ listen = [ "{LOOPBACK}:{port}" ]; }};\n'
        f'control = {{ socket = "{folder}/control"; }};\n'
        f"plcs = ( {plcs} );\n"
    )
    return path


def start(stack: ExitStack, log: Path, *command: str | Path) -> int:
    with log.open("ab") as output:
        child = stack.enter_context(subprocess.Popen(command, stdout=output, stderr=output))
    stack.callback(child.terminate)
    return child.pid


def start_gateway(stack: ExitStack, log: Path, models: Sequence[str]) -> Gateway:
    units = range(1, len(models) + 1)
    devices = [log.parent / f"plc{unit}" for unit in units]
    for model, device in zip(models, devices):
        start(stack, log, "logosim", "--model", model, "--pg", device)
    wait_until(lambda: all(device.exists() for device in devices), "logosim")

    port = free_port()
    pid = start(stack, log, "logod", "-c", write_config(log.parent, port, devices))
    connection = stack.enter_context(socket.socket())
    wait_until(lambda: connection.connect_ex((LOOPBACK, port)) == 0, "logod to listen")
    connection.settimeout(PATIENCE_SECONDS)
    client = Client(connection)
    wait_until(lambda: all(client.progress(u).images >= WARM_UP_IMAGES for u in units), "images")
    return Gateway(pid, client)


@contextmanager
def running_gateway(*models: str) -> Iterator[Gateway]:
    """One PLC for each model, on units from 1 up, each already in its cycle."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        log = Path(folder) / "log"
        log.touch()
        try:
            yield start_gateway(stack, log, models)
        except (BenchError, OSError) as error:
            raise BenchError(f"{error}\n{log.read_text()}") from error
