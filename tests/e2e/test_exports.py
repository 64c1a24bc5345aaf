"""Parses each export without logod's code, and polls its tags in the way that its client would."""

import csv
import io
import json
import re
import struct
import tomllib

import pytest

from rig.bench import plc
from rig.control import Control
from rig.exports import HOSTILE, PLCS, Site
from rig.modbus import COILS, DISCRETE, HOLDING, INPUT
from rig.programs import run
from rig.waiting import wait_until
from rig.web import HAS_WEB, Browser, Web, named, needs_web

FORMATS = ["text", "csv", "json", "fuxa", "node-red", "home-assistant", "telegraf", "kepware"]
TABLES = {"coil": COILS, "discrete": DISCRETE, "input": INPUT, "holding": HOLDING}
DIGITS = {"0": COILS, "1": DISCRETE, "3": INPUT, "4": HOLDING}
CODES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}


class Tag:
    def __init__(self, name, address, type, little=False, bit=None, gain=1, offset=0):
        self.name, self.address, self.little, self.bit = name, address, little, bit
        self.gain, self.offset = gain, offset
        self.code = ">" + ("H" if type in ("bit", "bits", "bool") else CODES[type])
        self.end = address + struct.calcsize(self.code) // 2

    def decode(self, words):
        words = words[::-1] if self.little else words
        (value,) = struct.unpack(self.code, struct.pack(f">{len(words)}H", *words))
        return value * self.gain + self.offset if self.bit is None else value >> self.bit & 1


def poll(site, unit, table, tags):
    """One request for all the tags."""
    first, end = min(tag.address for tag in tags), max(tag.end for tag in tags)
    site.web.client.unit = unit
    words = site.web.client.read(table, first, end - first)
    assert words not in (1, 2, 3), f"table {table}, {first} to {end}"
    return [
        ((unit, tag.name), None)
        if isinstance(words, int)
        else ((unit, tag.name), tag.decode(words[tag.address - first : tag.end - first]))
        for tag in tags
    ]


def runs(tags):
    """Groups tags whose addresses touch."""
    groups = []
    for tag in sorted(tags, key=lambda tag: tag.address):
        if not groups or tag.address > groups[-1][-1].end:
            groups.append([])
        groups[-1].append(tag)
    return groups


def fuxa_tag(tag):
    scale, type = tag.get("scale", {}), tag["type"].lower()
    more = {"little": type.endswith("mle")}
    if scale.get("mode") == "expression":
        more["bit"] = int(re.fullmatch(r"this >> (\d+) & 1", scale["readExpression"])[1])
    elif scale:
        more["gain"] = (scale["scaledHigh"] - scale["scaledLow"]) / scale["rawHigh"]
        more["offset"] = scale["scaledLow"]
    return Tag(tag["name"], int(tag["address"]) - 1, type.removesuffix("mle"), **more)


def read_fuxa(site, text):
    for device in json.loads(text):
        assert device["property"]["address"] == f"127.0.0.1:{site.web.modbus_port}"
        for digit, table in DIGITS.items():
            tags = [t for t in device["tags"].values() if t["memaddress"] == f"{digit}00000"]
            for group in runs(map(fuxa_tag, tags)):
                assert group[0].address // 100 == group[-1].address // 100
                yield from poll(site, int(device["property"]["slaveid"]), table, group)


def javascript_list(code):
    """Its strings are in single quotes and hold none, so every other part is a string."""
    parts = re.search(r"msg.tags = (\[.*),\n\];", code, re.S)[1].split("'")
    parts[::2] = (re.sub(r"(\w+):", r'"\1":', part) for part in parts[::2])
    return json.loads('"'.join(parts) + "]")


def read_node_red(site, text):
    tables = dict(Coil=COILS, Input=DISCRETE, InputRegister=INPUT, HoldingRegister=HOLDING)
    nodes = {node["id"]: node for node in json.loads(text)}
    assert len(nodes) == len(json.loads(text))
    assert not any("write" in node["type"] for node in nodes.values())
    for node in filter(lambda node: node["type"] == "modbus-read", nodes.values()):
        assert nodes[node["server"]]["tcpPort"] == str(site.web.modbus_port)
        tags = []
        for tag in javascript_list(nodes[node["wires"][0][0]]["func"]):
            tag["read"].pop("decimals", None)
            tags.append(Tag(tag["topic"], int(node["adr"]) + tag["read"].pop("at"), **tag["read"]))
        assert (tags[0].address, tags[-1].end - tags[0].address) == (
            int(node["adr"]),
            int(node["quantity"]),
        )
        yield from poll(site, int(node["unitid"]), tables[node["dataType"]], tags)


def read_home_assistant(site, text):
    (hub,) = pytest.importorskip("yaml").safe_load(text)["modbus"]
    entities = hub["binary_sensors"] + hub["sensors"] + hub["switches"]
    assert (hub["host"], hub["port"]) == ("127.0.0.1", site.web.modbus_port)
    assert len({entity["unique_id"] for entity in entities}) == len(entities)
    for entity in entities:
        table = entity.get("write_type") or entity["input_type"].removesuffix("_input")
        tag = Tag(
            entity["name"].removeprefix(PLCS[entity["slave"]] + ": "),
            entity["address"],
            entity.get("data_type", "bit"),
            entity.get("swap") == "word",
            gain=entity.get("scale", 1),
            offset=entity.get("offset", 0),
        )
        for key, value in poll(site, entity["slave"], TABLES[table], [tag]):
            yield key, value and round(value, entity.get("precision", 0))


def telegraf_tag(request, field):
    type, little = field.get("type", "bit").lower(), request["byte_order"] == "CDAB"
    assert isinstance(gain := field.get("scale", 1.0), float)
    return Tag(field["name"], field["address"], type, little, field.get("bit"), gain)


def read_telegraf(site, text):
    assert "$" not in text  # which Telegraf expands before it parses
    for plugin in tomllib.loads(text)["inputs"]["modbus"]:
        assert plugin["controller"] == f"tcp://127.0.0.1:{site.web.modbus_port}"
        values = []
        for request in plugin["request"]:
            assert request["tags"] == {"plc": PLCS[request["slave_id"]]}
            tags = [telegraf_tag(request, field) for field in request["fields"]]
            values += poll(site, request["slave_id"], TABLES[request["register"]], tags)
        failed = {unit for (unit, _), value in values if value is None}
        yield from ((key, None if key[0] in failed else value) for key, value in values)


def kepware_tag(row):
    types = dict(Short="int16", Word="uint16", Long="int32", DWord="uint32", Float="float32")
    number, _, bit = row["Address"][1:].partition(".")
    point, _, name = row["Description"].partition(": ")
    more = {"bit": int(bit)} if bit else {}
    if row["Scaling"] == "Linear":
        raw_low, raw_high, low, high = (
            float(row[column]) for column in ("Raw Low", "Raw High", "Scaled Low", "Scaled High")
        )
        assert raw_low < raw_high and low < high
        gain, sign = (high - low) / (raw_high - raw_low), -1 if row["Negate Value"] == "1" else 1
        more = {"gain": sign * gain, "offset": sign * round(low - raw_low * gain, 9)}
    name = next((hostile for hostile in HOSTILE if row["Description"].endswith(hostile)), name)
    name = name or row["Tag Name"].replace(
        point.split(",")[0].replace(".", "_"), point.split(",")[0]
    )
    return Tag(name, int(number) - 1, types.get(row["Data Type"], "bit"), **more)


def read_kepware(site, text):
    rows = list(csv.DictReader(io.StringIO(text)))
    assert len({row["Tag Name"].lower() for row in rows}) == len(rows)
    for row in rows:
        assert re.fullmatch(r"[A-Za-z0-9][\w ()-]*(?<! )", row["Tag Name"], re.ASCII)
        assert len(row) == 17 and not any(re.match("[=+@]", cell) for cell in row.values())
        yield from poll(site, 1, DIGITS[row["Address"][0]], [kepware_tag(row)])


# The reader, and what the client cannot have.
CLIENTS = {
    "fuxa": (read_fuxa, None),
    "node-red": (read_node_red, None),
    "home-assistant": (read_home_assistant, "Packed .*|Litres"),
    "telegraf": (read_telegraf, "Flow|Falling"),
    "kepware": (read_kepware, ".* little"),
}


def read_client(site, format, *options):
    options += ("--plc", PLCS[1]) if format == "kepware" else ()
    pairs = list(CLIENTS[format][0](site, site.export(format, *options)))
    assert len(dict(pairs)) == len(pairs), "two tags have one name"
    return dict(pairs)


@pytest.fixture
def site(bench):
    return Site(bench)


@pytest.mark.parametrize("format", CLIENTS)
def test_every_tag_reads_as_logoctl_does_and_fails_only_with_its_kind(site, format):
    scope = {"left_out": CLIENTS[format][1], "units": [1] if format == "kepware" else PLCS}

    seen = site.compare(lambda: read_client(site, format, "--named"), True, **scope)
    assert (seen[1, "int32"], seen[1, "Level"]) == (-123000, pytest.approx(12.3))
    site.compare(lambda: read_client(site, format), False, **scope)
    assert site.writes() == []

    site.stop(1)
    assert len(site.writes()) == 1
    seen = site.compare(lambda: read_client(site, format), False, **scope)
    names = "status.fresh", "Level", "Model", "Running", "Restart at"
    assert [seen[1, name] for name in names] == [0, None, 6, 0, 50]


def test_clients_learn_of_access_limits_alarms_and_units(site):
    def by_name(items, key):
        return {item[key]: item for item in items}

    options = "--named", "--plc", PLCS[1]
    (hub,) = pytest.importorskip("yaml").safe_load(site.export("home-assistant", "--named"))[
        "modbus"
    ]
    assert [(s["name"], "verify" in s) for s in hub["switches"]] == [
        (f"{PLCS[1]}: {name}", True) for name in ("Acknowledge", "Running")
    ]
    assert by_name(hub["binary_sensors"], "name")["${HOME}: Door"]["device_class"] == "problem"
    sensors = by_name(hub["sensors"], "name")
    assert [sensors[f"${{HOME}}: {name}"]["unit_of_measurement"] for name in HOSTILE] == [
        name[:8] for name in HOSTILE
    ]

    rows = by_name(csv.DictReader(io.StringIO(site.export("kepware", *options))), "Tag Name")
    writable = {name for name, row in rows.items() if row["Client Access"] == "R/W"}
    assert writable == {"Acknowledge", "Running", "Batch size", "Restart at"}
    assert rows["Batch size"]["Description"] == "B2.On, writable, min 4, max 95: Batch size"

    nodes = [node for node in json.loads(site.export("node-red", *options)) if "func" in node]
    tags = by_name((t for node in nodes[1:] for t in javascript_list(node["func"])), "topic")
    assert [tags["Batch size"][key] for key in ("writable", "min", "max")] == [True, 4, 95]
    assert (tags["Door"]["alarm"], tags["Flow"]["units"]) == (True, "°C")


def test_logoctl_and_the_page_give_the_same_bytes_and_notes(site):
    for format in FORMATS:
        for options, path in [
            ([], f"map.{format}?named=0"),
            (["--named", "--plc", PLCS[7]], f"plcs/7/map.{format}?named=1"),
        ]:
            printed = run("logod", "-c", site.web.file, f"--print-map={format}", *options)
            asked = site.control("map", format, *options)
            assert (asked.returncode, asked.stdout) == (printed.returncode, printed.stdout)
            assert printed.returncode == (64 if format == "kepware" and not options else 0)
            if printed.returncode != 0:
                continue
            notes = re.findall(r"^logod: (.*\n)", printed.stderr, re.M)
            assert asked.stderr == "".join(f"logoctl: {note}" for note in notes)
            assert bool(notes) == (format in CLIENTS)
            if HAS_WEB:
                text = site.web.ask(f"/api/{path}").text.replace("\r\n", "\n")
                assert text == "\ufeff" * (format == "csv") + printed.stdout
                assert site.web.ask(f"/api/{path}&notes=1").text == "".join(notes)

    assert json.loads(site.export("json")) == site.control.json("map")
    assert json.loads(site.export("json", "--named")) == site.control.json("map", "--named")
    assert "I24" in site.control.text("map") and "AM7 " in site.control.text("map")
    assert "status.link" not in site.control.text("map", "--named")
    assert "192.0.2.5:5020" in site.control.text("map", "telegraf", "--host", "192.0.2.5:5020")


def test_json_lists_points_without_an_address_apart(bench):
    entries = [{"point": f"mem.0x055{n}", "name": f"Byte {n}"} for n in (2, 3)]
    config = bench.config(plc(bench.path("absent"), map=entries))

    (listed,) = json.loads(run("logod", "-c", config, "--print-map=json", "--named").stdout)["plcs"]
    assert [row["point"] for row in listed["map"]] == ["status.fresh"]
    assert [row["name"] for row in listed["unmapped"]] == ["Byte 2", "Byte 3"]


def test_the_format_may_follow_after_a_space(bench):
    config = bench.config(plc(bench.path("absent")))
    joined = run("logod", "-c", config, "--print-map=fuxa", "--named")
    assert run("logod", "--print-map", "fuxa", "--named", "-c", config).stdout == joined.stdout
    assert json.loads(joined.stdout)[0]["type"] == "ModbusTCP"


def test_wrong_options_are_explained(bench):
    control = Control(bench, bench.daemon(plc(bench.path("absent"))))

    for options, message in [
        (["--print-map=scada"], "there are text, csv, json, fuxa"),
        (["--print-map", "scada"], "there are text, csv, json, fuxa"),
        (["--print-map=csv", "fuxa"], "unexpected argument"),
        (["--named"], "go with --print-map"),
        (["--print-map", "--plc", "pump"], "--plc takes boiler"),
        (["--print-map=fuxa", "--host", "a b"], "no host name"),
    ]:
        result = run("logod", "-c", control.config, *options)
        assert (result.returncode, result.stdout, message in result.stderr) == (64, "", True)
    assert "there are text, csv" in control.text("map", "scada", status=64)
    assert "either a format or --json" in control.text("map", "fuxa", "--json", status=64)
    assert "goes with a format" in control.text("map", "--host", "a", status=64)
    assert run("logod", "--h").stdout == run("logod", "--help").stdout
    assert control.text("--h") == control.text("--help")


@needs_web
def test_a_reload_ends_an_export_that_is_under_way(bench):
    large = [named(64 * i, "M1-M64", f"Flags {i}", table="coil") for i in range(100)]
    web = Web(bench, plc(bench.path("absent"), map=large))
    caller = Control(bench, web.daemon).connect()

    caller.socket.sendall(b'{"command": "export", "arguments": ["fuxa", "all"]}\n')
    assert caller.receive()["event"]["text"].startswith("[")
    assert web.client.status(1014) == 0
    assert web.reload(plc(bench.path("absent")))
    while "event" in (message := caller.receive()):
        pass
    assert "a reload came in between" in message["error"]["text"]
    assert web.ask("/api/plcs/1/map.scada").status == 404
    assert web.ask("/api/plcs/1/map.fuxa?named=yes").status == 400


@needs_web
def test_the_page_offers_each_format_and_tells_what_is_left_out(bench):
    browser = Browser(bench)
    pump = plc(bench.path("absent"), name="pump", unit=2)
    web = Web(bench, plc(bench.path("absent")), pump)

    def element(selector):
        return browser.find(f".download {selector}")

    browser.open(web, "2/registers")
    browser.wait_for(".download a", "Download")
    assert element("a").get_attribute("download") == "logod-unit-2.csv"
    offered = browser.driver.find_elements("css selector", ".download option")
    assert sorted(option.get_attribute("value") for option in offered) == sorted(FORMATS)

    wide = element("select").rect["width"]
    browser.resize(380, 800)
    assert element("select").rect["width"] == wide
    assert element("a").rect["y"] < browser.find("tbody").rect["y"]

    element("option[value=kepware]").click()
    browser.wait_for(".download .note", "no link that supplies them")
    element("label:nth-of-type(1)").click()
    assert element("a").get_attribute("href").endswith("/api/plcs/2/map.kepware?named=1")
    element("label:nth-of-type(2)").click()
    browser.wait_for(".download .note", "holds one PLC")
    wait_until(lambda: not element("a").is_displayed(), "the link to go")
