"""How long a client waits for a setpoint in a full program, for a key, and for a STOP."""

import random
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from bench.client import REPLY_HEADER_SIZE, BenchError, Client
from bench.figure import Figure
from bench.rig import Plc, running_gateway, wait_until

WRITE_COIL, WRITE_REGISTERS = 5, 16
RUN, KEY_F1 = 9000, 9012
START_SETTLE_SECONDS = 2
BLOCK = 'function = "stairway-switch"; Trg = "I1"; T = "99s"; base = "s";'

# The telegrams for B13 and B195 reach into a second reply.
NUMBERS = (13, 1, 195, 100, 200)
POINTS = ", ".join(
    f'{{ table = "holding"; address = {2 * number}; point = "B{number}.T"; }}' for number in NUMBERS
)
SETTINGS = f'writable = [ "keys", "parameters", "run" ]; map = ( {POINTS} );'


def is_confirmed(client: Client, pdu: bytes) -> bool:
    client.connection.sendall(struct.pack(">HHHB", 0, 0, len(pdu) + 1, 1) + pdu)
    return client.receive(REPLY_HEADER_SIZE)[-2] == pdu[0] and bool(client.receive(3))


def seconds_to_write(client: Client, pdu: bytes) -> float:
    started = monotonic()
    if not is_confirmed(client, pdu):
        raise BenchError(f"the write {pdu.hex(' ')} was not confirmed")
    return monotonic() - started


def coil(address: int, is_on: bool) -> bytes:
    return struct.pack(">BHH", WRITE_COIL, address, 0xFF00 * is_on)


def delay(number: int, milliseconds: int) -> bytes:
    return struct.pack(">BHHBI", WRITE_REGISTERS, 2 * number, 2, 4, milliseconds)


def write_in_turn(client: Client, seconds: float) -> Iterator[tuple[float, float]]:
    """Every setpoint is a new value, so it changes the checksum and sets off a pass."""
    end, turn = monotonic() + seconds, 0
    while monotonic() < end or turn < len(NUMBERS):
        pdu = delay(NUMBERS[turn % len(NUMBERS)], 1000 * (1 + turn % 97))
        yield seconds_to_write(client, pdu), seconds_to_write(client, coil(KEY_F1, turn % 2 == 1))
        sleep(random.uniform(0, 1))
        turn += 1


@contextmanager
def full_program_on_td() -> Iterator[Client]:
    with TemporaryDirectory() as folder:
        circuit = Path(folder) / "full.circuit"
        blocks = "".join(f"B{number} = {{ {BLOCK} }};\n" for number in range(1, 201))
        circuit.write_text(f'blocks = {{\n{blocks}}};\noutputs = {{ Q1 = "B1"; }};\n')
        with running_gateway(Plc("0BA6", "td", settings=SETTINGS, circuit=circuit)) as gateway:
            client = gateway.client
            wait_until(lambda: is_confirmed(client, coil(KEY_F1, True)), "the end of the start-up")
            yield client


def slowest(name: str, times: Sequence[float], target: float) -> Figure:
    detail = f"median {median(times):.2f} s of {len(times)}"
    return Figure(f"slowest {name}", max(times), "s", target, detail)


def setpoint(seconds: float) -> Iterator[Figure]:
    with full_program_on_td() as client:
        setpoints, keys = zip(*write_in_turn(client, seconds))
    yield slowest("setpoint", setpoints, 1.5)
    yield slowest("key after it", keys, 0.4)


def stop_in_turn(client: Client, seconds: float) -> Iterator[float]:
    """A STOP that closely follows a START is confirmed only when the START has settled."""
    end = monotonic() + 2 * seconds
    while monotonic() < end:
        sleep(START_SETTLE_SECONDS + random.uniform(0, 0.5))
        yield seconds_to_write(client, coil(RUN, False))
        seconds_to_write(client, coil(RUN, True))


def stop(seconds: float) -> Iterator[Figure]:
    with full_program_on_td() as client:
        yield slowest("STOP, TD", list(stop_in_turn(client, seconds)), 0.5)
    for model in "0BA5", "0BA6":
        with running_gateway(Plc(model, settings='writable = [ "run" ];')) as gateway:
            yield slowest(
                f"STOP, PG of a {model}", list(stop_in_turn(gateway.client, seconds)), 0.5
            )
