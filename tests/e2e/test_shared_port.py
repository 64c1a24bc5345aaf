"""Another program uses the daemon's port, and the PLC comes to no harm."""

import os
import subprocess
import termios

import pytest
from rig.bench import plc
from rig.modbus import AI3, AI3_VALUE, INPUT, NO_ANSWER
from rig.waiting import wait_until

ERASE = 0x20


def stty(device, *settings):
    """It may fail, as it reads the settings back and the daemon can be quicker."""
    result = subprocess.run(["stty", "-F", device, *settings], capture_output=True, text=True)
    assert result.returncode == 0 or "unable to perform" in result.stderr, result.stderr


def settings_of(device):
    descriptor = os.open(device, os.O_RDONLY | os.O_NOCTTY)
    try:
        return termios.tcgetattr(descriptor)
    except termios.error:
        return None  # the daemon is replacing the line discipline just now
    finally:
        os.close(descriptor)


@pytest.mark.parametrize("change", ["sane", "38400", "istrip", "ixon", "min 200"])
def test_what_stty_does_is_undone(bench, change):
    plant = bench.plant()
    before = settings_of(plant.cable.link)

    # No daemon can stop the echo of a byte that arrives in the same instant as the change.
    plant.cable.delayed = True
    stty(plant.cable.link, *change.split())
    wait_until(lambda: settings_of(plant.cable.link) == before, "the settings to be restored")
    plant.cable.delayed = False

    plant.client.wait_for_images(3)
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]
    assert ERASE not in plant.cable.from_daemon


def test_a_port_is_left_alone_for_as_long_as_a_session_has_it(bench):
    cable = bench.cable(bench.simulator())
    with open(os.open(cable.link, os.O_RDWR | os.O_NOCTTY), "rb") as terminal:
        session = subprocess.Popen(
            ["setsid", "--ctty", "sh", "-c", "echo; exec sleep 600"],
            stdin=terminal,
            stdout=subprocess.PIPE,
        )
    with session:
        try:
            session.stdout.readline()
            daemon = bench.daemon(plc(cable))
            daemon.wait_for_log("getty or a login session")
            client = bench.client(daemon)
            assert client.read(INPUT, AI3) == NO_ANSWER
            assert cable.from_daemon == b""
        finally:
            session.kill()
    client.wait_for(INPUT, AI3, [AI3_VALUE])
