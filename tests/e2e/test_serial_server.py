"""A controller behind ser2net, in each of its modes."""

import socket

import pytest
from rig.bench import LOCAL_WRITES, plc
from rig.modbus import AI3, AI3_VALUE, HOLDING, INPUT, MODE, NO_ANSWER, RUN_COIL, STOP
from rig.ser2net import MODES, Ser2net, version
from rig.waiting import PATIENCE, wait_until

AM1 = 528
REFUSE_RFC2217 = b"\xff\xfc\x2c\xff\xfe\x2c"
BANNER = r"\r\nser2net port \p device \d [\B]\r\n\r\n"

# Telnet doubles both bytes of AM1, which moves AM6's AA to where a PG frame should end.
CIRCUIT = """
blocks = {
  B1 = { function = "analog-amplifier"; Ax = "AI3"; gain = 0; offset = -1; };
  B2 = { function = "analog-amplifier"; Ax = "AI3"; gain = 0; offset = 170; };
};
outputs = { AM1 = "B1"; AM6 = "B2"; };
"""
FLAGS = [0xFFFF, 0, 0, 0, 0, 170]


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


@pytest.fixture
def flags(bench):
    bench.circuit = bench.path("flags")
    bench.circuit.write_text(CIRCUIT)
    bench.circuit.with_suffix(".scenario").write_text(f"set AI3 {AI3_VALUE}\n")


def assert_flags_arrive(client):
    def is_right():
        values = client.read(HOLDING, AM1, len(FLAGS))
        assert values in (FLAGS, NO_ANSWER)
        return values == FLAGS

    wait_until(is_right)
    client.wait_for_images(3)
    wait_until(is_right)
    assert client.read(INPUT, AI3) == [AI3_VALUE]


def test_pg_values_arrive_and_a_write_holding_ff_is_stored(bench, flags, mode):
    server = Ser2net(bench, mode, bench.simulator().link)
    name = [{"table": "holding", "address": 0, "point": "mem.0x0570-0x0572"}]
    entry = plc(server, writable=["run", "memory"], map=name)
    client = bench.client(bench.daemon(entry, **LOCAL_WRITES))
    assert_flags_arrive(client)

    assert client.write_coil(RUN_COIL, False) is None
    client.wait_for_status(MODE, STOP)
    assert client.write_registers(0, [0xFF, 0x0D, 0xFF]) is None
    wait_until(lambda: client.read(HOLDING, 0, 3) == [0xFF, 0x0D, 0xFF])


def test_td_values_arrive(bench, flags, mode):
    line = bench.path("td")
    bench.simulator_with("--td", line)
    server = Ser2net(bench, mode, line, "19200e81")
    daemon = bench.daemon({"name": "boiler", "td": {"device": server.link}})
    assert_flags_arrive(bench.client(daemon))


def test_what_the_server_cannot_do_on_a_pseudo_terminal_is_a_warning(bench):
    daemon = bench.daemon(plc(Ser2net(bench, "rfc2217", bench.simulator().link)))
    warning = daemon.wait_for_log("has not confirmed DTR and RTS")
    # ser2net 4.6 confirms the request to report them.
    assert "does not report parity errors" in warning or version() > (4, 3)


def test_a_banner_does_no_harm(bench, flags, mode):
    server = Ser2net(bench, mode, bench.simulator("0BA5").link, banner=BANNER)
    assert_flags_arrive(bench.client(bench.daemon(plc(server))))


def test_tcp_speaks_plain_telnet_to_an_rfc2217_server(bench, flags):
    server = Ser2net(bench, "rfc2217", bench.simulator().link)
    assert_flags_arrive(bench.client(bench.daemon(plc(f"tcp://127.0.0.1:{server.port}"))))


def test_a_busy_port_is_named_and_taken_once_it_is_free(bench, flags, mode):
    server = Ser2net(bench, mode, bench.simulator().link, banner="welcome")
    with socket.create_connection(("127.0.0.1", server.port), PATIENCE) as other:
        # ser2net 4.6 gives the port only to a client that has answered this offer.
        other.sendall(REFUSE_RFC2217 if mode == "rfc2217" else b"")
        heard = b""
        while b"welcome" not in heard:
            heard += (more := other.recv(100))
            assert more
        daemon = bench.daemon(plc(server))
        daemon.wait_for_log('the server said "Port already in use" and hung up')
    assert_flags_arrive(bench.client(daemon))


def test_causes_that_alternate_do_not_fill_the_log(bench):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        daemon = bench.daemon(plc(f"tcp://127.0.0.1:{server.getsockname()[1]}"))
        for words in [b"Port is busy\r\n", b"Device failure\r\n"] * 5:
            with server.accept()[0] as peer:
                peer.sendall(words)
    assert len(daemon.log("warning: .*link is down")) == 6


def test_a_device_that_the_server_cannot_open_is_named(bench, mode):
    daemon = bench.daemon(plc(Ser2net(bench, mode, bench.path("absent"))))
    assert "hung up" in daemon.wait_for_log('the server said "Device open failure')


@pytest.mark.parametrize("mode", ["raw", "telnet"])
def test_rfc2217_to_a_server_without_it_sends_the_controller_no_command(bench, mode):
    cable = bench.cable(bench.simulator())
    server = Ser2net(bench, mode, cable.link)
    daemon = bench.daemon(plc(f"rfc2217://127.0.0.1:{server.port}"))

    assert "write tcp://" in daemon.wait_for_log("does not agree to RFC 2217")
    assert bench.client(daemon).read(INPUT, AI3) == NO_ANSWER
    assert set(cable.from_daemon) == (set(b"\xff\xfb\xfd\x00\x03\x2c") if mode == "raw" else set())
