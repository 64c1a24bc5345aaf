"""How soon a value can be read, and what trouble elsewhere costs a reader."""

import os
import socket
import struct
import threading
import tty
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from bench.client import BenchError, Client
from bench.figure import Figure
from bench.load import compare, keep_apart, run_load
from bench.rig import LOOPBACK, Gateway, Plc, running_gateway, start_daemon

DIALOGUE = [("21", "06 03 21 43"), ("55 17 17 AA", "06 01"), ("55 13 13 00 AA", "06")]
FRAME_HEAD = bytes.fromhex("55 11 11 4A 00 6D 0A 19 2C 00") + bytes(25 + 12)
IDLE_SECONDS = 0.005
WRITE_STOP = struct.pack(">HHHBBHH", 0, 0, 6, 3, 5, 9000, 0)
READ_STATUS = struct.pack(">HHHBBHH", 0, 0, 6, 1, 4, 1000, 1)


def expect(terminal: int, query: str) -> None:
    if (heard := os.read(terminal, 64)) != bytes.fromhex(query):
        raise BenchError(f"logod sent {heard.hex(' ')} where {query} was due")


def time_one_frame(terminal: int, wait: Callable[[int], None], value: int) -> float:
    """From the last byte of a frame with this value in AI1, until wait() has seen the value."""
    os.write(terminal, FRAME_HEAD + struct.pack("<h", value) + bytes(30))
    sleep(IDLE_SECONDS)
    started = monotonic()
    os.write(terminal, b"\xaa")
    wait(value)
    elapsed = monotonic() - started
    expect(terminal, "06")
    return elapsed


def play_0ba6(stack: ExitStack, folder: Path, settings: str = "") -> tuple[int, Client]:
    """We play the controller ourselves, to know when a frame's last byte left."""
    terminal, device = os.openpty()
    tty.setraw(device)
    stack.callback(os.close, terminal)
    stack.callback(os.close, device)
    devices = {Path(os.ttyname(device)): Plc("0BA6")}
    client = start_daemon(stack, folder / "log", devices, settings).client
    for query, answer in DIALOGUE:
        expect(terminal, query)
        os.write(terminal, bytes.fromhex(answer))
    os.write(terminal, FRAME_HEAD + bytes(32) + b"\xaa")
    expect(terminal, "06")
    return terminal, client


def frame_to_value(seconds: float) -> Iterator[Figure]:
    """The time includes one Modbus round trip or more, and so errs on the high side."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        terminal, client = play_0ba6(stack, Path(folder))

        def wait(value: int) -> None:
            while client.read(1, 0, 1) != struct.pack(">h", value):
                pass

        count = round(seconds / IDLE_SECONDS)
        times = [1000 * time_one_frame(terminal, wait, 1 + n % 1000) for n in range(count)]

    detail = f"median {median(times):.3f} ms, {count} frames"
    yield Figure("frame to value, p99", quantiles(times, n=100)[-1], "ms", 1, detail)


def drip(port: int, done: threading.Event) -> None:
    with socket.create_connection((LOOPBACK, port)) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sent = 0
        while not done.wait(0.02):
            connection.send(READ_STATUS[sent % len(READ_STATUS) :][:1])
            sent += 1


def keep_writing(port: int, done: threading.Event) -> None:
    """A stopped 0BA6 does not answer STOP, so each of these waits for most of a second."""
    with socket.create_connection((LOOPBACK, port)) as connection:
        while not done.is_set():
            connection.sendall(WRITE_STOP)
            if Client(connection).receive(len(WRITE_STOP)) != WRITE_STOP:
                raise BenchError("a STOP was not confirmed")


@contextmanager
def disturbing(gateway: Gateway) -> Iterator[None]:
    done = threading.Event()
    threads = [threading.Thread(target=f, args=(gateway.port, done)) for f in (drip, keep_writing)]
    for thread in threads:
        thread.start()
    try:
        yield
        if not all(thread.is_alive() for thread in threads):
            raise BenchError("a disturbance ended early")
    finally:
        done.set()
        for thread in threads:
            thread.join()


def disturbed_p99(seconds: float) -> Iterator[Figure]:
    plcs = Plc("0BA6"), Plc("0BA6"), Plc("0BA6", settings='writable = [ "run" ];')
    with running_gateway(*plcs) as calm, running_gateway(*plcs) as troubled:
        keep_apart(calm.pid)
        keep_apart(troubled.pid)
        with troubled.frozen_plc(2), disturbing(troubled):
            ratio, ours, theirs = compare(
                lambda time: run_load(troubled.port, time, 16).p99_us,
                lambda time: run_load(calm.port, time, 16).p99_us,
                seconds,
            )
    yield Figure("p99 disturbed / calm", ratio, "", 1.2, f"{ours:.0f} µs against {theirs:.0f} µs")
