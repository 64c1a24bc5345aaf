"""Who gets the control socket, and what a caller that misbehaves can cost."""

import os
import socket
import stat

import pytest
from rig.bench import plc
from rig.control import Control
from rig.programs import run
from rig.waiting import wait_until

MAX_CALLERS = 16


@pytest.fixture
def daemon(bench):
    return bench.daemon(plc(bench.path("absent")))


@pytest.fixture
def ctl(bench, daemon):
    return Control(bench, daemon)


def config_with_socket(bench, path):
    config = bench.config(plc(bench.path("absent")))
    lines = config.read_text().splitlines()
    config.write_text(
        "\n".join(f'socket = "{path}";' if line.startswith("socket") else line for line in lines)
    )
    return config


def test_the_socket_is_for_user_and_group_and_goes_with_the_daemon(daemon, ctl):
    assert stat.S_IMODE(os.stat(ctl.path).st_mode) == 0o660
    daemon.stop()
    assert not os.path.exists(ctl.path)


def test_a_running_daemon_keeps_its_socket(bench, ctl):
    second = run("logod", "-c", config_with_socket(bench, ctl.path))
    assert second.returncode == 1 and "another daemon is using it" in second.stderr
    assert ctl.answers()


def test_a_dead_daemons_socket_is_replaced_but_a_file_is_not(bench):
    path = bench.path("socket")
    path.write_text("precious")
    assert "in the way" in run("logod", "-c", config_with_socket(bench, path)).stderr
    assert path.read_text() == "precious"

    path.unlink()
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(path))
    assert Control(bench, bench.start("logod", "-c", config_with_socket(bench, path))).answers()


def test_the_default_socket_gets_its_directory_and_a_second_daemon_does_without(bench):
    path = bench.path("run") / "control"
    daemons = []
    for port in (bench.port(), bench.port()):
        arguments = ["--device", bench.simulator().link, "--listen", f"127.0.0.1:{port}"]
        daemons.append(bench.daemon_with(port, *arguments, environment={"LOGOD_SOCKET": str(path)}))
        bench.client(daemons[-1]).wait_for_images()
    daemons[1].wait_for_log("another daemon is using it; logoctl cannot reach this daemon")
    daemons[1].stop()
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o750
    assert f"127.0.0.1:{daemons[0].port}" in run("logoctl", "--socket", path, "status").stdout


def test_a_reload_moves_the_socket_or_leaves_it_if_the_new_place_is_no_good(bench, ctl):
    text, old, new = ctl.config.read_text(), ctl.path, str(bench.path("moved"))
    ctl.config.write_text(text.replace(old, f"{new}/too/deep"))
    assert "cannot create the control socket" in ctl.text("reload", status=1)
    ctl.config.write_text(text.replace(old, new))
    ctl.text("reload")
    ctl.path = new
    assert ctl.answers() and not os.path.exists(old)


def test_requests_are_answered_in_order_however_they_are_cut(ctl):
    caller = ctl.connect()
    for piece in (b'nonsense\n{"comm', b'and": "explode"}\r\n{"command": "status"}'):
        caller.socket.sendall(piece)
    caller.socket.shutdown(socket.SHUT_WR)
    assert "not JSON" in caller.receive()["error"]["text"]
    assert 'no command "explode"' in caller.receive()["error"]["text"]
    assert caller.receive()["result"]["plcs"][0]["name"] == "boiler"
    assert caller.receive() is None


def test_a_request_that_is_too_large_is_refused_and_the_connection_closed(ctl):
    caller = ctl.connect()
    caller.socket.sendall(b" " * 65536)
    assert "at most 65536 bytes" in caller.receive()["error"]["text"]
    assert caller.receive() is None
    assert "at most 4096 points" in ctl.text("get", "mem.0x1000-0x3000", status=64)


def test_callers_that_never_read_delay_nobody_and_give_way_to_a_new_one(bench):
    plant = bench.plant()
    ctl = Control(bench, plant.daemon)
    stuck = [ctl.connect() for _ in range(MAX_CALLERS)]
    for caller in stuck:
        caller.socket.sendall(b'{"command": "map"}\n' * 1000)
    plant.client.wait_for_images(3)
    wait_until(ctl.answers, "room for logoctl")


def test_a_large_map_goes_as_it_is_read_and_is_given_up_at_a_reload(bench):
    memory = {"table": "holding", "address": 20000, "point": "mem.0x5000-0xEFFF"}
    ctl = Control(bench, bench.daemon(plc(bench.path("absent"), map=[memory])))
    caller = ctl.connect()
    caller.send("map")
    assert caller.receive()["event"]["map"][0]["point"] == "Q1"
    ctl.text("reload")
    while "event" in (message := caller.receive()):
        pass
    assert "a reload came in between" in message["error"]["text"]


def test_callers_that_are_being_served_are_not_evicted(ctl):
    tracers = [ctl.connect() for _ in range(MAX_CALLERS)]
    for caller in tracers:
        caller.send("trace")
        assert caller.receive() == {"event": {"links": ["PG"]}}
    assert "too many connections" in ctl.text("status", status=1)
