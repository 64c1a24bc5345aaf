"""Values, events and commands through mosquitto. The TD line is the witness of a write."""

import pytest
from rig.bench import plc
from rig.modbus import AI3_VALUE
from rig.mqtt import Broker, Site, frozen, needs_mqtt
from rig.waiting import wait_until

pytestmark = needs_mqtt

MAP = [
    {"point": "I5", "name": "Door"},
    {"point": "AI4", "name": "Level", "gain": 0.1, "units": "%", "deadband": 0.3},
    {"point": "B1", "name": "Timer"},
    {"point": "B2.On", "name": "Batch", "gain": 0.5, "min": 10, "max": 75},
    {"table": "holding", "address": 0, "point": "B2.Off"},
]
PRESS_F1, RELEASE_F1 = "09 11", "09 21"


class Plant:
    def __init__(self, bench, writable=("keys", "parameters"), before=None):
        self.broker = Broker(bench)
        self.heard = self.broker.subscriber()
        self.chain = bench.td_plant(
            start=False, pg=True, writable=["keys", "parameters", "run"], map=MAP
        )
        self.tell, self.td = self.chain.simulator.tell, self.chain.td
        if before:
            before(self.heard)
        self.site = Site(bench, self.broker, self.chain.settings, writable=list(writable))
        for topic in "site/status", "site/boiler/B1/status", "site/boiler/B2.On/status":
            self.heard.wait_for(topic, "online")
        wait_until(lambda: "09 24" in self.td.queries("09"), "the end of the start-up")
        self._keys_before = len(self.td.queries("09"))

    def keys(self):
        return self.td.queries("09")[self._keys_before :]


@pytest.fixture
def plant(bench):
    return Plant(bench)


def test_named_points_are_sent_scaled_and_only_when_they_change(plant):
    heard = plant.heard
    for raw in 500, 502, 498, 503, 501:
        plant.tell(f"set AI4 {raw}")
        wait_until(lambda: plant.site.ctl.value("AI4") == raw, "the level")
    plant.tell("set I5 on")
    heard.wait_for("site/boiler/I5", "1")
    assert heard.texts("site/boiler/AI4")[-2:] == ["50", "50.3"]
    assert heard.texts("site/boiler/B2.On")[-1] == "50"
    levels = {m.topic.split("/")[2] for m in heard.seen if m.topic.startswith("site/boiler/")}
    assert levels == {"I5", "AI4", "B1", "B2.On", "run", "status", "events"}

    event = wait_until(
        lambda: [e for e in heard.objects("site/boiler/events") if e["point"] == "I5"]
    )
    assert (event[0]["kind"], event[0]["name"], event[0]["value"]) == ("change", "Door", 1)


def test_every_pulse_that_logod_counted_is_published(bench):
    broker, simulator = Broker(bench), bench.simulator("0BA5")
    heard = broker.subscriber()
    site = Site(bench, broker, plc(simulator, name="a/b+#"))
    heard.wait_for("site/a_b__/status", "online")
    assert heard.texts("site/a_b__/AI3")[-1] == str(AI3_VALUE)
    assert heard.texts("site/a_b__/M24") and not heard.texts("site/a_b__/M25")

    simulator.tell(*["set I5 on", "wait 190ms", "set I5 off", "wait 190ms"] * 10, "set I6 on")
    heard.wait_for("site/a_b__/I6", "1")
    assert heard.texts("site/a_b__/I5").count("1") == site.ctl.value("I5.rises") >= 5


def test_nobody_who_subscribes_later_gets_a_value(plant):
    absent = plant.broker.subscriber(name="absent")
    absent.close()
    plant.tell("set I5 on")
    plant.heard.wait_for("site/boiler/I5", "1")
    wait_until(lambda: any(e["point"] == "I5" for e in plant.heard.objects("site/boiler/events")))
    assert plant.broker.retained() == {"site/status": "online", "site/boiler/status": "online"}
    assert plant.heard.expiries["site/boiler/I5"] <= 5
    assert plant.heard.expiries["site/status"] <= 150

    plant.site.kill()
    plant.heard.wait_for("site/status", "offline")
    assert plant.broker.retained()["site/status"] == "offline"
    assert plant.heard.expiries["site/status"] is None
    back = plant.broker.subscriber(name="absent")
    back.catch_up()
    assert back.texts("site/boiler/events")
    assert {m.topic.split("/")[-1] for m in back.seen if "site" in m.topic} == {"status", "events"}


def test_a_value_that_is_lost_says_so_and_is_sent_again_before_it_is_called_live(plant):
    heard = plant.heard
    plant.chain.pg.unplug()
    heard.wait_for("site/boiler/B1/status", "offline")
    assert heard.texts("site/boiler/status")[-1] == "online"

    plant.tell("stop")
    heard.wait_for("site/boiler/status", "offline")
    heard.wait_for("site/boiler/run", "0")
    start = len(heard.seen)
    plant.tell("set AI4 777", "start")
    heard.wait_for("site/boiler/status", "online")
    topics = [message.topic.removeprefix("site/boiler/") for message in heard.seen[start:]]
    assert {"I5", "AI4", "run"} <= set(topics[: topics.index("status")]) and "B1" not in topics
    assert heard.texts("site/boiler/AI4")[-1] == "77.7"

    plant.site.daemon.stop()
    heard.wait_for("site/status", "offline")
    assert set(plant.broker.retained().values()) == {"offline"}


def test_a_setpoint_is_written_on_the_scale_on_which_it_is_published(plant):
    heard = plant.heard
    assert heard.command("B2.On", "60.2\n") == {"value": 60, "error": None, "request": "60.2"}
    heard.wait_for("site/boiler/B2.On", "60")
    assert heard.command("Batch", "61,5")["value"] == 61.5
    assert plant.site.ctl.value("B2.On") == 123 and len(plant.td.queries("21")) == 2
    assert plant.site.daemon.log(r"write by the MQTT user: B2.On = 120 \(was 100\): confirmed")


def test_each_refused_command_gets_its_reason_and_sends_nothing(plant):
    for point, payload, text in [
        ("run", "0", "user's writable"),
        ("B2.Off", "60", "named entry"),
        ("B2.On", "75.5", "at most 75"),
        ("B2.On", "nan", "out of range"),
        ("B2.On", "", "not a number"),
        ("B2.On", b"60\0000", "at most 100 bytes"),
        ("B2.On", b"6\xff", "not a number"),
        ("B2.On", "6" * 900_000, "at most 100 bytes"),
        ("Q1", "1", "read-only"),
        ("I5.rises", "0", "read-only"),
        ("key.F1-F2", "1", "several"),
        ("key.F1", "2", "out of range"),
        ("Bach", "60", "Batch"),
    ]:
        result = plant.heard.command(point, payload)
        assert result["value"] is None and text in result["error"]["text"], point
        assert result["error"]["may_have_acted"] is False
    assert "no PLC" in plant.heard.command("B2.On", "60", plc="site/other")["error"]["text"]
    assert plant.keys() == plant.td.queries("21") == plant.td.queries("04") == []


def test_a_retained_command_and_one_from_our_absence_never_run(bench):
    plant = Plant(bench, before=lambda heard: heard.publish("site/boiler/B2.On/set", "20", True))
    assert "retained" in plant.heard.command("key.F1", "1", retain=True)["error"]["text"]
    plant.site.kill()
    plant.heard.wait_for("site/status", "offline")
    plant.heard.publish("site/boiler/B2.On/set", "30")
    plant.site.start()
    plant.heard.wait_for("site/status", "online")
    wait_until(lambda: plant.site.ctl.value("B2.On"), "the TD link")
    plant.site.reload(plant.chain.settings, writable=["keys", "parameters"])

    assert plant.heard.command("B2.On", "40")["error"] is None
    assert len(plant.td.queries("21")) == 1 and PRESS_F1 not in plant.td.queries("09")
    assert len(plant.heard.texts("site/boiler/B2.On/result")) == 1


def test_a_command_that_waited_while_logod_stood_still_is_not_run(plant):
    with frozen(plant.site.daemon.child):
        plant.heard.publish("site/boiler/key.F1/set", "1")
        plant.tell("wait 5500ms", "show")
        plant.chain.simulator.wait_for_log("I1")
    (result,) = wait_until(lambda: plant.heard.objects("site/boiler/key.F1/result"), "the result")
    assert "waited too long" in result["error"]["text"] and PRESS_F1 not in plant.keys()


def test_a_key_is_a_tap_that_ends_even_if_the_broker_does(plant):
    heard = plant.heard
    for _ in range(2):
        heard.client.publish("site/boiler/key.F1/set", "1")
    wait_until(lambda: len(heard.texts("site/boiler/key.F1/result")) == 2, "both results")
    confirmed = [result["value"] for result in heard.objects("site/boiler/key.F1/result")].count(1)
    assert confirmed > 0 and plant.keys() == [PRESS_F1, RELEASE_F1] * confirmed

    heard.publish("site/boiler/key.F2/set", "on")
    wait_until(lambda: "09 12" in plant.keys(), "the press")
    plant.broker.kill()
    plant.site.reload(plant.chain.settings, is_on=False)
    wait_until(lambda: plant.keys()[-1] == "09 22", "the release")


def test_a_burst_keeps_its_order_gets_every_result_and_leaves_room_for_modbus(plant):
    heard, result = plant.heard, "site/boiler/B2.On/result"
    with frozen(plant.site.daemon.child):
        for number in range(200):
            heard.client.publish("site/boiler/B2.On/set", str(11 + number % 60))
        heard.catch_up()
    wait_until(lambda: heard.texts(result), "the first refusal")
    assert plant.site.client.write_registers(0, [0, 7]) is None
    wait_until(lambda: len(heard.texts(result)) == 200, "every result")
    confirmed = [each["value"] for each in heard.objects(result) if not each["error"]]
    assert confirmed == list(range(11, 11 + len(confirmed))) != []
    assert len(plant.td.queries("21")) == len(confirmed) + 1


def test_a_stop_overtakes_setpoints_and_a_reload_ends_those_that_wait(bench):
    plant = Plant(bench, writable=["parameters", "run"])
    heard, result = plant.heard, "site/boiler/B2.On/result"

    def send_many():
        for number in range(20):
            heard.client.publish("site/boiler/B2.On/set", str(11 + number))

    send_many()
    assert heard.command("run", "0")["error"] is None
    wait_until(lambda: len(heard.texts(result)) == 20, "every result")
    assert heard.command("run", "1")["error"] is None

    send_many()
    wait_until(lambda: len(heard.texts(result)) > 20, "the first refusal")
    plant.site.reload(plc("/nonexistent/pg", name="other"), writable=["parameters"])
    wait_until(lambda: len(heard.texts(result)) == 40, "every result")


def test_a_point_or_plc_that_a_reload_removes_is_not_left_online(plant):
    heard = plant.heard
    plant.site.reload(plant.chain.settings | {"map": MAP[:3]})
    heard.wait_for("site/boiler/B2.On/status", "offline")
    assert heard.texts("site/boiler/B1/status")[-1] == "online"

    plant.site.reload(plant.chain.settings | {"name": "renamed"})
    heard.wait_for("site/renamed/status", "online")
    heard.wait_for("site/boiler/status", "")
    assert heard.texts("site/boiler/status")[-2] == "offline"
    assert {heard.texts(f"site/boiler/{name}/status")[-1] for name in ("B1", "run")} == {"offline"}


def test_a_reload_changes_rights_at_once_and_keeps_the_connection(plant):
    plant.site.reload(plant.chain.settings, writable=["run"])
    assert plant.heard.command("key.F1", "1")["error"]["code"] == "not_permitted"
    assert plant.heard.command("run", "off") == {"value": 0, "error": None, "request": "off"}
    assert len(plant.site.daemon.log("mqtt: connected")) == 1
    assert "offline" not in plant.heard.texts("site/status")
