"""A logod with simulated controllers, and what the kernel says that it costs."""

import re
import socket
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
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
class Plc:
    model: str
    link: str = "pg"
    link_settings: str = ""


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


def write_config(folder: Path, port: int, devices: Mapping[Path, Plc]) -> Path:
    plcs = ", ".join(
        f'{{ name = "{path.name}"; {plc.link} = {{ device = "{path}"; {plc.link_settings} }}; }}'
        for path, plc in devices.items()
    )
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


def start_gateway(stack: ExitStack, log: Path, plcs: Sequence[Plc]) -> Gateway:
    units = range(1, len(plcs) + 1)
    devices = {log.parent / f"plc{unit}": plc for unit, plc in zip(units, plcs)}
    for device, plc in devices.items():
        start(stack, log, "logosim", "--model", plc.model, f"--{plc.link}", device)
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
def running_gateway(*plcs: Plc) -> Iterator[Gateway]:
    """The PLCs are on units from 1 up, each already in its cycle."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        log = Path(folder) / "log"
        log.touch()
        try:
            yield start_gateway(stack, log, plcs)
        except (BenchError, OSError) as error:
            raise BenchError(f"{error}\n{log.read_text()}") from error
