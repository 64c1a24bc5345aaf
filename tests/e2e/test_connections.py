"""Modbus TCP as clients really speak it, well or badly."""

import contextlib
import select
import socket

import pytest
from rig.bench import plc
from rig.modbus import (
    AI3,
    AI3_VALUE,
    BAD_ADDRESS,
    BAD_VALUE,
    HOLDING,
    INPUT,
    LINK,
    MODE,
    NOT_ALLOWED,
    RUN_COIL,
    frame,
    read_pdu,
    write_coil_pdu,
)

READ_AI3 = read_pdu(INPUT, AI3)
AI3_REPLY = bytes.fromhex("04 02 02 EE")


def is_served(client):
    try:
        return client.read(INPUT, LINK) in ([0], [1])
    except ConnectionError:
        return False


def assert_undisturbed(plant):
    plant.client.wait_for_images(3)
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]


def test_a_request_may_be_split_anywhere(bench):
    plant = bench.plant()
    client = bench.client(plant.daemon)
    request = frame(READ_AI3, 7)

    for cut in range(1, len(request)):
        client.send(request[:cut])
        assert is_served(plant.client)  # by now the daemon has seen the first part
        client.send(request[cut:])
        assert client.receive() == (7, 1, AI3_REPLY)


def test_a_batch_of_requests_is_answered_in_order(bench):
    client = bench.plant().client
    client.send(b"".join(frame(READ_AI3, number) for number in range(500)))
    assert [client.receive() for _ in range(500)] == [(n, 1, AI3_REPLY) for n in range(500)]


def test_reads_behind_a_write_wait_for_it(bench):
    client = bench.plant(writable=["run"]).client
    stop = write_coil_pdu(RUN_COIL, False)

    client.send(frame(READ_AI3, 1) + frame(stop, 2) + frame(read_pdu(INPUT, MODE), 3))
    assert client.receive() == (1, 1, AI3_REPLY)
    assert client.receive() == (2, 1, stop)
    assert client.receive() == (3, 1, bytes.fromhex("04 02 00 02"))


def test_a_lone_plc_also_answers_units_0_and_255(bench):
    daemon = bench.plant().daemon
    for unit in 0, 255:
        assert bench.client(daemon, unit=unit).read(INPUT, AI3) == [AI3_VALUE]


def test_a_bad_request_gets_its_exception_and_the_connection_goes_on(bench):
    client = bench.plant(writable=["run", "clock"]).client
    for request, exception in (
        ("2B 0D 01 00", NOT_ALLOWED),
        ("16 05 78 00 00 00 00", NOT_ALLOWED),
        ("04 00 00 00 00", BAD_VALUE),
        ("04 00 00 00 7E", BAD_VALUE),
        ("01 20 00 07 D1", BAD_VALUE),
        ("05 23 28 12 34", BAD_VALUE),
        ("10 05 78 00 05 02 07 E8", BAD_VALUE),
        ("04 00 08 00 01", BAD_ADDRESS),
    ):
        assert client.ask(bytes.fromhex(request)) == exception, request
        assert client.read(INPUT, AI3) == [AI3_VALUE]


@pytest.mark.parametrize("gaps, expected", [("zero", [0, 0]), ("exception", BAD_ADDRESS)])
def test_gaps_decides_about_a_read_that_runs_off_the_map(bench, gaps, expected):
    assert bench.plant(modbus={"gaps": gaps}).client.read(INPUT, 7, 2) == expected


def test_silent_slow_and_vanishing_clients_hold_nobody_up(bench):
    plant = bench.plant()
    request = frame(READ_AI3)
    silent, slow, vanishing = (bench.client(plant.daemon) for _ in range(3))

    slow.send(request[:9])
    vanishing.send(request * 50)
    vanishing.close()
    assert_undisturbed(plant)
    slow.send(request[9:])
    assert slow.receive() == (1, 1, AI3_REPLY)
    assert is_served(silent)


def test_what_is_not_modbus_closes_that_connection_only(bench):
    plant = bench.plant()
    for garbage in (
        b"GET / HTTP/1.1\r\n\r\n",
        bytes.fromhex("0001 0000 0000 01 04 0000 0001"),
        bytes.fromhex("0001 0000 FFFF 01 04 0000 0001"),
    ):
        client = bench.client(plant.daemon)
        client.send(garbage)
        with pytest.raises(ConnectionError):
            client.receive()
    assert_undisturbed(plant)


def test_a_client_that_never_reads_holds_nobody_up(bench):
    plant = bench.plant()
    deaf = bench.client(plant.daemon).socket
    requests = frame(read_pdu(HOLDING, 1000, 125)) * 1000

    # Until the daemon stops taking requests or hangs up: either way, its buffers are full.
    deaf.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    deaf.settimeout(1)
    with pytest.raises((TimeoutError, ConnectionError)):
        for _ in range(10_000):
            deaf.sendall(requests)
            assert is_served(plant.client)
    assert_undisturbed(plant)


def test_a_write_that_waits_for_the_plc_holds_nobody_up(bench):
    plant = bench.plant(writable=["run"])
    writer = bench.client(plant.daemon)

    plant.cable.muted = True
    writer.send(frame(write_coil_pdu(RUN_COIL, False)))
    assert is_served(plant.client) and is_served(plant.client)
    assert not select.select([writer.socket], [], [], 0)[0]
    assert writer.receive() == (1, 1, bytes.fromhex("85 0B"))


def test_the_longest_idle_client_makes_room(bench):
    daemon = bench.daemon(plc(bench.path("tty")), max_clients=3)
    first, second, third = (bench.client(daemon) for _ in range(3))

    assert all(map(is_served, (third, second, first, third)))
    newcomer = bench.client(daemon)
    assert list(map(is_served, (newcomer, first, second, third))) == [True, True, False, True]


def test_peers_outside_allow_read_get_nothing_and_take_no_place(bench):
    daemon = bench.daemon(plc(bench.path("tty")), allow_read=["127.0.0.2"], max_clients=1)
    friend = bench.client(daemon, source="127.0.0.2")

    assert is_served(friend)
    with contextlib.suppress(ConnectionError):
        assert not is_served(bench.client(daemon, source="127.0.0.3"))
    assert is_served(friend)


def test_ipv6_has_its_own_listener_and_permissions(bench):
    try:
        port6 = bench.port("::1")
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    port = bench.port()
    daemon = bench.daemon(
        plc(bench.simulator(), writable=["run"]),
        port=port,
        listen=[f"[::1]:{port6}", f"127.0.0.1:{port}"],
        allow_write=["::1/128"],
    )
    client6 = bench.client(daemon, host="::1", port=port6)

    client6.wait_for(INPUT, AI3, [AI3_VALUE])
    assert bench.client(daemon).write_coil(RUN_COIL, False) == NOT_ALLOWED
    assert client6.write_coil(RUN_COIL, False) is None
