"""logoctl setup, from logosim's ports to a running daemon and an export."""

import csv
import json
import re
import signal
import struct
import subprocess
from types import SimpleNamespace

import pytest
from rig.bench import SOURCE, plc
from rig.cable import START_QUERY, STOP_QUERY
from rig.control import TRANSFER_PATIENCE, Control
from rig.modbus import COILS, DISCRETE, HOLDING, INPUT, MODE, NOT_ALLOWED, RUN, STOP
from rig.programs import BUILD, ENVIRONMENT, run
from rig.td_cable import TdCable
from rig.waiting import wait_until
from test_exports import read_fuxa

TABLES = {"coil": COILS, "discrete": DISCRETE, "holding": HOLDING, "input": INPUT}

# Start-up, diagnosis, image, clock, and the program without its message texts (61).
TD_READS = {"01", "02", "03", "08", "10", "30", "3C", "3D", "40", "41", "42", "5B", "61"}
BLOCKS_OK, FRESH = "Program and blocks OK", 1014
READ_0BA6_TEXTS = bytes.fromhex("05 00 00 0B 2E")


class Logo:
    """An example plant behind cables that record. Its inputs move only if it has its scenario."""

    def __init__(self, bench, name, model="0BA6", scenario=False, stopped=False):
        files = ["--program", SOURCE / f"examples/{name}.circuit"]
        files += ["--scenario", SOURCE / f"examples/{name}.scenario"] if scenario else []
        pg, td = bench.path("pg"), bench.path("td")
        links = ["--pg", pg, "--td", td] if model == "0BA6" else ["--pg", pg]
        bench.circuit = None
        self.simulator = bench.simulator_with("--model", model, *files, *links)
        self.pg = bench.cable(pg)
        self.td = bench.cable(td, kind=TdCable) if model == "0BA6" else None
        if stopped:
            self.simulator.tell("stop", "show")
            self.simulator.wait_for_log("STOP")

    def assert_only_read(self):
        assert STOP_QUERY not in self.pg.from_daemon and START_QUERY not in self.pg.from_daemon
        assert READ_0BA6_TEXTS not in self.pg.from_daemon
        if self.td and self.td.from_daemon:
            self.td.from_daemon = self.td.from_daemon[self.td.from_daemon.index(b"\x68") :]
            assert {query[:2] for query in self.td.queries()} <= TD_READS


def setup(*words, status=0):
    command = [BUILD / "logoctl", "setup", *(getattr(word, "link", word) for word in words)]
    result = subprocess.run(
        command, capture_output=True, encoding="utf-8", env=ENVIRONMENT, timeout=TRANSFER_PATIENCE
    )
    assert result.returncode == status, result.stderr
    return result


def checked(bench, text):
    """The text in a file, which logod takes without a warning."""
    path = bench.path("conf")
    path.write_text(text, encoding="utf-8")
    result = run("logod", "--check", "-c", path)
    assert result.returncode == 0 and "warning" not in result.stdout + result.stderr, result
    return path


def prose(text):
    return re.sub(r"\n *# ", " ", text)


class Scada:
    """Runs setup, then logod on its output, and reads tags by what the export says of them."""

    def __init__(self, bench, *words, status=0):
        self.bench, self.port = bench, bench.port()
        result = setup(*words, "--listen", f"127.0.0.1:{self.port}", status=status)
        self.text, self.advice = result.stdout, result.stderr

    def start(self):
        config = checked(self.bench, self.text)
        rows = csv.DictReader(run("logod", "-c", config, "--print-map=csv").stdout.splitlines())
        self.tags = {row["name"]: row for row in rows if row["name"] and row["address"]}
        self.config = config
        self.daemon = self.bench.daemon_with(self.port, "-c", config)
        self.client = self.bench.client(self.daemon)
        return self

    def read(self, name):
        """None after an exception."""
        tag = self.tags[name]
        is_float = tag["type"] == "float32"
        self.client.unit = int(tag["unit"])
        words = self.client.read(TABLES[tag["table"]], int(tag["address"]), 1 + is_float)
        if isinstance(words, int):
            return None
        return (
            round(struct.unpack(">f", struct.pack(">HH", *words))[0], 4) if is_float else words[0]
        )

    def expect(self, values):
        for name, value in values.items():
            wait_until(lambda: self.read(name) == value, f"{name} to be {value}")

    def expect_every_tag(self):
        for name in self.tags:
            wait_until(lambda: self.read(name) is not None, f"a value of {name}")

    def read_as_fuxa(self):
        text = run("logod", "-c", self.config, "--print-map=fuxa", "--named").stdout
        site = SimpleNamespace(web=SimpleNamespace(client=self.client, modbus_port=self.port))
        return {name: value for (_, name), value in read_fuxa(site, text)}


def backup_of(bench, logo):
    """Of a stopped controller, through a daemon that then ends."""
    daemon, path = bench.daemon(plc(logo.pg)), bench.path("backup")
    bench.client(daemon).wait_for_status(MODE, STOP)
    Control(bench, daemon).text("backup", path)
    daemon.stop()
    return path


def from_both_ports(bench, name):
    logo = Logo(bench, name, scenario=True)
    scada = Scada(bench, logo.pg, logo.td)
    logo.assert_only_read()
    assert "with the same checksum" in prose(scada.text)
    assert "Reading the program" in scada.advice
    scada.start().expect_every_tag()
    wait_until(lambda: None not in scada.read_as_fuxa().values(), "every tag of an export")
    assert scada.read_as_fuxa().keys() == {*scada.tags, "status.fresh"}
    assert scada.client.status(MODE) == RUN
    return logo.simulator, scada


def test_the_tank_goes_from_its_ports_to_named_tags(bench):
    simulator, scada = from_both_ports(bench, "tank")
    scada.expect({"Full On": 80, "Full Off": 30, "Run-on TH": 1, "Run-on TL": 2})
    assert scada.read_as_fuxa()["Full On"] == 80
    scada.expect({"Starts On": 1000, "I1 to Demand": 1, "Starts": 0, "Press C1": 0})
    simulator.tell("set I2 off", "set AI1 123")
    scada.expect({"AI1 to Full": 12.3, "Pump": 1, "Run-on Ta": 1})
    assert scada.read("Starts Cnt") >= 1
    simulator.tell("set I2 on")
    scada.expect({"Input I2": 1, "Alarm": 1, "Pump": 0})
    assert scada.client.write_registers(int(scada.tags["Full On"]["address"]), [0x4248, 0]) == (
        NOT_ALLOWED
    )


def test_the_greenhouse_goes_from_its_ports_to_named_tags(bench):
    simulator, scada = from_both_ports(bench, "greenhouse")
    scada.expect({"Warm On": 19, "Warm Off": 17, "By hand T": 60})
    scada.expect({"Times On1": 360, "Times Off1": 380, "Times Days1": 0b1111111})
    scada.expect({"Times On2": 1140, "Times Off2": 1150, "Times Days2": 0b0101010})
    simulator.tell("set AI1 255", "press F1")
    scada.expect({"AI1 to Warm": -4.5, "Not Warm": 1, "F1 to By hand": 1, "Water": 1})


def test_the_car_park_goes_from_its_ports_to_named_tags(bench):
    simulator, scada = from_both_ports(bench, "carpark")
    scada.expect({"Cars On": 5, "Cars Off": 5, "Barrier T": 2})
    simulator.tell("speed 5")
    scada.expect({"Cars Cnt": 5, "Cars": 1})


def test_one_tag_tells_when_block_values_or_scales_cannot_be_trusted(bench):
    logo = Logo(bench, "tank", scenario=True)
    scada = Scada(bench, logo.pg, logo.td).start()
    for cable, lost in (logo.pg, "Starts Cnt"), (logo.td, "Full On"):
        scada.expect({BLOCKS_OK: 1})
        cable.unplug()
        scada.expect({lost: None, BLOCKS_OK: 0})
        scada.client.wait_for(INPUT, FRESH, [1])
        cable.plug()
    scada.expect({BLOCKS_OK: 1})
    scada.daemon.stop()

    scada.text = re.sub("program_checksum = .*;", "program_checksum = 1;", scada.text)
    scada.start().client.wait_for(INPUT, FRESH, [1])
    scada.daemon.wait_for_log("block points are refused")
    assert (scada.read("Full On"), scada.read(BLOCKS_OK)) == (None, 0)


def test_both_ports_in_stop_give_the_title_and_the_comments_open_it_up(bench):
    logo = Logo(bench, "tank", stopped=True)
    scada = Scada(bench, logo.td, logo.pg)
    logo.assert_only_read()
    assert 'name = "Tank";' in scada.text and "with the same program" in prose(scada.text)
    checked(bench, re.sub(r"(?m)^( *)#(?=\S)", r"\1", scada.text))

    scada.text = re.sub("#(?=allow_|writable)", "", scada.text).replace("192.0.2.10", "127.0.0.1")
    scada.start().client.wait_for_status(MODE, STOP)
    logo.simulator.tell("start")
    scada.expect({"Full On": 80, "Starts Cnt": 0})
    address = int(scada.tags["Full On"]["address"])
    assert (
        scada.client.write_registers(address, struct.unpack(">HH", struct.pack(">f", 72.5))) is None
    )
    scada.expect({"Full On": 72.5})


def test_pg_alone_in_run_works_without_names_and_says_how_to_get_them(bench):
    logo = Logo(bench, "tank", scenario=True)
    scada = Scada(bench, logo.pg)
    logo.assert_only_read()
    for told in scada.advice, prose(scada.text):
        assert "stop the PLC at its keypad when the plant allows" in told
    assert not scada.start().tags and "program_checksum" not in scada.text
    scada.client.wait_for(INPUT, 2, [750])


def test_pg_alone_in_stop_reads_a_0ba5_and_leaves_it_as_it_was(bench):
    logo = Logo(bench, "carpark", "0BA5", stopped=True)
    before = backup_of(bench, logo)
    scada = Scada(bench, logo.pg)
    logo.assert_only_read()
    assert run("logoctl", "program", before, "--diff", backup_of(bench, logo)).returncode == 0
    assert 'name = "Car park";' in scada.text and "need the TD port" in scada.advice

    logo.simulator.tell("start", "wait 2s", "set I1 on")
    scada.start().expect({"Cars Cnt": 1, "Barrier": 1, "Cars": 0})


def test_a_backup_stands_in_for_a_running_controller_with_its_checksum(bench):
    logo, other = Logo(bench, "carpark", "0BA5", stopped=True), Logo(bench, "tank", "0BA5")
    backup = backup_of(bench, logo)
    logo.simulator.tell("start", "wait 2s", "set I1 on")

    alone = setup(backup).stdout
    checked(bench, alone.replace("#program =", "program ="))
    assert '"/nonexistent/pg-port-of-unit-1"' in alone and '"Cars Cnt"' in alone

    unfit = setup(other.pg, backup)
    assert "is not used" in unfit.stderr and "Cars" not in unfit.stdout
    Scada(bench, backup, logo.pg).start().expect({"Cars Cnt": 1})

    backup.write_bytes(backup.read_bytes()[:-9])
    damaged = setup(other.pg, backup, status=1)
    assert str(backup) in damaged.stderr and "Listening" not in damaged.stderr
    assert not damaged.stdout


def test_two_controllers_are_told_apart_in_crossed_order(bench):
    tank, greenhouse = Logo(bench, "tank"), Logo(bench, "greenhouse")
    scada = Scada(bench, tank.pg, greenhouse.td, greenhouse.pg, tank.td, "--json")
    result = json.loads(scada.text)
    assert [(p["name"], p["pg"], p["td"]) for p in result["plcs"]] == [
        ("logo", str(tank.pg.link), str(tank.td.link)),
        ("logo-2", str(greenhouse.pg.link), str(greenhouse.td.link)),
    ]
    scada.text = result["configuration"]
    scada.start().expect({"Full On": 80, "Starts Cnt": 0, "Warm On": 19})


def test_beside_a_display_nothing_is_sent(bench):
    logo = Logo(bench, "greenhouse")
    logo.td.has_display = True
    scada = Scada(bench, logo.td)
    assert "listen_only = true;" in scada.text and "unplug the display" in scada.advice
    scada.start().client.wait_for_images()
    assert not logo.td.from_daemon


def test_ports_that_fail_are_named_and_the_rest_is_configured(bench):
    logo, held = Logo(bench, "tank", "0BA4"), bench.plant()
    node, lasting = bench.directory / "ttyUSB0", bench.directory / "serial/by-id/usb-cable"
    lasting.parent.mkdir(parents=True)
    for link in node, lasting:
        link.symlink_to(logo.pg.link)

    result = setup(held.cable, node, bench.directory / "absent", logo.pg, status=1)
    checked(bench, result.stdout)
    assert re.findall('device = "(.*?)"', result.stdout) == [str(lasting)]
    assert "taken once" in result.stderr
    for told in result.stderr, prose(result.stdout):
        assert re.search(f"{held.cable.link} is left out: held by another process", told)
        assert re.search("absent is left out: does not exist", told)
    held.client.wait_for_images()
    assert not setup(held.cable, status=1).stdout


@pytest.mark.parametrize("step", ["Listening", "Reading the program"])
def test_an_interrupt_leaves_no_half_configuration(bench, step):
    logo = Logo(bench, "tank", stopped=True)
    command = [BUILD / "logoctl", "setup", logo.pg.link, logo.td.link]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=ENVIRONMENT, **pipes) as child:
        assert any(step in line for line in child.stderr)
        child.send_signal(signal.SIGINT)
        assert "interrupted" in child.stderr.read() and not child.stdout.read()
    assert child.returncode == 1 and not logo.td.from_daemon
    bench.client(bench.daemon(plc(logo.pg))).wait_for_status(MODE, STOP)


def test_wrong_words_are_refused_before_any_port_is_opened(bench):
    logo = Logo(bench, "tank")
    for words, complaint in [
        ([bench.directory], "is a directory"),
        (["COM3"], "neither a path"),
        (["plant.bakup"], "no backup and no port"),
        (["--listen", "here"], "--listen"),
        (["--charset", "EBCDIC"], "unknown character set"),
    ]:
        result = setup(logo.pg, *words, status=64)
        assert complaint in result.stderr and "Listening" not in result.stderr
        assert not result.stdout


def test_with_no_word_it_shows_the_next_command():
    assert re.search("logoctl setup /dev/.* > logod.conf", setup().stdout)
    assert list(json.loads(setup("--json").stdout)) == ["candidates"]
