"""The way to the PLC fails, and the daemon tells the truth and recovers."""

import itertools
import os
import re
import struct

import pytest
from rig.bench import plc
from rig.cable import START_QUERY, STOP_QUERY
from rig.modbus import (
    AGE,
    AI3,
    AI3_VALUE,
    CANNOT,
    ERRORS,
    IMAGES,
    INPUT,
    LINK,
    MODE,
    MODEL,
    NO_ANSWER,
    NO_UNIT,
    RUN_COIL,
    STOP,
)
from rig.programs import run
from rig.waiting import wait_until

POISON = 0x1234


def poisoned(frame):
    """AI3 gets a value that the PLC never had."""
    at = len(frame) - 1 - 32 + 2 * AI3
    return frame[:at] + struct.pack("<H", POISON) + frame[at:][2:]


DAMAGES = {
    "byte lost": lambda frame: frame[:-3] + frame[-2:],
    "byte added": lambda frame: frame[:-3] + b"\0" + frame[-3:],
    "cut short": lambda frame: frame[:-10],
    "wrong end": lambda frame: frame[:-1] + b"\xab",
    "wrong count": lambda frame: frame[:3] + bytes([frame[3] + 1]) + frame[4:],
    "wrong sizes": lambda frame: frame[:7] + bytes([frame[7] + 1, frame[8] - 1]) + frame[9:],
}


def read_until(client, condition):
    """Waits, and insists all the while that AI3 is right or refused."""

    def checked():
        assert client.read(INPUT, AI3) in ([AI3_VALUE], NO_ANSWER)
        return condition()

    wait_until(checked)


def read_until_recovered(client):
    goal = client.status(IMAGES) + 3
    read_until(client, lambda: client.status(IMAGES) >= goal)


def test_it_starts_without_the_device_and_finds_it_later(bench):
    cable = bench.cable(bench.simulator(), plugged=False)
    daemon = bench.daemon(plc(cable, on_stale="hold"))
    client = bench.client(daemon)

    daemon.wait_for_log(f"{cable.link}")
    assert client.read(INPUT, AI3) == NO_ANSWER
    assert client.read(INPUT, LINK, 2) == [0, 0]
    cable.plug()
    client.wait_for(INPUT, AI3, [AI3_VALUE])


def test_it_follows_an_adapter_that_comes_back_under_another_number(bench, model):
    plant = bench.plant(model)
    before = os.readlink(plant.cable.link)

    plant.cable.unplug()
    plant.client.wait_for_status(LINK, 0)
    assert plant.client.read(INPUT, AI3) == NO_ANSWER
    plant.cable.plug()
    assert os.readlink(plant.cable.link) != before
    read_until_recovered(plant.client)


def test_it_reconnects_to_a_serial_server(bench, model):
    link = f"tcp://127.0.0.1:{bench.port()}"
    client = bench.client(bench.daemon(plc(link)))

    for _ in range(2):
        simulator = bench.simulator(model, link)
        client.wait_for(INPUT, AI3, [AI3_VALUE])
        simulator.stop()
        client.wait_for(INPUT, AI3, NO_ANSWER)


@pytest.mark.parametrize(
    "on_stale, expected", [("exception", NO_ANSWER), ("hold", [AI3_VALUE]), ("zero", [0])]
)
def test_on_stale_decides_what_a_mute_port_reads_as(bench, on_stale, expected):
    plant = bench.plant(on_stale=on_stale)

    plant.cable.muted = True
    plant.client.wait_for_status(LINK, 0)
    wait_until(lambda: plant.client.status(AGE) > 2000)
    assert plant.client.read(INPUT, AI3) == expected
    plant.cable.muted = False
    plant.client.wait_for_images()
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]


@pytest.mark.parametrize("on_stale, expected", [("hold", [AI3_VALUE]), ("zero", [0])])
def test_on_stale_also_covers_stop(bench, on_stale, expected):
    client = bench.plant(on_stale=on_stale, writable=["run"]).client
    assert client.write_coil(RUN_COIL, False) is None
    assert client.read(INPUT, AI3) == expected


def test_a_changed_value_in_a_sound_frame_cannot_be_noticed(bench):
    """The frame has no check sum. So the tests below would see the poison if it got through."""
    plant = bench.plant()
    plant.cable.damage = poisoned
    plant.client.wait_for(INPUT, AI3, [POISON])


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("model", ["0BA5", "0BA6"])
def test_a_damaged_frame_is_counted_and_never_served(bench, model, damage):
    plant = bench.plant(model)
    errors = plant.client.status(ERRORS)

    plant.cable.damage = lambda frame: DAMAGES[damage](poisoned(frame))
    read_until(plant.client, lambda: plant.cable.frames_damaged >= 2)
    plant.cable.damage = None
    read_until_recovered(plant.client)
    assert plant.client.status(ERRORS) > errors


def test_a_frame_of_another_size_is_logged_once_with_its_bytes_and_the_cable_is_not_blamed(bench):
    plant = bench.plant("0BA5")
    plant.cable.damage = lambda frame: (
        frame[:3] + b"\x41\x00" + frame[5:8] + b"\x2b" + frame[9:-1] + b"\x00\xaa"
    )
    plant.daemon.wait_for_log("logod does not understand it")
    wait_until(lambda: plant.cable.frames_damaged >= 9, "more frames")
    assert len(plant.daemon.log("image is not understood: 55 11 11 41 00 5A 17 11 2B 00")) == 1
    assert not plant.daemon.log("cable")
    assert plant.client.read(INPUT, AI3) == NO_ANSWER


@pytest.mark.parametrize("model", ["0BA5", "0BA6"])
def test_a_late_frame_is_never_served(bench, model):
    plant = bench.plant(model)
    cable, late = plant.cable, []

    def keep_back(frame):
        cable.damage, cable.delayed = None, True
        late.append(poisoned(frame))
        return b""

    cable.damage = keep_back
    read_until(plant.client, lambda: late and plant.client.status(AGE) > 2000)
    assert plant.client.read(INPUT, AI3) == NO_ANSWER
    cable.say(late[0])
    cable.delayed = False
    read_until_recovered(plant.client)


@pytest.mark.parametrize("before, after", [("0BA6", "0BA6"), ("0BA6", "0BA4"), ("0BA5", "0BA6")])
def test_after_a_power_cycle_it_finds_whichever_model_is_there(bench, before, after):
    plant = bench.plant(before)

    plant.simulator.stop()
    plant.client.wait_for_status(LINK, 0)
    plant.cable.connect(bench.simulator(after))
    read_until_recovered(plant.client)
    assert plant.client.status(MODEL) == int(after[-1])


def test_a_stop_from_the_keypad_is_reported_and_not_undone(bench, model):
    plant = bench.plant(model, writable=["run"])

    plant.cable.stop_behind_the_daemons_back()
    plant.client.wait_for_status(MODE, STOP)
    assert plant.client.read(INPUT, AI3) == CANNOT
    assert plant.client.status(LINK) == 1
    plant.daemon.stop()
    assert START_QUERY not in plant.cable.from_daemon
    assert STOP_QUERY not in plant.cable.from_daemon


def test_each_plc_has_its_unit_and_a_dead_one_troubles_no_other(bench):
    daemon = bench.daemon(
        plc(bench.simulator("0BA4"), name="first"),
        plc(bench.path("absent"), name="second"),
        plc(bench.simulator("0BA6"), name="third", unit=17),
    )
    for unit, generation in (1, 4), (17, 6):
        client = bench.client(daemon, unit=unit)
        client.wait_for_images()
        assert client.status(MODEL) == generation
    for unit, exception in (2, NO_ANSWER), (3, NO_UNIT), (0, NO_UNIT), (255, NO_UNIT):
        assert bench.client(daemon, unit=unit).read(INPUT, AI3) == exception


def test_a_lasting_fault_and_its_end_are_logged_once(bench):
    plant = bench.plant()
    cable, daemon = plant.cable, plant.daemon

    def wait_for_retries(count):
        goal = cable.from_daemon.count(b"\x21") + count
        wait_until(lambda: cable.from_daemon.count(b"\x21") >= goal, "more greetings")

    healthy = daemon.log()
    plant.client.wait_for_images(3)
    assert daemon.log() == healthy

    cable.muted = True
    plant.client.wait_for_status(LINK, 0)
    wait_for_retries(2)
    faulty = daemon.log()
    wait_for_retries(2)
    assert daemon.log() == faulty and len(faulty) > len(healthy)

    cable.muted = False
    plant.client.wait_for_images()
    assert len(daemon.log()) > len(faulty)


def test_a_warning_is_given_by_check_at_the_start_and_at_a_reload(bench):
    plant = bench.plant(blocks=[{"block": "B23", "size": 4}])
    config = plant.daemon.child.args[2]
    pattern = rf"^{config}:\d+: warning: B23 .* renumber"
    check = run("logod", "-c", config, "--check")
    assert check.returncode == 0 and re.match(pattern, check.stderr)
    assert len(plant.daemon.log(pattern)) == 1

    socket = re.search('socket = "(.*)"', config.read_text())[1]
    reload = run("logoctl", "--socket", socket, "reload")
    assert reload.returncode == 0 and re.search(pattern[1:], reload.stderr)
    assert len(plant.daemon.log(pattern)) == 2


def test_the_filter_hides_one_damaged_frame_in_three(bench):
    simulator = bench.simulator()
    cable = bench.cable(simulator)
    turns = itertools.cycle([poisoned, bytes, bytes])
    cable.damage = lambda frame: next(turns)(frame)
    settings = {"name": "boiler", "pg": {"device": str(cable.link), "filter": True}}
    client = bench.client(bench.daemon(settings))
    client.wait_for_images()
    while cable.frames_damaged < 15:
        assert client.read(INPUT, AI3) == [AI3_VALUE]
