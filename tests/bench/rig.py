"""A logod with simulated controllers, and what the kernel says that it costs."""

import re
import signal
import socket
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from bench.client import BenchError, Client

LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 15
WARM_UP_IMAGES = 3
SAMPLE = Path(__file__).parents[1] / "sample"


@dataclass(frozen=True)
class Plc:
    model: str
    link: str = "pg"
    link_settings: str = ""
    settings: str = ""
    circuit: Path | None = None  # in place of the sample
    scenario: Path | None = None  # for that circuit
    also_td: bool = False  # beside PG
    burst: int = 16  # the bytes that its adapter passes on at a time


# Each gives a group of settings for every daemon that a measurement starts.
EXTRAS: list[Callable[[ExitStack, Path], str]] = []


@dataclass(frozen=True)
class Gateway:
    pid: int
    port: int
    client: Client
    control_socket: Path
    start_cpu_seconds: float  # until it listened
    simulators: Sequence["subprocess.Popen[bytes]"] = ()

    def cpu_seconds(self) -> float:
        return cpu_seconds(self.pid)

    def memory_kib(self) -> dict[str, int]:
        rollup = Path(f"/proc/{self.pid}/smaps_rollup").read_text()
        return {name: int(size) for name, size in re.findall(r"(\w+): +(\d+) kB", rollup)}

    def anonymous_mib(self) -> float:
        """Pages of files do not count: the kernel shares them, and drops them when it is short."""
        memory = self.memory_kib()
        return (memory["Anonymous"] + memory["Swap"]) / 1024

    @contextmanager
    def frozen_plc(self, unit: int) -> Iterator[None]:
        self.simulators[unit - 1].send_signal(signal.SIGSTOP)
        try:
            wait_until(lambda: not self.client.is_linked(unit), "the link to go down")
            yield
        finally:
            self.simulators[unit - 1].send_signal(signal.SIGCONT)

    def tell_simulator(self, unit: int, command: str) -> None:
        console = self.simulators[unit - 1].stdin
        assert console
        console.write(f"{command}\n".encode())
        console.flush()


def cpu_seconds(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def wait_until(condition: Callable[[], bool], what: str) -> None:
    deadline = monotonic() + PATIENCE_SECONDS
    while not condition():
        if monotonic() > deadline:
            raise BenchError(f"gave up waiting for {what}")
        sleep(0.02)


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as server:
        return int(server.getsockname()[1])


def write_config(folder: Path, port: int, devices: Mapping[Path, Plc], settings: str) -> Path:
    plcs = ", ".join(
        f'{{ name = "plc{unit}"; {plc.settings}'
        f' {plc.link} = {{ device = "{path}"; {plc.link_settings} }};'
        + (f' td = {{ device = "{path}-td"; }}; }}' if plc.also_td else " }")
        for unit, (path, plc) in enumerate(devices.items(), 1)
    )
    path = folder / "logod.conf"
    path.write_text(
        f'modbus = {{ listen = [ "{LOOPBACK}:{port}" ]; max_clients = 2000;'
        f' allow_write = [ "{LOOPBACK}" ]; }};\n'
        f'control = {{ socket = "{folder}/control"; }};\n'
        f"plcs = ( {plcs} );\n{settings}\n"
    )
    return path


def start(stack: ExitStack, log: Path, *command: str | Path) -> "subprocess.Popen[bytes]":
    with log.open("ab") as output:
        child = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output)
        )
    stack.callback(child.terminate)
    return child


def start_daemon(
    stack: ExitStack, log: Path, devices: Mapping[Path, Plc], settings: str = ""
) -> Gateway:
    port = free_port()
    settings += " ".join(extra(stack, log.parent) for extra in EXTRAS)
    pid = start(stack, log, "logod", "-c", write_config(log.parent, port, devices, settings)).pid
    connection = stack.enter_context(socket.socket())
    wait_until(lambda: connection.connect_ex((LOOPBACK, port)) == 0, "logod to listen")
    connection.settimeout(PATIENCE_SECONDS)
    client = Client(connection)
    client.is_linked(1)
    return Gateway(pid, port, client, log.parent / "control", cpu_seconds(pid))


def simulator_command(plc: Plc, device: Path) -> list[str | Path]:
    sample = [f"--program={SAMPLE}/sample.circuit", f"--scenario={SAMPLE}/sample.scenario"]
    program = [f"--program={plc.circuit}"] if plc.circuit else sample
    program += [f"--scenario={plc.scenario}"] if plc.scenario else []
    program += [f"--td={device}-td"] if plc.also_td else []
    return [
        "logosim",
        *program,
        f"--model={plc.model}",
        f"--burst={plc.burst}",
        f"--{plc.link}",
        device,
    ]


def start_gateway(stack: ExitStack, log: Path, plcs: Sequence[Plc], settings: str) -> Gateway:
    units = range(1, len(plcs) + 1)
    devices = {log.parent / f"plc{unit}": plc for unit, plc in zip(units, plcs)}
    simulators = [
        start(stack, log, *simulator_command(plc, device)) for device, plc in devices.items()
    ]
    wait_until(lambda: all(device.exists() for device in devices), "logosim")

    gateway = start_daemon(stack, log, devices, settings)
    progress = gateway.client.progress
    wait_until(lambda: all(progress(unit).images >= WARM_UP_IMAGES for unit in units), "images")
    return replace(gateway, simulators=simulators)


@contextmanager
def running_gateway(*plcs: Plc, settings: str = "") -> Iterator[Gateway]:
    """The PLCs are on units from 1 up, each already in its cycle."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        log = Path(folder) / "log"
        log.touch()
        try:
            yield start_gateway(stack, log, plcs, settings)
        except (BenchError, OSError) as error:
            raise BenchError(f"{error}\n{log.read_text()}") from error
