"""Writes, held keys and pushed changes through the web's API. The TD line is the witness."""

import signal
import socket

import pytest
from rig.bench import SOURCE
from rig.modbus import CHECKSUM
from rig.waiting import wait_until
from rig.web import Visitor, Web, needs_login, user

pytestmark = needs_login

EVERYTHING = ["keys", "parameters", "run", "clock"]
USERS = [user("anna", *EVERYTHING), user("ben", "keys"), user("cleo")]
MAP = [
    {"point": "B2.On", "name": "Batch", "gain": 0.5, "units": "kg", "min": 10, "max": 75},
    {"point": "B1.T", "name": "Delay"},
    {"point": "B4.T", "name": "Guard time"},
    {"table": "holding", "address": 0, "point": "B2.Off"},
]
PRESS_F1, RELEASE_F1 = "09 11", "09 21"


class Site:
    def __init__(self, bench, writable=EVERYTHING, **options):
        self.plant = bench.td_plant(start=False, writable=writable, map=MAP, **options)
        self.web = Web(bench, self.plant.settings, web={"users": USERS}, allow_write=["127.0.0.1"])
        self.web.client.wait_for_images()
        if "keys" in writable:
            wait_until(lambda: "09 24" in self.plant.td.queries("09"), "the end of the start-up")
        self._keys_before = len(self.plant.td.queries("09"))

    def visitor(self, name):
        visitor = Visitor(self.web)
        assert visitor.log_in(name).status == 200
        return visitor

    def keys(self):
        return self.plant.td.queries("09")[self._keys_before :]

    def wait_for_release(self, reason):
        self.web.daemon.wait_for_log(rf"write by web user \w+ \({reason}\): key.F1 = 0: confirmed")
        assert self.keys() == [PRESS_F1, RELEASE_F1]

    def reload(self, users=USERS, **changes):
        assert self.web.reload(self.plant.settings | changes, web={"users": users})


@pytest.fixture
def site(bench):
    return Site(bench)


def hold(visitor, key="key.F1"):
    return visitor.ask("/api/plcs/1/hold", {"key": key}).status


def test_a_setpoint_is_confirmed_and_logged_with_its_user(site):
    anna = site.visitor("anna")
    (point,) = anna.write({"batch": 60}).json["points"]
    assert (point["text"], point["raw"], point["previous"]["raw"]) == ("60 kg", 120, 100)
    assert len(site.plant.td.queries("21")) == 1
    assert anna.write({"Delay": "45s", "Batch": "62,5"}).status == 200
    values = {point["name"]: point["value"] for point in site.web.json("plcs/1/points")["points"]}
    assert (values["Delay"], values["Batch"]) == (45000, 62.5)
    assert site.web.daemon.log(r"write by web user anna at 127.0.0.1:\d+: B2.On = 120 \(was 100\)")
    assert "web user anna" in site.web.json("plcs/1/events?kind=write")["events"][0]["text"]


def test_each_refusal_has_its_status_is_logged_and_sends_nothing(bench):
    site = Site(bench, writable=["keys", "parameters"])
    anna, ben, cleo = map(site.visitor, ["anna", "ben", "cleo"])
    generation = anna.ask("/api/session").headers["Logod-Generation"]
    refusals = [
        (ben.write({"Batch": 60}), 403, "user's writable"),
        (ben.write({"key.F1": 1, "Batch": 60}), 403, "user's writable"),
        (cleo.write({"key.F1": 1}), 403, "user's writable"),
        (anna.write({"run": 0}), 403, "PLC's writable"),
        (anna.write({"B2.Off": 60}), 403, "named entry"),
        (anna.write({"Q1": 1}), 403, "read-only"),
        (anna.write({"I1.rises": 0}), 403, "read-only"),
        (anna.write({"Batch": 75.5}), 422, "at most 75 kg"),
        (anna.write({"B2.On": 151}), 422, "at most 150"),
        (anna.write({"Batch": 1e300}), 422, "out of range"),
        (anna.write({"Batch": None}), 422, "must be a number"),
        (anna.write({"Batch": 60, "B2.On": 110}), 422, "twice"),
        (anna.write({"Bach": 60}), 422, "Batch"),
        (anna.write({"key.F1": 0.6}), 422, "whole number"),
        (anna.write({"Guard time": "6s"}), 409, "protected"),
        (anna.write({"Batch": 60}, generation=generation + "0"), 409, "reloaded"),
        (anna.write({"Batch": 60}, before_ms=0), 503, "not sent"),
    ]
    for reply, status, text in refusals:
        error = reply.json["error"]
        assert (reply.status, error["may_have_acted"]) == (status, False) and text in error["text"]
    assert len(site.web.daemon.log("write by web user .*failed")) == len(refusals)
    assert site.keys() == site.plant.td.queries("21") == site.plant.td.queries("04") == []
    assert anna.write({"Batch": 60}, generation=generation, before_ms=1e9).status == 200


def test_a_write_without_an_answer_says_that_it_may_have_acted(site):
    anna = site.visitor("anna")
    site.plant.td.damage = lambda whole: b"" if site.plant.td.queries("21") else whole
    reply = anna.write({"Batch": 60})
    assert (reply.status, reply.json["error"]["may_have_acted"]) == (503, True)


def test_a_second_copy_of_a_write_does_not_act_and_does_not_deny_the_first(site):
    anna = site.visitor("anna")
    generation = anna.ask("/api/session").headers["Logod-Generation"]
    assert anna.write({"Batch": 60}, id=7, generation=generation).status == 200
    assert anna.write({"Batch": 61}, id=8).status == 200
    for _ in "before a reload", "after it":
        reply = anna.write({"Batch": 60}, id=7, generation=generation)
        assert (reply.status, reply.json["error"]["may_have_acted"]) == (409, True)
        site.reload()
    assert len(site.plant.td.queries("21")) == 2


def test_a_write_whose_client_left_while_logod_stood_still_is_not_sent(site):
    anna = site.visitor("anna")
    site.web.daemon.child.send_signal(signal.SIGSTOP)
    try:
        anna.send("/api/plcs/1/points", {"values": {"run": 0}}).sock.shutdown(socket.SHUT_WR)
    finally:
        site.web.daemon.child.send_signal(signal.SIGCONT)
    assert anna.write({"key.F2": 0}).status == 200
    assert site.plant.td.queries("04") == [] and not site.web.daemon.log("run = 0: confirmed")


def test_a_reload_that_removes_the_user_stops_a_write_that_has_not_gone_out(site):
    anna, td = site.visitor("anna"), site.plant.td
    checksum = site.web.client.status(CHECKSUM)
    site.plant.simulator.child.send_signal(signal.SIGSTOP)
    try:
        anna.send("/api/plcs/1/points", {"values": {"Batch": 60}})
        assert anna.name() == "anna"
        site.reload(users=USERS[1:])
    finally:
        site.plant.simulator.child.send_signal(signal.SIGCONT)
    site.web.daemon.wait_for_log("web user anna .*B2.On = 120.*failed")
    assert td.queries("21") == [] and site.web.client.status(CHECKSUM) == checksum


def test_a_key_stays_down_while_it_is_held_and_no_longer(site):
    anna, ben = site.visitor("anna"), site.visitor("ben")
    assert hold(anna) == 409 and site.keys() == []
    assert anna.write({"key.F1": True}).status == 200
    assert (ben.write({"key.F1": 1}).status, hold(ben)) == (409, 409)

    end = site.web.json("status")["uptime_ms"] + 2000
    wait_until(lambda: hold(anna) != 200 or site.web.json("status")["uptime_ms"] > end, "2 s")
    assert site.keys() == [PRESS_F1]
    site.wait_for_release("the page fell silent")
    assert hold(anna) == 409 and site.keys() == [PRESS_F1, RELEASE_F1]


def test_a_key_is_released_when_its_session_ends(site):
    anna = site.visitor("anna")
    assert anna.write({"key.F1": 1}).status == anna.ask("/api/logout", {}).status == 200
    site.wait_for_release("the session ended")


def test_a_key_is_released_by_a_reload_that_removes_its_user(site):
    assert site.visitor("ben").write({"key.F1": 1}).status == 200
    site.reload(users=USERS[:1])
    site.wait_for_release("logod was reloaded")


def test_a_hold_ends_without_a_release_of_its_own_once_the_key_is_up(site):
    anna, ben = site.visitor("anna"), site.visitor("ben")
    assert anna.write({"key.F1": 1}).status == anna.write({"key.F1": 0}).status == 200
    assert hold(anna) == 409
    assert ben.write({"key.F1": 1}).status == 200
    assert site.web.client.write_coil(9012, False) is None
    assert hold(ben) == 409

    # A key that the SCADA now holds is not the page's to release. F2's lease marks the time.
    assert site.web.client.write_coil(9012, True) is None
    assert anna.write({"key.F2": 1}).status == 200
    site.web.daemon.wait_for_log("fell silent.: key.F2")
    assert site.keys() == [PRESS_F1, RELEASE_F1] * 2 + [PRESS_F1, "09 12", "09 22"]


def test_a_press_takes_no_key_from_somebody_else(site):
    anna, ben, scada = site.visitor("anna"), site.visitor("ben"), site.web.client
    assert scada.write_coil(9012, True) is scada.write_coil(9008, True) is None
    for key in "key.F1", "key.C1", "key.C2":
        reply = anna.write({key: 1})
        assert (reply.status, hold(anna, key)) == (409, 409) and "somebody else" in reply.text
    assert site.keys() == [PRESS_F1, "09 05"]

    assert anna.write({"key.C1": 0}).status == anna.write({"key.C2": 1}).status == 200
    assert ben.write({"key.C3": 1}).status == 409
    assert anna.write({"key.C3": 1}).status == 200 and hold(anna, "key.C2") == 409
    site.web.daemon.wait_for_log("fell silent.: key.C3 = 0: confirmed")
    assert RELEASE_F1 not in site.keys()


def test_a_press_can_follow_a_release_that_is_still_waiting(site):
    anna, ben = site.visitor("anna"), site.visitor("ben")
    assert anna.write({"key.F1": 1}).status == 200
    site.plant.td.delayed = True
    sent = []
    for visitor, value in (anna, 0), (ben, 1):
        sent.append(visitor.send("/api/plcs/1/points", {"values": {"key.F1": value}}))
        visitor.name()  # by its answer, the write has been read
    site.plant.td.delayed = False
    assert [connection.getresponse().status for connection in sent] == [200, 200]
    site.web.daemon.wait_for_log("ben .the page fell silent.: key.F1 = 0: confirmed")
    assert site.keys() == [PRESS_F1, RELEASE_F1] * 2


def test_a_lost_link_ends_a_hold_and_the_key_goes_up_when_it_is_back(site):
    anna = site.visitor("anna")
    assert anna.write({"key.F1": 1}).status == 200
    site.plant.td.unplug()
    site.web.daemon.wait_for_log("TD link is down")
    assert hold(anna) == 409
    site.plant.td.plug()
    wait_until(lambda: site.keys()[:2] == [PRESS_F1, RELEASE_F1], "the release")


def test_controls_are_those_that_user_plc_links_and_program_all_permit(bench):
    site = Site(bench, writable=["keys", "parameters", "clock"], pg=True)

    def controls(visitor):
        return visitor.ask("/api/plcs/1/controls").json

    nothing = {"user": None, "keys": [], "run": False, "clock": False, "setpoints": []}
    anna = site.visitor("anna")
    assert controls(Visitor(site.web)) == nothing
    assert controls(site.visitor("cleo")) == nothing | {"user": "cleo"}
    keys = [f"key.{kind}{number}" for kind in "FC" for number in range(1, 5)]
    assert controls(site.visitor("ben")) == nothing | {"user": "ben", "keys": keys}

    batch, delay = controls(anna)["setpoints"]
    assert [batch[key] for key in ("name", "min", "max", "numeric")] == ["Batch", 10, 75, True]
    assert [delay[key] for key in ("name", "min", "max", "numeric")] == ["Delay", None, None, False]
    assert not controls(anna)["run"] and not controls(anna)["clock"]

    messages = (message["controls"] for message in anna.messages() if "controls" in message)
    assert next(messages)["keys"] == keys
    site.plant.simulator.tell("stop")
    assert next(messages)["clock"]
    site.plant.td.unplug()
    assert next(messages)["keys"] == []


def test_the_display_and_a_cause_are_served_and_pushed_without_a_login(bench):
    bench.circuit = SOURCE / "examples/tank.circuit"
    plant = bench.td_plant(start=False, pg=True)
    web = Web(bench, plant.settings, web={"users": USERS})
    displays = (message["display"] for message in Visitor(web).messages() if "display" in message)
    next(display for display in displays if display["state"] == "none")

    plant.simulator.tell("set I2 on")
    shown = next(display for display in displays if display["state"] == "message")
    assert (shown["block"], shown["lines"][:2]) == ("B8", ["Pump tripped", "Press C1"])
    assert web.json("plcs/1/display")["lines"] == shown["lines"]
    assert '"point":"I2"' in web.ask("/api/plcs/1/why?point=Q2").text
    assert web.ask("/api/plcs/1/why").status == web.ask("/api/plcs/1/why?point=AI1").status == 400


def test_changes_are_pushed_and_a_lost_link_too(bench):
    plant = bench.td_plant(start=False)
    web = Web(bench, plant.settings)
    web.client.wait_for_images()
    messages = Visitor(web).messages("?wires=1")
    first = next(messages)
    place = str([point["point"] for point in first["points"]].index("I5"))
    assert first["wires"]["I5"] == 0 and "B1" not in first["wires"]

    changes = (m["changed"][place] for m in messages if place in m.get("changed", {}))
    for value in 1, 0, 1, 0:
        plant.simulator.tell(f"set I5 {'on' if value else 'off'}")
        assert next(changes)["value"] == value
    plant.td.unplug()
    lost = next(changes)
    assert lost["value"] is None and lost["problem"]["code"] in ("stale", "disconnected")
