"""Each address gives the same value or the same exception, in every state of a PLC."""

import contextlib
import csv
import struct

import pytest
from rig.modbus import COILS, DISCRETE, HOLDING, INPUT, Client, read_pdu, write_coil_pdu

TABLES = {"coil": COILS, "discrete": DISCRETE, "holding": HOLDING, "input": INPUT}
COUNTS = "status.age", "status.images", "status.errors", "status.exception"

# How far around each mapped address the unmapped ones are tried, and the length of a long read.
REACH = 16

# A point and a value in the order of writing, and the exception that the release gives, if any.
WRITES = [
    ("key.F1", [1], None),
    ("key.F1", [0], None),
    ("B9.T", [7], None),
    ("B17.On", [1, 2], None),
    ("B17.On", [1], 0x02),
    ("B17.On", [0x7000, 0], 0x03),
    ("B199.T", [0, 1000], 0x04),
    ("clock.year", [2027, 3, 14, 9, 30], 0x04),
    ("run", [1], None),
    ("run", [0], None),
    ("clock.year", [2027, 3, 14, 9, 30], None),
    ("clock.year", [2027, 2, 30, 9, 30], 0x03),
    ("mem.0x0570", [0x58, 0x59], None),
    ("mem.0x0570", [256], 0x03),
]


def released_map(side):
    """The release's rows, by unit, table and address."""
    rows = csv.DictReader(side.run("logod", "-c", side.file, "--print-map=csv").stdout.splitlines())
    places = {}
    for row in rows:
        for word in range(2 if "32" in row["type"] else 1):
            places[int(row["unit"]), TABLES[row["table"]], int(row["address"]) + word] = row
    return places


def surroundings(places):
    near = {(u, t, a + step) for u, t, a in places for step in range(-REACH, REACH + 1)}
    return sorted(place for place in near if 0 <= place[2] <= 0xFFFF)


def connect(side, **options):
    return contextlib.closing(Client(side.ports[1502], **options))


def read(client, places, unit, table, address, count):
    """The exception, or the values by address. Counts differ between any two daemons."""
    client.unit = unit
    values = client.read(table, address, count)
    if isinstance(values, int):
        return f"exception {values:02X}"
    return {
        at: "a count" if places.get((unit, table, at), {}).get("point") in COUNTS else value
        for at, value in enumerate(values, address)
    }


def compare_reads(sides, places, mode):
    """Each address is read alone. Long reads begin where a run of mapped ones begins or ends."""
    edges = [(u, t, a) for u, t, a in places if {(u, t, a - 1), (u, t, a + 1)} - places.keys()]
    reads = [(*place, 1) for place in surroundings(places)] + [(*place, REACH) for place in edges]

    def observe(side, unit):
        with connect(side) as client:
            return {
                "table {1}, {3} at {2}".format(*request): read(client, places, *request)
                for request in reads
                if request[0] == unit
            }

    for unit in sorted({place[0] for place in places}):
        subject = f"{mode}, unit {unit}"
        sides.come_to_agree(
            subject, lambda side: observe(side, unit), lambda old: sides.old.is_in(mode)
        )


def ask(side, requests, **options):
    """The exception or the reply to each pair of a unit and a PDU."""
    answers = {}
    with connect(side, **options) as client:
        for client.unit, pdu in requests:
            reply = client.ask(pdu)
            request = f"unit {client.unit}, {pdu.hex(' ')}"
            answers[request] = reply if isinstance(reply, int) else reply.hex()
    return answers


def write_pdu(table, address, values):
    if table == COILS:
        return write_coil_pdu(address, *values)
    if len(values) == 1:
        return struct.pack(">BHH", 6, address, *values)
    return struct.pack(f">BHHB{len(values)}H", 16, address, len(values), 2 * len(values), *values)


@pytest.mark.parametrize("gaps", ["zero", "exception"])
def test_reads(plants, gaps):
    places = released_map(plants.old)
    for side in plants:
        text = side.file.read_text(encoding="utf-8")
        side.file.write_text(text.replace('gaps = "zero"', f'gaps = "{gaps}"'), encoding="utf-8")
    plants.logoctl_agrees(0, "reload")
    for mode in "RUN", "STOP", None:
        plants.enter(mode)
        compare_reads(plants, places, mode)


def test_writes(plants):
    places = released_map(plants.old)
    for point, values, exception in WRITES:
        _, table, address = next(at for at, row in places.items() if row["point"] == point)
        request = 1, write_pdu(table, address, values)
        expected = exception or request[1][:5].hex()
        plants.come_to_agree(
            point, lambda side: ask(side, [request]), lambda old: expected in old.values()
        )
    boiler = {place: row for place, row in places.items() if place[0] == 1}
    plants.enter("STOP")
    compare_reads(plants, boiler, "STOP")


def test_writes_that_are_not_allowed(plants):
    places = released_map(plants.old)
    every = [(u, t, a) for u, t, a in surroundings(places) if t in (COILS, HOLDING)]
    read_only = [place for place in every if places.get(place, {}).get("access") != "rw"]
    for source, targets in ("127.0.0.1", read_only), ("127.0.0.2", every):
        requests = [(unit, write_pdu(table, address, [1])) for unit, table, address in targets]
        plants.come_to_agree(f"from {source}", lambda side: ask(side, requests, source=source))


def test_units_functions_and_quantities(plants):
    requests = [(unit, read_pdu(INPUT, 1002)) for unit in range(256)]
    requests += [(1, read_pdu(function, 0xF000)) for function in range(1, 128)]
    for table, address in (COILS, 8192), (DISCRETE, 0), (HOLDING, 512), (INPUT, 0):
        requests += [(1, read_pdu(table, address, count)) for count in (0, 125, 126, 2001)]
    requests.append((1, struct.pack(">BHHBB", 15, 9008, 2, 1, 0b11)))  # two cursor keys
    requests.append((1, struct.pack(">BHHBB", 15, 9012, 2, 1, 0b00)))
    plants.come_to_agree("request", lambda side: ask(side, requests))
