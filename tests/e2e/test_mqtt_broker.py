"""Brokers that are absent, stalled, restarted or strict, and what a reload takes back."""

import contextlib
import pathlib
import re
import signal
import socket
import textwrap

import pytest
from rig.bench import SOURCE, plc
from rig.modbus import AI3, AI3_VALUE, INPUT
from rig.mqtt import Broker, Site, Subscriber, frozen, needs_mqtt, password_line
from rig.secrets import certificate, secret
from rig.waiting import wait_until

pytestmark = needs_mqtt

DOOR = [{"point": "I5", "name": "Door"}]


def absent(name="boiler", **settings):
    """A PLC whose device is not there."""
    return plc(f"/nonexistent/{name}", name=name, map=DOOR) | settings


def door_events(heard):
    events = heard.objects("site/boiler/events")
    return list({e["time"]: e for e in events if e["point"] == "I5"}.values())


def flip(site, simulator, times):
    for value in [1, 0] * times:
        simulator.tell(f"set I5 {value}")
        wait_until(lambda: site.ctl.value("I5") == value, "the door")


def test_events_wait_for_a_broker_that_restarts_and_keep_their_times(bench):
    broker, simulator = Broker(bench), bench.simulator()
    site = Site(bench, broker, plc(simulator, map=DOOR))
    broker.subscriber().wait_for("site/boiler/status", "online")
    broker.kill()
    site.wait_for("failure", "refused")
    assert "no connection: Connection refused" in site.ctl.text("status", status=1)
    flip(site, simulator, 2)
    assert site.state()["waiting"] >= 4

    with frozen(site.daemon.child):
        broker.start()
        heard = broker.subscriber()
    heard.wait_for("site/status", "online")
    wait_until(lambda: len(door_events(heard)) == 4, "the events")
    recorded = site.ctl.text("--json", "events", "I5")
    assert [event["time"] for event in door_events(heard)] == re.findall(
        r'"time": ?"(.*?)"', recorded
    )
    heard.wait_for("site/boiler/I5", "0")
    assert "1" not in heard.texts("site/boiler/I5")
    assert len(site.daemon.log("mqtt: no connection .*refused")) == 1


def test_a_stalled_broker_is_dropped_costs_modbus_nothing_and_loses_no_event(bench):
    broker, simulator = Broker(bench), bench.simulator()
    heard = broker.subscriber()
    site = Site(bench, broker, plc(simulator, map=DOOR, writable=["run"]), writable=["run"])
    heard.wait_for("site/boiler/status", "online")
    with frozen(broker.child):
        heard.client.publish("site/boiler/run/set", "0")
        flip(site, simulator, 2)

        def is_dropped():
            assert site.client.read(INPUT, AI3, 1) == [AI3_VALUE]
            return site.daemon.log("no connection .*not answered within 10 s")

        wait_until(is_dropped, "the broker to be given up")
        flip(site, simulator, 1)
    wait_until(lambda: len(door_events(heard)) == 6, "the events")
    assert heard.texts("site/status")[:2] == ["online", "offline"]
    heard.wait_for("site/status", "online")
    assert site.ctl.value("run") == 1 and site.state()["dropped_events"] == 0


def test_a_command_that_a_stalled_broker_held_back_is_not_run(bench):
    broker, simulator = Broker(bench), bench.simulator()
    heard = broker.subscriber()
    site = Site(bench, broker, plc(simulator, writable=["run"]), writable=["run"])
    heard.wait_for("site/boiler/status", "online")
    with frozen(broker.child):
        heard.client.publish("site/boiler/run/set", "0")
        end = site.state()["since_ms"] + 7500
        wait_until(lambda: site.state()["since_ms"] > end, "7.5 s")
    (result,) = wait_until(lambda: heard.objects("site/boiler/run/result"), "the result")
    assert "waited too long" in result["error"]["text"] and site.ctl.value("run") == 1
    wait_until(lambda: heard.command("run", "0")["error"] is None, "a fresh command to work")


def test_a_full_queue_drops_the_oldest_events_and_says_how_many(bench):
    broker = Broker(bench)
    broker.kill()
    site = Site(bench, broker, absent())
    control, values = site.ctl.connect(), [f"I{number}.rises" for number in range(1, 21)]
    for turn in range(1, 526):
        control.send("set", *[word for name in values for word in (name, str(turn))])
        assert "result" in control.receive()
    state = site.state()
    assert state["waiting"] == 10000 and 500 <= state["dropped_events"] < 510

    with frozen(site.daemon.child):
        broker.start()
        heard = broker.subscriber()
    site.reload(absent())
    for count in range(1, 10002, 1000):
        wait_until(lambda: len(heard.texts("site/boiler/events")) >= count, f"{count} events")
    report, *events = heard.objects("site/boiler/events")
    assert report["kind"] == "gap" and report["text"].startswith(
        f"{state['dropped_events']} events"
    )
    assert [e["value"] for e in events] == [turn for turn in range(26, 526) for _ in values]


def test_a_wrong_password_and_a_missing_right_are_explained(bench):
    passwords = secret(bench, password_line("site", "s3cret ü"))
    rights = secret(bench, "user site\ntopic readwrite site/#\n")
    broker = Broker(bench, f"password_file {passwords}", f"acl_file {rights}")
    site = Site(bench, broker, absent(), username="site", password_file=secret(bench, "m1stake"))
    site.wait_for("failure", "it refuses us: Not authorized")

    login = {"username": "site", "password_file": secret(bench, "\ufeffs3cret ü\r\n")}
    site.reload(absent(), **login)
    broker.subscriber().wait_for("site/status", "online")
    assert site.state()["warning"] is None

    site.reload(absent(), home_assistant=True, **login)
    site.wait_for("warning", "cannot publish homeassistant/device/")
    assert "Not authorized" in site.ctl.text("status", status=1)
    assert not site.daemon.log("s3cret|m1stake")


def test_what_was_refused_is_said_again_when_the_broker_allows_it(bench):
    rights = pathlib.Path(secret(bench, "topic readwrite other/#\n"))
    broker = Broker(bench, "allow_anonymous true", f"acl_file {rights}")
    heard = broker.subscriber()
    site = Site(bench, broker, absent())
    site.wait_for("warning", "Not authorized")
    assert site.daemon.log("cannot publish site/.*Not authorized")

    rights.write_text("topic readwrite site/#\n")
    broker.child.send_signal(signal.SIGHUP)
    heard.wait_for("site/status", "online")
    wait_until(lambda: site.state()["warning"] is None, "the warning to end")
    assert len(site.daemon.log("mqtt: connected")) == 1


@pytest.mark.parametrize(
    "line, member, text",
    [
        ("retain_available false", "failure", "Retain not supported"),
        ("max_qos 0", "failure", "QoS not supported"),
        ("max_packet_size 1000", "warning", "config: Packet larger"),
    ],
)
def test_a_limit_of_the_broker_is_named(bench, line, member, text):
    broker = Broker(bench, "allow_anonymous true", line)
    Site(bench, broker, absent(), home_assistant=True).wait_for(member, text)


def test_tls_checks_the_broker_and_shows_our_certificate(bench):
    theirs, ours, other = certificate(bench), certificate(bench), certificate(bench)
    listener = [f"certfile {theirs['certificate']}", f"keyfile {theirs['key']}"]
    listener += [
        f"cafile {ours['certificate']}",
        "require_certificate true",
        "allow_anonymous true",
    ]
    broker = Broker(bench, *listener)
    heard = broker.subscriber()
    good = {"ca": theirs["certificate"], **ours}

    site = Site(bench, broker, absent())
    site.wait_for("failure", "without TLS?")
    for settings, text in [
        ({"tls": good | {"ca": other["certificate"]}}, "certificate verify failed"),
        ({"tls": good | {"key": other["key"]}}, "Unable to load client key"),
        ({"tls": ours}, "certificate verify failed"),
        ({"tls": good, "broker": f"localhost:{broker.logod_port}"}, "host name verification"),
        # In the broker's alert, or in logod's hint if the broker's reset overtakes that.
        ({"tls": {"ca": good["ca"]}}, "certificate required"),
    ]:
        site.reload(absent(), **settings)
        site.wait_for("failure", text)
    assert not heard.texts("site/status")

    site.reload(absent(), tls=good)
    heard.wait_for("site/status", "online")
    for _ in range(50):
        heard.client.publish("site/boiler/run/set", "0")
    wait_until(lambda: len(heard.texts("site/boiler/run/result")) == 50, "every result")


def test_a_reset_in_place_of_a_reason_points_to_the_client_certificate(bench):
    server = bench.enter_context(socket.create_server(("127.0.0.1", 0)))
    address = f"127.0.0.1:{server.getsockname()[1]}"
    site = Site(bench, Broker(bench), absent(), broker=address, tls={})
    with server.accept()[0] as connection:
        connection.recv(1)  # closing with the rest unread is a reset
    site.wait_for("failure", "is no client certificate required?")


def test_the_rights_that_the_manual_gives_for_a_fleet(bench):
    manual = (SOURCE / "docs/mqtt.md").read_text(encoding="utf-8")
    rights = textwrap.dedent(re.search(r"^    pattern .*\n(\n|    .*\n)+", manual, re.M)[0])
    broker = Broker(bench, "allow_anonymous true", f"acl_file {secret(bench, rights)}")
    heard = broker.subscriber()
    site = Site(bench, broker, absent(), prefix="plants/north", username="north")
    heard.wait_for("plants/north/status", "online")

    for user in "south", "scada", "dispatch":
        other = bench.enter_context(contextlib.closing(Subscriber(broker.logod_port, user=user)))
        other.publish("plants/north/status", user)
        other.publish("plants/north/boiler/run/set", user)
    (result,) = wait_until(lambda: other.objects("plants/north/boiler/run/result"), "the result")
    assert result["request"] == "dispatch" and heard.texts("plants/north/status") == ["online"]
    assert site.state()["warning"] is None


@pytest.mark.parametrize("tls", [{}, {"tls": {}}], ids=["plain", "tls"])
def test_a_server_that_says_nothing_holds_up_neither_a_reload_nor_the_end(bench, tls):
    broker = Broker(bench)
    silent = bench.enter_context(socket.create_server(("127.0.0.1", 0)))
    address = f"127.0.0.1:{silent.getsockname()[1]}"
    site = Site(bench, broker, absent(), broker=address, **tls)
    bench.enter_context(silent.accept()[0]).recv(1)
    site.reload(absent())
    broker.subscriber().wait_for("site/status", "online")
    site.reload(absent(), broker=address, **tls)
    bench.enter_context(silent.accept()[0]).recv(1)
    site.daemon.stop()


def test_the_end_can_come_while_tls_is_being_set_up(bench):
    many = secret(bench, pathlib.Path(certificate(bench)["certificate"]).read_text() * 1500)
    silent = bench.enter_context(socket.create_server(("127.0.0.1", 0)))
    address = f"127.0.0.1:{silent.getsockname()[1]}"
    site = Site(bench, Broker(bench), absent(), broker=address, tls={"ca": many})
    for _ in range(5):
        bench.enter_context(silent.accept()[0])
        site.daemon.stop()
        site.start()


def test_the_events_of_the_end_itself_are_sent(bench):
    broker = Broker(bench)
    heard = broker.subscriber()
    site = Site(bench, broker, *[absent(f"p{number}") for number in range(30)])
    heard.wait_for("site/status", "online")
    site.daemon.stop()
    heard.catch_up()
    assert all(heard.texts(f"site/p{number}/events") for number in range(30))
    assert not site.daemon.log("mqtt: .* events")


def test_a_broker_without_mqtt_5_is_named_as_that(bench):
    old = bench.enter_context(socket.create_server(("127.0.0.1", 0)))
    site = Site(bench, Broker(bench), absent(), broker=f"127.0.0.1:{old.getsockname()[1]}")
    connection = bench.enter_context(old.accept()[0])
    connection.recv(1000)
    connection.sendall(bytes.fromhex("20 02 00 01"))  # 3.1.1's CONNACK for an unknown version
    site.wait_for("failure", "MQTT 5, which logod needs")


def kinds_retained(broker):
    """Discovery topics are shortened to the PLC's name."""
    return {re.sub(r"homeassistant/device/logod_(\w+)_.*", r"\1", t) for t in broker.retained()}


def test_what_is_no_longer_configured_is_taken_back(bench):
    broker = Broker(bench)
    neighbour = Site(bench, broker, absent("x"), prefix="site/annex")
    others = {"site/annex/status", "site/annex/x/status"}

    def expect(*topics):
        wait_until(lambda: kinds_retained(broker) == {*topics, *others}, f"only {topics}")

    site = Site(bench, broker, absent("a"), absent("b"), absent("c"), home_assistant=True)
    expect("site/status", "site/a/status", "site/b/status", "site/c/status", "a", "b", "c")
    site.reload(absent("a"), absent("b"), home_assistant=True)
    expect("site/status", "site/a/status", "site/b/status", "a", "b")

    site.kill()
    site.configure(absent("a"), home_assistant=True)
    site.start()
    expect("site/status", "site/a/status", "a")
    site.reload(absent("a"))
    expect("site/status", "site/a/status")
    site.reload(absent("a"), prefix="moved", home_assistant=True)
    expect("moved/status", "moved/a/status", "a")
    site.reload(absent("a"), is_on=False)
    expect()
    assert site.state() is None and neighbour.state()["connected"]


def test_two_daemons_with_one_prefix_are_told_so(bench):
    broker = Broker(bench)
    first, second = (Site(bench, broker, absent()) for _ in range(2))
    wait_until(
        lambda: first.daemon.log("same prefix") or second.daemon.log("same prefix"), "a hint"
    )
