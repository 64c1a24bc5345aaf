"""How long a client waits for a setpoint in a full program, and for a key straight after it."""

import random
import struct
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from bench.client import REPLY_HEADER_SIZE, BenchError, Client
from bench.figure import Figure
from bench.rig import Plc, running_gateway, wait_until

WRITE_COIL, WRITE_REGISTERS = 5, 16
KEY_F1 = 9012
BLOCK = 'function = "stairway-switch"; Trg = "I1"; T = "99s"; base = "s";'

# The telegrams for B13 and B195 reach into a second reply.
NUMBERS = (13, 1, 195, 100, 200)
POINTS = ", ".join(
    f'{{ table = "holding"; address = {2 * number}; point = "B{number}.T"; }}' for number in NUMBERS
)
SETTINGS = f'writable = [ "keys", "parameters" ]; map = ( {POINTS} );'


def is_confirmed(client: Client, pdu: bytes) -> bool:
    client.connection.sendall(struct.pack(">HHHB", 0, 0, len(pdu) + 1, 1) + pdu)
    return client.receive(REPLY_HEADER_SIZE)[-2] == pdu[0] and bool(client.receive(3))


def seconds_to_write(client: Client, pdu: bytes) -> float:
    started = monotonic()
    if not is_confirmed(client, pdu):
        raise BenchError(f"the write {pdu.hex(' ')} was not confirmed")
    return monotonic() - started


def key(is_down: bool) -> bytes:
    return struct.pack(">BHH", WRITE_COIL, KEY_F1, 0xFF00 * is_down)


def delay(number: int, milliseconds: int) -> bytes:
    return struct.pack(">BHHBI", WRITE_REGISTERS, 2 * number, 2, 4, milliseconds)


def write_in_turn(client: Client, seconds: float) -> Iterator[tuple[float, float]]:
    """Every setpoint is a new value, so it changes the checksum and sets off a pass."""
    wait_until(lambda: is_confirmed(client, key(True)), "the end of the start-up")
    end, turn = monotonic() + seconds, 0
    while monotonic() < end or turn < len(NUMBERS):
        pdu = delay(NUMBERS[turn % len(NUMBERS)], 1000 * (1 + turn % 97))
        yield seconds_to_write(client, pdu), seconds_to_write(client, key(turn % 2 == 1))
        sleep(random.uniform(0, 1))
        turn += 1


def setpoint(seconds: float) -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        circuit = Path(folder) / "full.circuit"
        blocks = "".join(f"B{number} = {{ {BLOCK} }};\n" for number in range(1, 201))
        circuit.write_text(f'blocks = {{\n{blocks}}};\noutputs = {{ Q1 = "B1"; }};\n')
        with running_gateway(Plc("0BA6", "td", settings=SETTINGS, circuit=circuit)) as gateway:
            setpoints, keys = zip(*write_in_turn(gateway.client, seconds))

    for name, times, target in ("setpoint", setpoints, 1.5), ("key after it", keys, 0.4):
        detail = f"median {median(times):.2f} s of {len(times)}"
        yield Figure(f"slowest {name}", max(times), "s", target, detail)
