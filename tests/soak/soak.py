"""Puts one logod through the same round of churn again and again, and fails if it grows."""

import argparse
import collections
import contextlib
import http.client
import io
import os
import re
import signal
import socket
import statistics
import struct
import sys
import tempfile
import time
from pathlib import Path

from rig.bench import Bench, plc
from rig.control import Connection, Control
from rig.modbus import (
    AI3,
    AI3_VALUE,
    INPUT,
    LINK,
    MODE,
    NO_ANSWER,
    PG_LINK,
    RUN,
    RUN_COIL,
    TD_LINK,
    Client,
    frame,
    read_pdu,
    write_coil_pdu,
)
from rig.programs import config_text
from rig.waiting import PATIENCE

FEWEST_ROUNDS = 6
MAX_CLIENTS = 20
CLIENTS_PER_ROUND = 300

# The heap's top moves by a few pages with the order of allocations.
SLACK_KIB = 32

Sample = collections.namedtuple("Sample", "descriptors memory_kib")


class Site:
    """Unit 1 is a 0BA6 on both ports, unit 2 a 0BA5 behind TCP, and unit 3 comes and goes."""

    def __init__(self, bench):
        pg, td, remote = bench.path("pg"), bench.path("td"), f"tcp://127.0.0.1:{bench.port()}"
        self.simulators = [
            bench.simulator_with("--pg", pg, "--td", td),
            bench.simulator("0BA5", remote),
        ]
        self.plcs = [
            plc(pg, td={"device": str(td)}, writable=["run", "keys"]),
            plc(remote, name="remote"),
        ]
        self.visitor = plc(bench.simulator("0BA4"), name="visitor")
        self.port, self.spare_port, self.web_port = bench.port(), bench.port(), bench.port()
        self.socket, self.config = bench.path("control"), bench.path("conf")
        self.counts = collections.Counter()

        self.write_config()
        self.daemon = bench.daemon_with(self.port, "-c", self.config)
        self.control = Control(bench, self.daemon)
        self.clients = [bench.client(self.daemon, unit=unit) for unit in (1, 2)]

    def write_config(self, plcs=(), ports=()):
        listen = [f"127.0.0.1:{port}" for port in (self.port, *ports)]
        modbus = {"listen": listen, "max_clients": MAX_CLIENTS}
        settings = {
            "modbus": modbus | {"allow_read": ["127.0.0.1"], "allow_write": ["127.0.0.1"]},
            "control": {"socket": str(self.socket)},
            "web": {"listen": f"127.0.0.1:{self.web_port}"},
            "plcs": [*self.plcs, *plcs],
        }
        self.config.write_text(config_text(settings), encoding="utf-8")

    def connect(self, **options):
        self.counts["Modbus connections"] += 1
        return contextlib.closing(Client(self.port, **options))

    def check_values(self):
        """These two clients stay for the whole run, so they must never be the longest idle."""
        for client in self.clients:
            assert client.read(INPUT, AI3) in ([AI3_VALUE], NO_ANSWER)

    def wait_for_links(self):
        for status in PG_LINK, TD_LINK:
            self.clients[0].wait_for_status(status, 1)
        for client in self.clients:
            client.wait_for(INPUT, AI3, [AI3_VALUE])

    def sample(self):
        """The least of a few counts, for a port that is being opened holds more for a moment."""
        process = Path(f"/proc/{self.daemon.child.pid}")
        counts = [time.sleep(0.05) or len(os.listdir(process / "fd")) for _ in range(10)]
        sizes = re.findall(
            r"^(?:Anonymous|Swap): +(\d+)", (process / "smaps_rollup").read_text(), re.M
        )
        return Sample(min(counts), sum(map(int, sizes)))


def churn_modbus(site):
    request = frame(read_pdu(INPUT, AI3))
    farewells = [b"", request[:9], request * 40, b"GET / HTTP/1.1\r\n\r\n"]

    for number in range(CLIENTS_PER_ROUND):
        with site.connect(unit=1 + number % 2) as client:
            assert client.read(INPUT, AI3) in ([AI3_VALUE], NO_ANSWER)
            client.send(farewells[number % len(farewells)])
            if number % 3 == 0:  # leave with a reset
                client.socket.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
        site.check_values()


def crowd_modbus(site):
    with contextlib.ExitStack() as crowd:
        for _ in range(2 * MAX_CLIENTS):
            assert crowd.enter_context(site.connect()).status(LINK) in (0, 1)
            site.check_values()
        with contextlib.suppress(ConnectionError):
            crowd.enter_context(site.connect(source="127.0.0.2"))
    with site.connect() as leaver:
        leaver.send(frame(write_coil_pdu(RUN_COIL, True)))


def churn_control(site):
    for arguments in ["status"], ["map"], ["get", "AI1-AI8"], ["key", "F1"], ["get", "nonsense"]:
        assert site.control("--plc", "boiler", *arguments).returncode in (0, 1, 64)
        site.counts["control connections"] += 1
    for command in ["trace", "program", "status", "nonsense"] * 3:
        with contextlib.closing(Connection(site.control.path)) as caller:
            caller.socket.sendall(b'{"command": "%s", "plc": "boiler"}\n' % command.encode())
            assert caller.receive()
        site.counts["control connections"] += 1


def churn_web(site):
    """Some answers are read whole, and the others dropped after their first byte."""
    paths = ["/", "/metrics", "/api/status", "/api/modbus", "/nothing"]
    paths += [f"/api/plcs/1{part}" for part in ("", "/points", "/map", "/map.csv", "/program.txt")]
    for number, path in enumerate(paths * 4):
        browser = http.client.HTTPConnection("127.0.0.1", site.web_port, PATIENCE)
        with contextlib.closing(browser):
            browser.request("GET", path)
            with browser.getresponse() as reply:
                assert reply.status == (404 if path == "/nothing" else 200), path
                assert reply.read(1 if number // len(paths) % 2 else None)
        site.counts["web connections"] += 1


def reload(site):
    site.write_config([site.visitor], [site.spare_port])
    site.control.text("reload")
    with site.connect(unit=3) as client:
        client.wait_for(INPUT, AI3, [AI3_VALUE])

    site.write_config([site.visitor | {"stale_after": 1}])
    site.control.text("reload", status=78)

    site.write_config()
    site.daemon.child.send_signal(signal.SIGHUP)
    site.control.text("reload")
    site.counts["reloads"] += 4


def pull_cables(site):
    """Adapters vanish in one round, and fall silent in the next."""
    fault = "silence" if site.counts["rounds"] % 2 else "unplug"
    for simulator in site.simulators:
        simulator.tell(fault)
    for client in site.clients:
        client.wait_for_status(LINK, 0)
        assert client.read(INPUT, AI3) == NO_ANSWER
    assert site.clients[0].write_coil(RUN_COIL, False) == NO_ANSWER
    for simulator in site.simulators:
        simulator.tell("mend", "damage 2")
    site.counts["pulled cables"] += 3


def run_round(site):
    for action in churn_modbus, crowd_modbus, churn_control, churn_web, reload, pull_cables:
        action(site)
    site.wait_for_links()
    assert site.clients[0].status(MODE) == RUN
    site.counts["rounds"] += 1
    return site.sample()


def judge(samples):
    """The first third is for buffers and the heap to reach their size."""
    third = len(samples) // 3
    early, late = (
        Sample(*map(statistics.median_high, zip(*part)))
        for part in (samples[third:][:third], samples[-third:])
    )
    print(f"descriptors: {samples[0].descriptors} after a round, {late.descriptors} at the end")
    print(
        f"memory: {samples[0].memory_kib} KiB after a round, {early.memory_kib} in the"
        f" second third, {late.memory_kib} in the last"
    )
    if late.descriptors > samples[0].descriptors:
        sys.exit("logod has gained descriptors")
    if late.memory_kib > early.memory_kib + SLACK_KIB:
        sys.exit("logod has grown")


def soak(bench, seconds):
    site = Site(bench)
    site.wait_for_links()
    samples, start = [], time.monotonic()
    while len(samples) < FEWEST_ROUNDS or time.monotonic() - start < seconds:
        samples.append(run_round(site))
        print(f"{time.monotonic() - start:4.0f} s: {samples[-1]}", file=sys.stderr)
    return samples, site.counts


def main():
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--seconds", type=int, default=600, help="default: %(default)s")
    seconds = parser.parse_args().seconds

    logs = io.StringIO()
    try:
        with tempfile.TemporaryDirectory() as directory, contextlib.redirect_stdout(logs):
            with Bench(Path(directory)) as bench:
                samples, counts = soak(bench, seconds)
    except Exception:
        print(*logs.getvalue().splitlines()[-200:], sep="\n")
        raise
    print(", ".join(f"{count} {what}" for what, count in counts.items()))
    judge(samples)


if __name__ == "__main__":
    main()
