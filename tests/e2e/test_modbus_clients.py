"""Clients whose requests wait through a hold-up, who ask who we are, or who speak RTU."""

import contextlib
import signal
import time

from rig.control import Control
from rig.modbus import INPUT, MODE, NO_ANSWER, RUN_COIL, STOP, frame, read_pdu, write_coil_pdu

# Longer than the 3 s for which a write may wait.
HOLD_UP_SECONDS = 3.5
START_QUERY = b"\x55\x18\x18"


@contextlib.contextmanager
def held_up(daemon):
    daemon.child.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.child.send_signal(signal.SIGCONT)


def test_no_start_outlasts_a_hold_up_however_it_came(bench):
    plant = bench.plant("0BA5", writable=["run"])
    control = Control(bench, plant.daemon)
    assert plant.client.write_coil(RUN_COIL, False) is None
    callers = [control.connect()]
    callers[0].send("status")
    assert "result" in callers[0].receive()

    with held_up(plant.daemon):
        clients = [plant.client, bench.client(plant.daemon)]
        callers.append(control.connect())
        for client in clients:
            client.send(frame(write_coil_pdu(RUN_COIL, True)))
        for caller in callers:
            caller.send("set", "run", "1")
        time.sleep(HOLD_UP_SECONDS)
        for client in clients:
            client.send(frame(read_pdu(INPUT, MODE)))
        for caller in callers:
            caller.send("status")

    for client in clients:
        assert client.receive()[2] == bytes([0x85, NO_ANSWER])
        assert client.receive()[2][0] == INPUT
    for caller in callers:
        assert caller.receive()["error"]["exception"] == NO_ANSWER
        assert "result" in caller.receive()
    plant.client.wait_for_status(MODE, STOP)
    assert START_QUERY not in plant.cable.from_daemon

    callers[0].send("set", "run", "1")
    assert "result" in callers[0].receive()
    assert START_QUERY in plant.cable.from_daemon
