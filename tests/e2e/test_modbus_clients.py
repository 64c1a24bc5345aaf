"""Clients whose requests wait through a hold-up, who ask who we are, or who speak RTU."""

import contextlib
import signal
import time

import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException
from rig.bench import plc
from rig.control import Control
from rig.modbus import (
    BAD_ADDRESS,
    INPUT,
    LINK,
    MODE,
    NO_ANSWER,
    NO_UNIT,
    RUN_COIL,
    STOP,
    frame,
    read_pdu,
    write_coil_pdu,
)
from rig.programs import run
from rig.pymodbus_versions import RTU, read_identification, rtu_crc
from rig.waiting import PATIENCE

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


# At address 0, an RTU read also looks like the beginning of a Modbus TCP request, or the whole.
@pytest.mark.parametrize("address, count", [(MODE, 1), (0, 2), (0, 6), (0, 8), (0, 100)])
def test_a_client_that_speaks_rtu_is_named_in_the_log_once(bench, address, count):
    daemon = bench.daemon(plc(bench.path("absent")))
    with ModbusTcpClient("127.0.0.1", port=daemon.port, framer=RTU, timeout=1) as client:
        host, port = client.socket.getsockname()
        with contextlib.suppress(ModbusException):
            assert client.read_input_registers(address, count=count, slave=1).isError()
    assert f"warning: modbus: {host}:{port} " in daemon.wait_for_log("RTU over TCP.*Modbus TCP")

    another = bench.client(daemon)
    another.send(bytes.fromhex("11 03 00 6B 00 03 76 87"))
    assert another.socket.recv(1) == b""
    assert len(daemon.log("RTU")) == 1


def test_a_split_request_that_begins_like_rtu_is_served(bench):
    daemon = bench.daemon(plc(bench.path("absent")))
    client = bench.client(daemon)
    headers = (bytes([unit, 3, 0, 0, 0, 6]) for unit in range(256))
    starts = (header + rtu_crc(header).to_bytes(2, "big") for header in headers)
    client.send(next(start for start in starts if start[7] in (1, 2, 3, 4)))
    assert bench.client(daemon).status(MODE) == 0  # by now logod has read the first part
    client.send(read_pdu(INPUT, MODE)[1:])
    assert client.receive()
    assert not daemon.log("RTU")


def identify(daemon, code, first=0, unit=1):
    """The objects by their ids, or the exception."""
    with ModbusTcpClient("127.0.0.1", port=daemon.port, timeout=PATIENCE) as client:
        reply = read_identification(client, code, first, unit)
    if reply.isError():
        return reply.exception_code
    assert (reply.read_code, reply.conformity, reply.more_follows) == (code, 0x81, 0)
    return {number: text.decode() for number, text in reply.information.items()}


def test_pymodbus_reads_the_identification(bench, model):
    daemon = bench.plant(model).daemon
    objects = {0: "logod", 1: model, 2: run("logod", "--version").stdout.split()[1]}
    for code in 1, 2, 3:
        assert identify(daemon, code) == identify(daemon, code, 0x80) == objects
    assert identify(daemon, 1, 1) == {1: model, 2: objects[2]}
    for number, text in objects.items():
        assert identify(daemon, 4, number) == {number: text}
    assert identify(daemon, 4, 3) == BAD_ADDRESS
    assert identify(daemon, 1, unit=2) == NO_UNIT


def test_the_model_is_told_only_while_a_link_is_up(bench):
    cable = bench.cable(bench.simulator(), plugged=False)
    daemon = bench.daemon(plc(cable))
    client = bench.client(daemon)
    assert identify(daemon, 1) == NO_ANSWER
    assert identify(daemon, 4, 0) == {0: "logod"}
    cable.plug()
    client.wait_for_images()
    assert identify(daemon, 4, 1) == {1: "0BA6"}
    cable.muted = True
    client.wait_for_status(LINK, 0)
    assert identify(daemon, 4, 1) == NO_ANSWER


def test_a_td_link_tells_the_model_too(bench):
    assert identify(bench.td_plant().daemon, 4, 1) == {1: "0BA6"}
