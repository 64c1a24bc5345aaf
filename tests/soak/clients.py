"""Clients of Modbus, the control socket and MQTT, polite ones and others."""

import contextlib
import socket
import struct

from plant import MAX_CLIENTS
from rig.control import Connection
from rig.modbus import (
    AI3,
    AI3_VALUE,
    CLOCK,
    INPUT,
    LINK,
    NO_ANSWER,
    NOT_ALLOWED,
    RUN_COIL,
    frame,
    read_pdu,
    write_coil_pdu,
)
from rig.mqtt import Subscriber
from rig.waiting import wait_until

CLIENTS_PER_ROUND = 300
REFUSALS_PER_PLC = 300
CALLS = ["status", "map", "get AI1-AI8", "key F1", "get nonsense", "events --since 1h", "why Q9"]
COMMANDS = ["trace", "program", "status", "events", "display", "nonsense"]


def fill_events(plant):
    """logod keeps its newest 1,000 events in memory, which would else look like growth."""
    for client in plant.clients:
        for _ in range(REFUSALS_PER_PLC):
            assert client.write_registers(CLOCK, [2030, 1, 1, 0, 0]) == NOT_ALLOWED


def churn_modbus(plant):
    request = frame(read_pdu(INPUT, AI3))
    farewells = [b"", request[:9], request * 40, b"GET / HTTP/1.1\r\n\r\n"]

    for number in range(CLIENTS_PER_ROUND):
        with plant.connect(unit=1 + number % 2) as client:
            assert client.read(INPUT, AI3) in ([AI3_VALUE], NO_ANSWER)
            client.send(farewells[number % len(farewells)])
            if number % 3 == 0:  # leave with a reset
                client.socket.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
        plant.check_values()


def crowd_modbus(plant):
    with contextlib.ExitStack() as crowd:
        for _ in range(2 * MAX_CLIENTS):
            assert crowd.enter_context(plant.connect()).status(LINK) in (0, 1)
            plant.check_values()
        with contextlib.suppress(ConnectionError):
            crowd.enter_context(plant.connect(source="127.0.0.2"))
    with plant.connect() as leaver:
        leaver.send(frame(write_coil_pdu(RUN_COIL, True)))


def churn_control(plant):
    for call in CALLS:
        assert plant.control("--plc", "boiler", *call.split()).returncode in (0, 1, 64)
        plant.counts["control connections"] += 1
    for command in COMMANDS * 3:
        with contextlib.closing(Connection(plant.control.path)) as caller:
            caller.socket.sendall(b'{"command": "%s", "plc": "boiler"}\n' % command.encode())
            assert caller.receive()
        plant.counts["control connections"] += 1


def look_inside(plant):
    """Opens the door and closes it, and follows that on the display, in why and in the events."""

    def wait_for(text, *call):
        wait_until(lambda: text in plant.control("--plc", "boiler", *call).stdout, f"{text!r}")

    plant.boiler.tell("set I5 on")
    wait_for("Door open", "display")
    wait_for("I5", "why", "B5")
    wait_for("Door", "events", "--since", "1h", "I5")
    plant.boiler.tell("set I5 off")
    wait_for("No message is active", "display")


def churn_mqtt(plant):
    """The broker is killed under logod, which then has to deliver values and obey commands."""
    plant.broker.kill()
    plant.broker.start()
    plant.counts["broker restarts"] += 1
    with contextlib.closing(Subscriber(plant.broker.port)) as heard:

        def is_done(point, payload):
            plant.counts["MQTT commands"] += 1
            return heard.command(point, payload)["error"] is None

        heard.wait_for("site/boiler/status", "online")
        batch = str(plant.next_batch())
        wait_until(lambda: is_done("Batch", batch), "the setpoint")
        heard.wait_for("site/boiler/B2.On", batch)
        for point, payload in [("run", "0"), ("Batch", "many"), ("Q1", "1"), ("Bach", "1")] * 5:
            assert not is_done(point, payload)
        wait_until(lambda: heard.texts("site/boiler/AI1"), "the level")
