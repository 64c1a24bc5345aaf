"""The daemon when descriptors run out, its places are all taken, or the wall clock jumps."""

import contextlib
import os
import resource
import select
import signal
import socket
import time
from pathlib import Path

import pytest
from rig.bench import LOCAL_WRITES, plc
from rig.control import Control
from rig.modbus import (
    AGE,
    AI3,
    AI3_VALUE,
    HOLDING,
    INPUT,
    LINK,
    MODE,
    NO_ANSWER,
    RUN_COIL,
    STOP,
    frame,
    read_pdu,
    write_coil_pdu,
)
from rig.programs import BUILD
from rig.waiting import wait_until

DAY = 24 * 60 * 60


def limit_descriptors(daemon, count):
    """Returns the limit that it had."""
    soft, hard = resource.prlimit(daemon.child.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.child.pid, resource.RLIMIT_NOFILE, (count, hard))
    return soft


def newcomer_is_served(bench, daemon):
    with contextlib.suppress(ConnectionError), contextlib.closing(bench.client(daemon)) as client:
        return client.read(INPUT, LINK) in ([0], [1])
    return False


def test_a_crowd_of_clients_leaves_descriptors_for_the_cable_and_for_logoctl(bench):
    plant = bench.plant()
    limit_descriptors(plant.daemon, 40)
    plant.cable.unplug()
    plant.client.wait_for_status(LINK, 0)

    for _ in range(100):
        last = bench.client(plant.daemon)
        assert last.status(LINK) == 0
    plant.cable.plug()
    last.wait_for(INPUT, AI3, [AI3_VALUE])
    assert Control(bench, plant.daemon).value("AI3") == AI3_VALUE
    assert len(plant.daemon.log("the limit on open files")) == 1


def test_without_any_descriptor_it_serves_those_it_has_and_then_recovers(bench):
    plant = bench.plant()
    limit = limit_descriptors(plant.daemon, 3)  # standard input, output and error

    waiting = bench.client(plant.daemon)
    plant.daemon.wait_for_log("cannot accept a connection: Too many open files")
    plant.daemon.child.send_signal(signal.SIGHUP)
    plant.daemon.wait_for_log(r"conf\d+: .*Too many open files")
    plant.client.wait_for_images(3)
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]

    plant.cable.unplug()
    plant.cable.plug()
    plant.daemon.wait_for_log("link is down: .*Too many open files")
    assert plant.client.read(INPUT, AI3) == NO_ANSWER

    limit_descriptors(plant.daemon, limit)
    waiting.wait_for(INPUT, AI3, [AI3_VALUE])
    assert len(plant.daemon.log("cannot accept")) == 1


def test_newcomers_never_push_out_a_client_whose_write_is_waiting(bench):
    plant = bench.plant(modbus=LOCAL_WRITES | {"max_clients": 1}, writable=["run"])

    def is_answered_despite_a_newcomer():
        newcomer_is_served(bench, plant.daemon)
        return select.select([plant.client.socket], [], [], 0)[0]

    plant.cable.muted = True
    plant.client.send(frame(write_coil_pdu(RUN_COIL, False)))
    wait_until(is_answered_despite_a_newcomer)
    assert plant.client.receive() == (1, 1, bytes([0x85, NO_ANSWER]))
    assert newcomer_is_served(bench, plant.daemon)


def test_an_idle_client_makes_room_before_an_older_one_that_is_half_way_through_a_request(bench):
    daemon = bench.daemon(plc(bench.path("tty")), max_clients=2)
    request = frame(read_pdu(INPUT, LINK))
    slow = bench.client(daemon)

    slow.send(request[:9])
    idle = bench.client(daemon)
    assert idle.status(LINK) == 0
    assert newcomer_is_served(bench, daemon)
    slow.send(request[9:])
    assert slow.receive() == (1, 1, bytes.fromhex("04 02 00 00"))
    with pytest.raises(ConnectionError):
        idle.status(LINK)


def test_a_client_that_never_reads_does_not_keep_its_place_for_ever(bench):
    daemon = bench.daemon(plc(bench.path("tty")), max_clients=1)
    deaf = bench.client(daemon).socket

    deaf.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    deaf.settimeout(1)
    with pytest.raises(TimeoutError):
        for _ in range(10_000):
            deaf.sendall(frame(read_pdu(HOLDING, 1000, 16)) * 1000)
    wait_until(lambda: newcomer_is_served(bench, daemon), "a place")


class WallClock:
    """That of one process, through libfaketime. The machine's own clock is never touched."""

    def __init__(self, path):
        libraries = list(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"))
        if not libraries:
            pytest.skip("libfaketime is not installed")
        if b"__asan_init" in (BUILD / "logod").read_bytes():
            pytest.skip("libfaketime and ASan wait for each other at the start")
        self.path = path
        self.shift(0)
        self.environment = {
            "LD_PRELOAD": str(libraries[0]),
            "FAKETIME_TIMESTAMP_FILE": str(path),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        }

    def shift(self, seconds):
        draft = self.path.with_suffix(".new")
        draft.write_text(f"{seconds:+}\n")
        os.replace(draft, self.path)


def wall_time_of(control):
    tracer = control.connect()
    tracer.send("trace")
    tracer.receive()
    return tracer.receive()["event"]["time_us"] / 1e6


@pytest.mark.parametrize("days", [-3650, 3650])
def test_a_jump_of_the_wall_clock_changes_no_age_and_stops_no_timer(bench, days):
    clock = WallClock(bench.path("clock"))
    cable = bench.cable(bench.simulator())
    daemon = bench.daemon(
        plc(cable, writable=["run"]), environment=clock.environment, **LOCAL_WRITES
    )
    client = bench.client(daemon)
    client.wait_for_images()

    # With no image after the jump, the age spans it.
    cable.muted = True
    clock.shift(days * DAY)
    client.wait_for(INPUT, AI3, NO_ANSWER)
    assert 0 < client.status(AGE) < 65535

    cable.muted = False
    client.wait_for(INPUT, AI3, [AI3_VALUE])
    assert client.write_coil(RUN_COIL, False) is None
    assert client.status(MODE) == STOP
    assert round((wall_time_of(Control(bench, daemon)) - time.time()) / DAY) == days
