"""The group `mqtt`, as --check sees it."""

import socket

import pytest
from rig.bench import plc
from rig.mqtt import HAS_MQTT, Broker, Site, needs_mqtt
from rig.programs import config_text, run
from rig.secrets import certificate, secret

BOILER = plc("/nonexistent/pg")


def check(bench, *plcs, **mqtt):
    path = bench.config(*plcs or [BOILER])
    path.write_text(path.read_text() + config_text({"mqtt": {"broker": "127.0.0.1", **mqtt}}))
    return run("logod", "-c", path, "--check")


@pytest.mark.skipif(HAS_MQTT, reason="logod was built with libmosquitto")
def test_a_build_without_the_library_says_so(bench):
    result = check(bench)
    assert result.returncode == 78 and "built without libmosquitto" in result.stderr


@needs_mqtt
def test_mistakes_are_named_and_quote_no_secret(bench):
    tls = certificate(bench)
    twins = BOILER | {"name": "a/b"}, plc("/nonexistent/other", name="a+b")
    for result, text in [
        (check(bench, broker="mqtt://u:hunter2@127.0.0.1:1883"), "without mqtt://"),
        (check(bench, broker="1883"), "HOST:PORT"),
        (check(bench, broker="127.0.0.1:0"), "1 to 65535"),
        (check(bench, broker="::1"), "brackets"),
        (check(bench, prefix="site/"), "before and after each /"),
        (check(bench, prefix="site/#"), "no + or #"),
        (check(bench, username="u", password="hunter2"), "password_file"),
        (check(bench, username="u", password_file="missing"), "No such file"),
        (check(bench, username="u", password_file=secret(bench, "\n")), "one line"),
        (check(bench, password_file=secret(bench, "hunter2")), "needs a username"),
        (check(bench, tls={"key": tls["key"]}), "both certificate and key"),
        (check(bench, tls={"ca": tls["key"]}), "no certificate"),
        (check(bench, *twins), "same topics"),
        (check(bench, BOILER | {"map": [{"point": "I1", "deadband": 1}]}), "digital"),
        (check(bench, BOILER | {"map": [{"point": "AI1", "deadband": -1}]}), "less than 0"),
    ]:
        assert result.returncode == 78 and text in result.stderr, result.stderr
        assert "hunter2" not in result.stderr


@needs_mqtt
def test_warnings(bench):
    login = {"username": "u", "password_file": secret(bench, "hunter2")}
    assert check(bench, broker="localhost", **login).stderr == ""
    assert check(bench, broker="[::1]", **login).stderr == ""
    assert check(bench, broker="broker.example", tls={}, **login).stderr == ""
    for result, text in [
        (check(bench, broker="broker.example", **login), "without tls"),
        (check(bench, username="u", password_file=secret(bench, "hunter2", 0o644)), "everyone"),
        (check(bench, username="u", password_file="/run/credentials/none/mqtt"), "credential"),
    ]:
        assert result.returncode == 0 and ": warning: " in result.stderr and text in result.stderr


@needs_mqtt
def test_the_prefix_is_the_host_name_and_a_missing_credential_keeps_it_from_connecting(bench):
    broker = Broker(bench)
    site = Site(bench, broker, BOILER, username="u", password_file="/run/credentials/none/mqtt")
    site.wait_for("failure", "credential")
    site.configure(BOILER)
    site.file.write_text(site.file.read_text().replace('prefix = "site";', ""))
    site.ctl.text("reload")
    broker.subscriber().wait_for(f"logod/{socket.gethostname()}/boiler/status", "offline")
