"""Who may write what, and that nothing else reaches the PLC."""

import re
import signal

import pytest
from rig.cable import START_QUERY, STOP_QUERY
from rig.modbus import (
    BAD_ADDRESS,
    BAD_VALUE,
    CLOCK,
    HOLDING,
    LINK,
    MODE,
    NO_ANSWER,
    NOT_ALLOWED,
    RUN,
    RUN_COIL,
    STOP,
)
from rig.waiting import wait_until

MODE_QUERY = bytes.fromhex("55 17 17 AA")
NAME = [{"table": "holding", "address": 0, "point": "mem.0x0570-0x0571"}]


def assert_never_stopped(plant):
    plant.client.wait_for_images(3)
    assert plant.client.status(MODE) == RUN
    assert STOP_QUERY not in plant.cable.from_daemon


@pytest.mark.parametrize(
    "modbus, writable",
    [({}, ["run"]), ({"allow_write": ["127.0.0.1"]}, ["clock", "memory"])],
    ids=["allow_write", "writable"],
)
def test_a_write_needs_both_permissions(bench, modbus, writable):
    plant = bench.plant(modbus=modbus, writable=writable)
    assert plant.client.write_coil(RUN_COIL, False) == NOT_ALLOWED
    assert_never_stopped(plant)


def test_allow_write_tells_peers_apart(bench):
    plant = bench.plant(modbus={"allow_write": ["127.0.0.2/31"]}, writable=["run"])
    for source in "127.0.0.1", "127.0.0.4":
        assert bench.client(plant.daemon, source=source).write_coil(RUN_COIL, False) == NOT_ALLOWED
    assert_never_stopped(plant)
    assert bench.client(plant.daemon, source="127.0.0.3").write_coil(RUN_COIL, False) is None


def test_a_write_is_checked_whole_before_anything_is_sent(bench):
    client = bench.plant(writable=["run", "clock", "memory"], map=NAME).client
    assert client.write_coil(RUN_COIL, False) is None
    assert client.write_registers(CLOCK, [2030, 6, 15, 12, 0]) is None

    assert client.write_coil(8192, True) == BAD_ADDRESS
    assert client.write_registers(0, [65, 256]) == BAD_VALUE
    assert client.write_registers(1, [65, 66]) == BAD_ADDRESS
    assert client.write_registers(CLOCK, [2027, 2, 29, 0, 0]) == BAD_VALUE
    assert client.write_registers(CLOCK, [2027, 2]) == BAD_ADDRESS
    assert client.read(HOLDING, 0, 2) == list(b"lo")
    assert client.read(HOLDING, CLOCK, 4) == [2030, 6, 15, 12]


def test_a_write_that_was_not_confirmed_fails_and_is_never_sent_later(bench, model):
    plant = bench.plant(model, writable=["run"])

    plant.cable.muted = True
    assert plant.client.write_coil(RUN_COIL, False) == NO_ANSWER
    plant.client.wait_for_status(LINK, 0)
    assert plant.client.write_coil(RUN_COIL, False) == NO_ANSWER
    plant.cable.muted = False
    plant.client.wait_for_images(3)
    assert plant.client.status(MODE) == RUN


def test_a_confirmed_stop_outlasts_a_start_just_before_it(bench, model):
    plant = bench.plant(model, writable=["run"])
    client, cable = plant.client, plant.cable

    for on in False, True, False:
        assert client.write_coil(RUN_COIL, on) is None
    assert START_QUERY in cable.from_daemon

    goal = cable.from_daemon.count(MODE_QUERY) + 8

    def watched_long_enough():
        assert client.status(MODE) == STOP
        return cable.from_daemon.count(MODE_QUERY) >= goal

    wait_until(watched_long_enough)


def test_each_write_is_logged_with_its_peer_and_outcome(bench):
    plant = bench.plant(writable=["run"])

    def logged_stop(source, expected):
        client = bench.client(plant.daemon, source=source)
        assert client.write_coil(RUN_COIL, False) == expected
        peer = re.escape(client.name) + r"\b"
        line = plant.daemon.wait_for_log(peer)
        assert plant.daemon.log(peer) == [line] and re.search("run = 0|coil 9000", line)
        return line.replace(client.name, "")

    refused = logged_stop("127.0.0.2", NOT_ALLOWED)
    confirmed = logged_stop("127.0.0.1", None)
    plant.cable.muted = True
    unanswered = logged_stop("127.0.0.1", NO_ANSWER)
    assert len({refused, confirmed, unanswered}) == 3


def test_a_write_that_its_client_gave_up_while_the_daemon_was_held_up_is_not_sent(bench):
    plant = bench.plant(writable=["run"])
    client = bench.client(plant.daemon)
    client.status(MODE)
    client.socket.settimeout(1)

    plant.daemon.child.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(TimeoutError):
            client.write_coil(RUN_COIL, False)
        client.close()
    finally:
        plant.daemon.child.send_signal(signal.SIGCONT)

    plant.daemon.wait_for_log("run = 0: failed")
    plant.client.wait_for_images(3)
    assert STOP_QUERY not in plant.cable.from_daemon
