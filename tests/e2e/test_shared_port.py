"""Another program uses the daemon's port, and the PLC comes to no harm."""

import os
import subprocess
import termios

import pytest
from rig.bench import plc
from rig.machine import DEVICE, UNITS, Machine
from rig.modbus import AI3, AI3_VALUE, INPUT, NO_ANSWER

ERASE = 0x20


def stty(device, *settings):
    """Its status says nothing: it reads the settings back, and the daemon can be quicker."""
    subprocess.run(["stty", "-F", device, *settings], check=False)


def settings_of(device):
    descriptor = os.open(device, os.O_RDONLY | os.O_NOCTTY)
    try:
        return termios.tcgetattr(descriptor)
    finally:
        os.close(descriptor)


CHANGES = {
    "sane": "echo was switched on",
    "38400": "the speed was changed to 38400",
    "istrip": "text processing was switched on",
    "ixon": "flow control was switched on",
    "min 200": "the control characters or read timeouts were changed",
}


@pytest.mark.parametrize("change", CHANGES)
def test_what_stty_does_is_undone_and_logged(bench, change):
    plant = bench.plant()
    before = settings_of(plant.cable.link)

    # No daemon can stop the echo of a byte that arrives in the same instant as the change.
    plant.cable.delayed = True
    stty(plant.cable.link, *change.split())
    plant.daemon.wait_for_log(f"boiler: {plant.cable.link}: {CHANGES[change]}")
    assert settings_of(plant.cable.link) == before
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


def test_the_hardened_unit_sees_roots_lock_file_and_session(tmp_path):
    with Machine(tmp_path) as machine:
        machine.boot()
        machine.configure(plcs=[plc(DEVICE)])
        machine.write("run/lock/LCK..pg", f"{1:10}\n")
        machine.write(
            f"{UNITS}/session.service",
            f"[Service]\nType=exec\nStandardInput=tty\nTTYPath={DEVICE}\nExecStart=sleep 600\n",
        )
        machine.systemctl("start", "logosim", "logod")
        assert machine.wait_for_journal("locked by process 1 ")

        machine.systemctl("start", "session")
        (machine.root / "run/lock/LCK..pg").unlink()
        assert machine.wait_for_journal("getty or a login session")
