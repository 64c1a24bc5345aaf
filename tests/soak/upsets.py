"""Reloads and pulled cables."""

import signal

from pages import churn_web
from plant import VISITOR_UNIT
from rig.modbus import AI3, AI3_VALUE, INPUT, LINK, NO_ANSWER, RUN_COIL
from rig.waiting import wait_until


def reload(plant):
    plant.write_config([plant.visitor], [plant.spare_port], has_tls=True)
    plant.control.text("reload")
    churn_web(plant, has_tls=True)
    with plant.connect(unit=VISITOR_UNIT) as client:
        client.wait_for(INPUT, AI3, [AI3_VALUE])

    # In every other round, logod has the remembered program to load.
    remembered = plant.bench.directory / "program-visitor.backup"
    wait_until(remembered.exists, "the visitor's program")

    plant.write_config([plant.visitor | {"stale_after": 1}])
    plant.control.text("reload", status=78)

    plant.write_config(without=["history", "mqtt", "web"])
    plant.control.text("reload")
    if plant.counts["rounds"] % 2:
        remembered.unlink()

    plant.write_config()
    plant.daemon.child.send_signal(signal.SIGHUP)
    plant.control.text("reload")
    plant.counts["reloads"] += 5


def pull_cables(plant):
    """Adapters vanish in one round, and fall silent in the next."""
    fault = "silence" if plant.counts["rounds"] % 2 else "unplug"
    for simulator in plant.simulators:
        simulator.tell(fault)
    for client in plant.clients:
        client.wait_for_status(LINK, 0)
        assert client.read(INPUT, AI3) == NO_ANSWER
    assert plant.clients[0].write_coil(RUN_COIL, False) == NO_ANSWER
    for simulator in plant.simulators:
        simulator.tell("mend", "damage 2")
    plant.counts["pulled cables"] += 4
