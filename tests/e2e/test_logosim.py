"""logosim as a program. Its protocol has unit tests."""

import os
import signal
import socket

import pytest
from rig.programs import run
from rig.td_cable import TdCable, telegram
from rig.waiting import PATIENCE, wait_until

HELLO = bytes.fromhex("21")
HELLO_REPLY = bytes.fromhex("06 03 21 43")


def answers_hello(descriptor):
    heard = bytearray()

    def complete():
        try:
            heard.extend(os.read(descriptor, 100))
        except BlockingIOError:
            pass
        return len(heard) >= len(HELLO_REPLY)

    os.set_blocking(descriptor, False)
    os.write(descriptor, HELLO)
    wait_until(complete, "a reply")
    return heard == HELLO_REPLY


def terminal_answers_hello(path):
    descriptor = os.open(path, os.O_RDWR | os.O_NOCTTY)
    try:
        return answers_hello(descriptor)
    finally:
        os.close(descriptor)


def test_without_options_it_is_a_0ba6_on_the_terminal_that_it_names(bench):
    line = bench.start("logosim").wait_for_log("ready")
    assert terminal_answers_hello(line.split()[-1])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_its_link_serves_one_user_after_another_and_goes_at_exit(bench, number):
    simulator = bench.simulator()
    assert terminal_answers_hello(simulator.link)
    assert terminal_answers_hello(simulator.link)
    simulator.stop(number)
    assert not simulator.link.is_symlink()


def test_it_replaces_a_link_to_nothing(bench):
    link = bench.path("stale")
    link.symlink_to(bench.path("gone"))
    assert terminal_answers_hello(bench.simulator(link=link).link)


def test_it_leaves_a_file_and_a_live_link_alone(bench):
    file, link = bench.path("file"), bench.path("link")
    file.write_text("precious")
    link.symlink_to(file)
    for path in file, link:
        result = run("logosim", "--pg", path)
        assert result.returncode == 1 and str(path) in result.stderr
        assert path.read_text() == "precious"


def test_over_tcp_the_newest_connection_wins(bench):
    address = "127.0.0.1", bench.port()
    bench.simulator(link="tcp://%s:%d" % address)
    with socket.create_connection(address, PATIENCE) as old:
        with socket.create_connection(address, PATIENCE) as new:
            assert answers_hello(new.fileno())
        assert old.recv(1) == b""


def test_with_only_a_td_link_it_has_only_that_port(bench):
    link = bench.path("td")
    simulator = bench.simulator_with("--td", link)
    cable = bench.cable(link, kind=TdCable)
    cable.tell_plc("03")
    wait_until(lambda: cable.from_plc == telegram("03 01 00 00 00 00 5A 17", True), "a reply")
    assert simulator.log() == [f"0BA6 TD port ready on {link}"]


def test_a_second_port_that_fails_leaves_no_link_behind(bench):
    link = bench.path("pg")
    assert run("logosim", "--pg", link, "--td", bench.path("gone") / "td").returncode == 1
    assert not link.is_symlink()


@pytest.mark.parametrize(
    "arguments",
    [
        ["--model", "0BA8"],
        ["--pg"],
        ["--pg", "tcp://127.0.0.1"],
        ["--fast"],
        ["--burst", "0"],
        ["--burst", "65"],
        ["stray"],
        ["--td", "logo", "--model", "0BA5"],
        ["--pg", "logo", "--td", "logo"],
    ],
    ids=" ".join,
)
def test_a_wrong_call_is_named_and_ends_with_64(arguments):
    result = run("logosim", *arguments)
    assert result.returncode == 64
    assert arguments[-1].removeprefix("tcp://") in result.stderr
