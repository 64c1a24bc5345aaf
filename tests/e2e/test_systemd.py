"""What a service manager hears."""

import signal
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


def start_managed(bench, *plcs):
    """`heard` is what the daemon tells its manager."""
    path = str(bench.path("notify"))
    manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    manager.bind(path)
    manager.settimeout(PATIENCE)
    daemon = bench.daemon(*plcs, environment={"NOTIFY_SOCKET": path, "WATCHDOG_USEC": "400000"})
    daemon.heard = notifications(manager)
    bench.enter_context(manager)  # closed first, since a full queue would hold up the exit
    return daemon


@pytest.fixture
def daemon(bench):
    return start_managed(bench, plc(bench.path("absent")))


def next_news(daemon):
    return next(line for line in daemon.heard if not line.startswith(("WATCHDOG=", "MONOTONIC_")))


def test_it_is_ready_once_it_listens_and_feeds_the_watchdog_even_without_a_plc(bench, daemon):
    assert "READY=1" in daemon.heard
    assert bench.client(daemon).status(LINK) == 0
    for _ in range(3):
        assert "WATCHDOG=1" in daemon.heard


def test_the_status_is_sent_only_when_it_changes(bench, daemon):
    assert next_news(daemon) == "STATUS=boiler: link down; 0 Modbus clients"
    assert next_news(daemon) == "READY=1"
    assert [next(daemon.heard) for _ in range(20)] == 20 * ["WATCHDOG=1"]
    bench.client(daemon)
    assert next_news(daemon) == "STATUS=boiler: link down; 1 Modbus client"


def test_a_reload_and_the_exit_are_announced(daemon):
    assert "READY=1" in daemon.heard
    daemon.child.send_signal(signal.SIGHUP)
    assert [next_news(daemon), next_news(daemon)] == ["RELOADING=1", "READY=1"]
    daemon.child.terminate()
    assert "STOPPING=1" in daemon.heard


def test_of_many_plcs_the_status_names_only_those_that_need_attention(bench):
    absent = [plc(bench.path("absent"), name=f"p{number}") for number in range(2, 7)]
    assert (
        "STATUS=1 of 6 PLCs up and running; p2: link down; p3: link down; p4: link down; "
        "p5: link down; 0 Modbus clients"
    ) in start_managed(bench, plc(bench.simulator()), *absent).heard
