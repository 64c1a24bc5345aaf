"""
Home Assistant itself is not run. `Home` is a reading of its published rules for MQTT discovery: the
schemas of its mqtt integration, and the tables of units and state classes of its sensors.
"""

import json
import re

import pytest
from rig.bench import SOURCE, plc
from rig.mqtt import Broker, Site, needs_mqtt
from rig.waiting import wait_until

pytestmark = needs_mqtt

ROOT_KEYS = {"device", "origin", "components", "availability", "availability_mode"}
DEVICE_KEYS = {"identifiers", "name", "manufacturer", "model", "sw_version"}
COMMON_KEYS = {"platform", "unique_id", "name", "availability", "availability_mode"}
COMMON_KEYS |= {"entity_category", "enabled_by_default", "device_class"}
READ_KEYS = {"state_topic", "value_template"}
PLATFORM_KEYS = {
    "sensor": READ_KEYS | {"expire_after", "unit_of_measurement", "state_class"},
    "binary_sensor": READ_KEYS | {"expire_after", "payload_on", "payload_off"},
    "switch": READ_KEYS | {"command_topic", "payload_on", "payload_off"},
    "number": READ_KEYS | {"command_topic", "min", "max", "step", "mode", "unit_of_measurement"},
    "button": {"command_topic", "payload_press"},
}
TOTALS = {"total", "total_increasing"}
MEASURED = {"measurement"}
SENSOR_CLASSES = {
    "temperature": ("°C °F K", MEASURED),
    "pressure": ("Pa hPa kPa bar cbar mbar mmHg inHg psi", MEASURED),
    "voltage": ("V mV", MEASURED),
    "current": ("A mA", MEASURED),
    "power": ("W kW", MEASURED),
    "frequency": ("Hz kHz MHz GHz", MEASURED),
    "illuminance": ("lx", MEASURED),
    "speed": ("m/s km/h", MEASURED),
    "volume_flow_rate": ("m³/h L/min", MEASURED),
    "distance": ("km m cm mm", MEASURED | TOTALS),
    "weight": ("kg g mg", MEASURED | TOTALS),
    "duration": ("d h min s ms", MEASURED | TOTALS),
    "energy": ("Wh kWh MWh", TOTALS),
    "volume": ("L mL m³", TOTALS),
}


def check_entity(entity):
    platform = entity["platform"]
    assert set(entity) <= COMMON_KEYS | PLATFORM_KEYS[platform]
    assert ("command_topic" in entity) == ("command_topic" in PLATFORM_KEYS[platform])
    assert ("state_topic" in entity) == (platform != "button")
    assert entity.get("entity_category") != "config" or "command_topic" in entity
    if platform == "sensor" and "device_class" in entity:
        units, state_classes = SENSOR_CLASSES[entity["device_class"]]
        assert entity["unit_of_measurement"] in units.split()
        assert entity.get("state_class") in state_classes | {None}
    if platform == "binary_sensor":
        assert entity.get("device_class") in (None, "problem", "running", "connectivity")
    if platform == "number":
        assert entity["min"] < entity["max"] and entity["step"] >= 0.001


def check_message(topic, message):
    assert re.fullmatch("homeassistant/device/[a-zA-Z0-9_-]+/config", topic)
    assert set(message) <= ROOT_KEYS and set(message["device"]) <= DEVICE_KEYS
    assert message["device"]["identifiers"] and message["origin"]["name"]
    entities = [entity for entity in message["components"].values() if len(entity) > 1]
    assert len({(e["platform"], e["unique_id"]) for e in entities}) == len(entities)
    for key, entity in message["components"].items():
        assert re.fullmatch("[a-zA-Z0-9_-]+", key)
        if len(entity) > 1:
            check_entity(entity)
            assert (message | entity)["availability_mode"] == "all"


class Home:
    def __init__(self, broker):
        self.templates = pytest.importorskip("jinja2").Environment()
        self.heard = broker.subscriber()

    def entities(self):
        """By name, from all the discovery messages so far. Only a bare platform removes one."""
        known = {}
        for topic, text, retain, _ in list(self.heard.seen):
            if topic.startswith("homeassistant/device/"):
                message = json.loads(text)
                check_message(topic, message)
                assert retain
                for key, entity in message["components"].items():
                    known[topic, key] = {"availability": message["availability"]} | entity
        return {entity["name"]: entity for entity in known.values() if "name" in entity}

    def state(self, name):
        entity = self.entities().get(name)
        if not entity or any(
            self.heard.texts(each["topic"])[-1:] != ["online"] for each in entity["availability"]
        ):
            return "unavailable"
        value = (self.heard.texts(entity.get("state_topic")) or ["None"])[-1]
        if "value_template" in entity and value != "None":
            template = self.templates.from_string(entity["value_template"])
            value = template.render(value=value, value_json=json.loads(value))
        if entity["platform"] == "number" and value != "None":
            assert entity["min"] <= float(value) <= entity["max"], "the old state would stay"
        payloads = {entity.get("payload_on"): "on", entity.get("payload_off"): "off"}
        return (payloads | {"None": "unknown"}).get(value, value)

    def wait_for(self, states):
        wait_until(lambda: {name: self.state(name) for name in states} == states, f"{states}")

    def use(self, name, payload=None):
        entity = self.entities()[name]
        *plc_topic, point, _ = entity["command_topic"].split("/")
        payload = entity.get(payload or "payload_press", payload)
        assert self.heard.command(point, payload, "/".join(plc_topic))["error"] is None


MAP = [
    {"point": "I2", "name": "Overload", "alarm": True},
    {"point": "AI3", "name": "Mains", "gain": 0.01, "units": "bar"},
    {"point": "B5.Cnt", "name": "Starts"},
    {"point": "Q1.on_time", "name": "Run time"},
    {"point": "B1.On", "name": "Stop level", "gain": 0.1, "units": "%", "min": 40, "max": 95},
    {"point": "B1.Off", "name": "Start level", "gain": 0.1, "units": "%", "max": 20},
    {"point": "B3.TL", "name": "Run-on"},
    {"point": "key.C1", "name": "Acknowledge"},
]
EVERYTHING = ["run", "keys", "parameters"]


@pytest.fixture
def tank(bench):
    bench.circuit = SOURCE / "examples/tank.circuit"
    blocks = [{"block": "B5", "function": "counter"}]
    return bench.td_plant(start=False, pg=True, writable=EVERYTHING, map=MAP, blocks=blocks)


def test_the_tank_is_one_device_whose_entities_follow_and_operate_it(bench, tank):
    broker = Broker(bench)
    home = Home(broker)
    site = Site(bench, broker, tank.settings, home_assistant=True, writable=EVERYTHING)
    home.wait_for({"Mains": "7.5", "Stop level": "80", "Run-on": "2000", "Start level": "unknown"})
    home.wait_for({"Display": "No message", "Mode": "RUN", "TD link": "on", "Run": "on"})
    entities = home.entities()
    assert entities["Mains"]["device_class"] == "pressure"
    assert entities["Overload"]["device_class"] == "problem"
    assert (entities["Run time"]["state_class"], entities["Starts"]["state_class"]) == (
        "total_increasing",
        "total",
    )
    assert [entities["Stop level"][key] for key in ("min", "max", "step")] == [40, 95, 0.1]
    assert {name for name, e in entities.items() if e["platform"] == "button"} == {
        "Acknowledge"
    } | {f"Key {key}" for key in ("C2", "C3", "C4", "F1", "F2", "F3", "F4")}

    tank.simulator.tell("set I2 on")
    home.wait_for({"Overload": "on", "Display": "Pump tripped / Press C1"})
    tank.simulator.tell("set I2 off")
    home.wait_for({"Overload": "off"})
    home.use("Acknowledge")
    home.use("Stop level", "72.5")
    home.wait_for({"Display": "No message", "Stop level": "72.5"})

    tank.pg.unplug()
    home.wait_for({"Starts": "unavailable", "PG link": "off", "Mains": "7.5"})
    home.use("Run", "payload_off")
    home.wait_for({"Mains": "unavailable", "Display": "unavailable", "Run": "off", "Mode": "STOP"})
    tank.td.unplug()
    home.wait_for({"Run": "unavailable", "Mode": "unknown", "TD link": "off"})
    site.kill()
    home.wait_for({name: "unavailable" for name in entities})


def test_only_what_both_mqtt_and_the_plc_permit_is_a_control_and_ids_stay(bench, tank):
    broker = Broker(bench)
    home = Home(broker)
    site = Site(bench, broker, tank.settings, home_assistant=True, writable=EVERYTHING)
    home.wait_for({"Stop level": "80"})
    ids = {name: entity["unique_id"] for name, entity in home.entities().items()}

    site.daemon.stop()
    renamed = [MAP[1] | {"name": "Inlet"}, *MAP[2:]]
    changes = {"map": renamed, "writable": ["run"]}
    site.configure(tank.settings | changes, home_assistant=True, writable=["keys", "parameters"])
    site.start()
    wait_until(lambda: "Overload" not in home.entities(), "the removal")
    home.wait_for({"Inlet": "7.5", "Stop level": "80", "Acknowledge": "off", "Run": "on"})
    entities = home.entities()
    assert not any("command_topic" in entity for entity in entities.values())
    assert entities.pop("Inlet")["unique_id"] == ids["Mains"]
    assert all(entity["unique_id"] == ids[name] for name, entity in entities.items())

    def retained_is_whole():
        (text,) = (text for topic, text in broker.retained().items() if topic.endswith("config"))
        return all(len(entity) > 1 for entity in json.loads(text)["components"].values())

    wait_until(retained_is_whole, "the message without the removed entities")


def test_line_errors_are_sent_while_images_keep_coming(bench):
    broker, cable = Broker(bench), bench.cable(bench.simulator())
    home = Home(broker)
    Site(bench, broker, plc(cable), home_assistant=True)
    home.wait_for({"M24": "on"})
    for _ in range(3):  # the first can come with the values that follow the discovery
        before = home.state("Line errors")
        cable.say(b"\xee")
        wait_until(lambda: home.state("Line errors") != before, "the error")


def test_every_unit_gets_a_class_that_fits_or_none(bench):
    units = [unit for each, _ in SENSOR_CLASSES.values() for unit in each.split()]
    units += ["%", "ppm", "m m", "Bar", '{{ "x" }}']
    points = [f"AI{n}" for n in range(1, 9)] + [f"I{n}.rises" for n in range(1, 9)]
    groups = [(units * 2)[at : at + 8] * 2 for at in range(0, len(units), 8)]
    plcs = [
        plc(f"/nonexistent/{number}", name=f"Kühler {number}")
        | {"map": [{"point": p, "name": f"{p} in {u}", "units": u} for p, u in zip(points, group)]}
        for number, group in enumerate(groups)
    ]
    broker = Broker(bench)
    home = Home(broker)
    Site(bench, broker, *plcs, home_assistant=True)
    home.heard.wait_for("site/status", "online")
    classes = {entity.get("device_class") for entity in home.entities().values()}
    assert classes == {*SENSOR_CLASSES, None, "running", "connectivity"}


def test_terminals_are_announced_for_the_model_and_sent_again_when_home_assistant_starts(bench):
    broker = Broker(bench)
    home = Home(broker)
    Site(bench, broker, plc(bench.simulator("0BA6")), home_assistant=True)
    home.wait_for({"M27": "off", "M24": "on"})
    assert home.entities()["M27"]["enabled_by_default"] is False
    assert "enabled_by_default" not in home.entities()["I8"]
    assert sum(message.topic.endswith("config") for message in home.heard.seen) == 1

    for _ in range(3):
        count = len(home.heard.texts("site/boiler/M24"))
        home.heard.publish("homeassistant/status", "online")
        wait_until(lambda: len(home.heard.texts("site/boiler/M24")) > count, "the values")
