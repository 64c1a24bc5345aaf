"""What a service manager hears."""

import socket
import time

import pytest
from rig.bench import plc
from rig.modbus import LINK
from rig.programs import BUILD
from rig.waiting import PATIENCE

pytestmark = pytest.mark.skipif(
    "#define HAVE_SYSTEMD" not in (BUILD / "config.h").read_text(),
    reason="logod was built without libsystemd",
)


def notifications(manager):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        yield from manager.recv(4096).decode().splitlines()


def test_it_is_ready_once_it_listens_and_feeds_the_watchdog_even_without_a_plc(bench):
    path, port = str(bench.path("notify")), bench.port()
    config = bench.config(plc(bench.path("absent")), port=port)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(path)
        manager.settimeout(PATIENCE)
        daemon = bench.start(
            "logod", "-c", config, environment={"NOTIFY_SOCKET": path, "WATCHDOG_USEC": "400000"}
        )
        heard = notifications(manager)

        assert "READY=1" in heard
        assert bench.client(daemon, port).status(LINK) == 0
        for _ in range(3):
            assert "WATCHDOG=1" in heard
