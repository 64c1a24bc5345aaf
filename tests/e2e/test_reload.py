"""SIGHUP applies a new file whole or not at all, and disturbs nothing that stays."""

import itertools
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from rig.bench import LOCAL_WRITES, plc
from rig.cable import STOP_QUERY
from rig.modbus import (
    AI3,
    AI3_VALUE,
    DISCRETE,
    HOLDING,
    INPUT,
    MODEL,
    NO_UNIT,
    NOT_ALLOWED,
    RUN_COIL,
    TD_LINK,
    Client,
    frame,
    write_coil_pdu,
)
from rig.programs import config_text
from rig.waiting import wait_until

ENDED = "^reloaded |the reload failed"
F1_COIL, F1_INPUT = 9012, 1012


class Site:
    """A daemon whose file can be rewritten. Keywords go into its `modbus` group."""

    def __init__(self, bench, *plcs, **modbus):
        self.bench = bench
        self.port = bench.port()
        self.file = bench.config(*plcs, port=self.port, **modbus)
        self.daemon = bench.daemon_with(self.port, "-c", self.file)
        self.client = self.connect()
        self.client.wait_for_images()

    def connect(self, port=None, **options):
        return self.bench.client(self.daemon, port, **options)

    def begin_reload(self, *plcs, **modbus):
        self.bench.config(*plcs, port=self.port, **modbus).replace(self.file)
        self.daemon.child.send_signal(signal.SIGHUP)

    def reload(self, *plcs, **modbus):
        """Whether it was applied."""
        count = len(self.daemon.log(ENDED))
        self.begin_reload(*plcs, **modbus)
        (line,) = self.daemon.wait_until(lambda: self.daemon.log(ENDED)[count:], "the reload")
        return line.startswith("reloaded")


@pytest.fixture
def boiler(bench):
    return plc(bench.simulator())


@pytest.fixture
def keypad(bench):
    """F1 is held down over TD, and PG is there to witness it."""
    plant = bench.td_plant(pg=True, start=False, writable=["keys"])
    plant.site = Site(bench, plant.settings, **LOCAL_WRITES)
    plant.site.client.wait_for_status(TD_LINK, 1)
    wait_until(lambda: plant.site.client.write_coil(F1_COIL, True) is None, "the press")
    plant.site.client.wait_for(DISCRETE, F1_INPUT, [1])
    return plant


def is_served(client):
    try:
        return client.read(INPUT, MODEL) == [6]
    except ConnectionError:
        return False


def is_refused(host, port):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) != 0


def test_reloads_under_constant_polling_lose_no_request_and_no_link(bench, boiler):
    boiler["stale_after_ms"] = 60000
    site, done = Site(bench, boiler), threading.Event()
    pump = plc(bench.simulator("0BA5"), name="pump")

    def poll(is_lasting):
        for count in itertools.count():
            client = site.client if is_lasting else Client(site.port)
            assert client.read(INPUT, AI3) == [AI3_VALUE]
            if not is_lasting:
                client.close()
            if done.wait(0 if is_lasting else 0.002):
                return count

    with ThreadPoolExecutor() as pool:
        pollers = [pool.submit(poll, is_lasting) for is_lasting in (True, False)]
        try:
            for turn in range(15):
                moved = [{"table": "holding", "address": turn, "point": "AI3"}]
                assert site.reload(boiler | {"map": moved}, pump)
                assert site.connect().read(HOLDING, turn) == [AI3_VALUE]
                assert not site.reload(boiler | {"unit": 0})
                assert site.reload(boiler)
        finally:
            done.set()
    assert all(poller.result() > 15 for poller in pollers)
    assert len(site.daemon.log("boiler: PG link")) == 1


def test_a_bad_file_changes_nothing_and_its_mistakes_are_logged(bench, boiler):
    site, port = Site(bench, boiler), bench.port()
    assert not site.reload(boiler | {"unit": 7, "writeable": []}, listen=[f"127.0.0.1:{port}"])
    assert site.daemon.log(rf'^error: {site.file}:\d+: .*"writable"')
    assert is_served(site.client) and is_served(site.connect())
    assert is_refused("127.0.0.1", port)


def test_a_file_that_is_gone_changes_nothing(bench, boiler):
    site = Site(bench, boiler)
    site.file.unlink()
    site.daemon.child.send_signal(signal.SIGHUP)
    site.daemon.wait_for_log("the reload failed")
    assert site.daemon.log("No such file") and is_served(site.client)


def test_an_address_that_is_taken_undoes_the_whole_reload(bench, boiler):
    site, free = Site(bench, boiler), bench.port()
    taken = bench.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
    listen = [f"0.0.0.0:{site.port}", f"127.0.0.1:{free}", f"127.0.0.1:{taken}"]

    assert not site.reload(boiler | {"unit": 7}, listen=listen, allow_read=[])
    assert site.daemon.log(f"cannot listen on 127.0.0.1:{taken}")
    assert is_served(site.client) and is_served(site.connect())
    assert is_refused("127.0.0.1", free) and is_refused("127.0.0.2", site.port)


def test_a_control_socket_that_cannot_be_had_undoes_the_new_listeners(bench, boiler):
    site, port = Site(bench, boiler), bench.port()
    settings = {"modbus": {"listen": [f"127.0.0.1:{port}"]}, "control": {"socket": str(site.file)}}
    site.file.write_text(config_text(settings | {"plcs": [boiler]}))
    site.daemon.child.send_signal(signal.SIGHUP)
    site.daemon.wait_for_log("the reload failed")
    assert site.daemon.log("control socket")
    assert is_served(site.connect()) and is_refused("127.0.0.1", port)


def test_a_listener_widens_narrows_and_moves_while_its_clients_stay(bench, boiler):
    site, port = Site(bench, boiler), bench.port()
    assert site.reload(boiler, listen=[f"0.0.0.0:{site.port}"], allow_read=["127.0.0.0/8"])
    wide = site.connect(host="127.0.0.2")
    assert is_served(wide)

    assert site.reload(boiler)
    assert is_served(site.connect()) and is_refused("127.0.0.2", site.port)

    assert site.reload(boiler, listen=[f"127.0.0.1:{port}"])
    assert is_served(site.connect(port)) and is_refused("127.0.0.1", site.port)
    assert is_served(site.client) and is_served(wide)


def test_a_renamed_and_renumbered_plc_keeps_its_link(bench, boiler):
    site = Site(bench, boiler)
    assert site.reload(boiler | {"name": "kettle", "unit": 7})
    assert site.client.read(INPUT, MODEL) == NO_UNIT
    site.client.unit = 7
    site.client.wait_for_images(2)
    assert not site.daemon.log("kettle: PG link")


def test_plcs_come_swap_units_and_go(bench, boiler):
    site = Site(bench, boiler)
    pump, second = plc(bench.simulator("0BA5"), name="pump"), site.connect(unit=2)

    assert site.reload(boiler, pump)
    second.wait_for_status(MODEL, 5)
    assert site.reload(pump, boiler)
    assert (site.client.status(MODEL), second.status(MODEL)) == (5, 6)
    assert site.reload(pump)
    assert second.read(INPUT, MODEL) == NO_UNIT

    # Another daemon can have the port that was given up.
    Site(bench, boiler)


@pytest.mark.parametrize("stays", [True, False])
def test_a_write_under_way_is_confirmed_whether_its_link_stays_or_goes(bench, stays):
    cable, port = bench.cable(bench.simulator()), bench.port()
    boiler = plc(cable, writable=["run"])
    site = Site(bench, boiler, **LOCAL_WRITES)
    successor = boiler | {"name": "kettle"} if stays else plc(bench.path("absent"))

    site.client.send(frame(write_coil_pdu(RUN_COIL, False)))
    wait_until(lambda: STOP_QUERY in cable.from_daemon, "STOP to be sent")
    assert site.reload(successor, listen=[f"127.0.0.1:{port}"])
    assert site.client.receive()[2] == write_coil_pdu(RUN_COIL, False)


def test_new_allow_lists_apply_to_open_connections(bench, boiler):
    boiler["writable"] = ["run"]
    site = Site(bench, boiler, **LOCAL_WRITES)
    promoted, banned = site.connect(source="127.0.0.2"), site.connect(source="127.0.0.4")
    assert promoted.write_coil(RUN_COIL, True) == NOT_ALLOWED and is_served(banned)

    assert site.reload(boiler, allow_read=["127.0.0.0/30"], allow_write=["127.0.0.2"])
    assert site.client.write_coil(RUN_COIL, False) == NOT_ALLOWED
    assert promoted.write_coil(RUN_COIL, True) is None
    assert not is_served(banned)


def test_a_lower_max_clients_closes_the_longest_idle(bench, boiler):
    site = Site(bench, boiler)
    clients = [site.connect() for _ in range(4)]
    assert all(map(is_served, clients))
    assert site.reload(boiler, max_clients=2)
    assert list(map(is_served, clients)) == [False, False, True, True]


@pytest.mark.parametrize("loss", ["writable", "td"])
def test_keys_are_released_when_the_permission_or_the_link_goes(keypad, loss):
    assert keypad.site.reload(plc(keypad.pg) if loss == "td" else keypad.settings | {loss: []})
    keypad.site.client.wait_for(DISCRETE, F1_INPUT, [0])


def test_a_key_stays_down_through_a_reload_that_keeps_it_permitted(keypad):
    sent = keypad.td.queries("09")
    assert keypad.site.reload(keypad.settings | {"name": "kettle"}, **LOCAL_WRITES)
    keypad.site.client.wait_for_images(10)
    assert keypad.site.client.read(DISCRETE, F1_INPUT) == [1]
    assert keypad.td.queries("09").count("09 21") == sent.count("09 21")


def begin_slow_reload(keypad):
    """The TD link is to leave, but its releases go unanswered."""
    port = keypad.bench.port()
    keypad.td.delayed = True
    keypad.site.begin_reload(plc(keypad.pg), listen=[f"127.0.0.1:{port}"])
    wait_until(lambda: not is_refused("127.0.0.1", port), "the reload to begin")


def test_a_reload_asked_for_during_another_follows_it(keypad):
    begin_slow_reload(keypad)
    keypad.site.begin_reload(plc(keypad.pg, unit=7))
    keypad.td.delayed = False
    wait_until(lambda: len(keypad.site.daemon.log("^reloaded")) == 2, "both reloads")
    assert is_served(keypad.site.connect(unit=7))


def test_an_exit_during_a_reload_still_releases_the_keys(bench, keypad):
    begin_slow_reload(keypad)
    keypad.site.daemon.child.terminate()
    wait_until(lambda: keypad.site.daemon.log("^stopping"), "the exit to begin")
    keypad.site.daemon.child.send_signal(signal.SIGHUP)
    keypad.td.delayed = False
    wait_until(lambda: keypad.site.daemon.child.poll() is not None, "the exit")
    assert keypad.site.daemon.log("^stopping|^reloaded")[-1] == "stopping"
    Site(bench, plc(keypad.pg)).client.wait_for(DISCRETE, F1_INPUT, [0])


def test_with_device_there_is_no_file_to_reload(bench):
    port = bench.port()
    daemon = bench.daemon_with(
        port, "--device", bench.simulator().link, "--listen", f"127.0.0.1:{port}"
    )
    daemon.child.send_signal(signal.SIGHUP)
    daemon.wait_for_log("no file to reload.*--device")
    bench.client(daemon).wait_for_images()


def test_a_plc_that_moves_to_another_unit_is_named(bench, boiler):
    site = Site(bench, boiler)
    pump = plc(bench.path("absent"), name="pump")
    assert site.reload(boiler, pump) and not site.daemon.log("moves from")
    assert site.reload(pump, boiler | {"name": "kettle"})
    assert site.daemon.log("^warning: kettle moves from unit 1 to unit 2")
    assert site.daemon.log("^warning: pump moves from unit 2 to unit 1")
