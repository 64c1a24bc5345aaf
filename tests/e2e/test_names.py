"""Names without addresses, limits, and what logoctl takes and says when it writes."""

import csv
import datetime

import pytest
from rig.bench import SOURCE
from rig.control import Control
from rig.modbus import COILS, HOLDING, INPUT
from rig.programs import run
from rig.waiting import wait_until

MAP = [
    {"point": "AI1", "name": "Air", "gain": 0.1, "offset": -30, "units": "°C"},
    {"point": "Q1-Q2", "name": "Relay", "alarm": True},
    {"point": "Q3.rises", "name": "Starts", "max": 1000},
    {"point": "B1.On", "name": "Heat up to", "gain": 0.1, "units": "°C", "min": 6, "max": 30},
    {"point": "key.F1", "name": "Water by hand"},
    {"table": "holding", "address": 0, "point": "B1.Off", "type": "int16", "gain": 0.1},
    {"table": "holding", "address": 1, "point": "B1.On", "type": "int16", "gain": 0.1},
]


@pytest.fixture
def greenhouse(bench):
    bench.circuit = bench.path("greenhouse")
    bench.circuit.symlink_to(SOURCE / "examples/greenhouse.circuit")
    bench.circuit.with_suffix(".scenario").write_text("clock 2026-03-02 12:00\nset AI1 522\n")
    plant = bench.td_plant(map=MAP, writable=["keys", "parameters"])
    plant.ctl = Control(bench, plant.daemon)
    wait_until(lambda: plant.ctl.value("B1.On") == 190, "the parameters")
    return plant


def test_a_name_without_an_address_scales_everywhere_but_on_modbus(greenhouse):
    ctl = greenhouse.ctl
    assert greenhouse.client.read(INPUT, 0, 1) == [522]
    assert ctl.text("get", "air").split() == ["AI1", "Air", "22.2", "°C"]
    points = ctl.json("get", "Relay", "relay Q2")["points"]
    assert {point["name"] for point in points} == {"Relay"}
    assert [point["full_name"] for point in points] == ["Relay Q1", "Relay Q2", "Relay Q2"]
    assert all(point["alarm"] for point in points)

    printed = run("logod", "-c", ctl.config, "--print-map=csv").stdout.splitlines()
    [air] = [row for row in csv.DictReader(printed) if row["name"] == "Air"]
    columns = "table", "address", "gain", "offset", "client_gain", "client_offset"
    assert [air[column] for column in columns] == ["input", "0", "1", "0", "0.1", "-30"]
    starts, unmapped = ctl.json("map")["plcs"][0]["unmapped"]
    assert (starts["name"], starts["max"]) == ("Starts", 1000)
    assert (unmapped["name"], unmapped["min"], unmapped["max"]) == ("Heat up to", 6, 30)


@pytest.mark.parametrize("options", [[], ["--named"]])
def test_the_table_of_the_map_says_what_is_raw_limited_or_not_on_modbus(greenhouse, options):
    rows = [" ".join(row.split()) for row in greenhouse.ctl.text("map", *options).splitlines()]
    assert "input 0 1 int16 r AI1 Air °C raw; the client applies gain 0.1, offset -30" in rows
    assert "coil 8192 8193 bit r Q1 Relay alarm" in rows
    assert rows[-1] == "- - - not on Modbus B1.On Heat up to °C gain 0.1, offset 0, min 6, max 30"


def test_limits_bind_the_name_the_point_and_the_register(greenhouse):
    ctl, client = greenhouse.ctl, greenhouse.client
    assert "Heat up to must be at most 30 °C" in ctl.text("set", "Heat up to", "190", status=1)
    assert "B1.On must be at least 60" in ctl.text("set", "B1.On", "19", status=1)
    assert client.write_registers(0, [10, 31]) == 3
    assert "Starts must be at most 1000" in ctl.text("set", "Starts", "4000000000", status=1)
    assert "4000000000" in ctl.text("set", "Q4.rises", "4000000000")
    assert greenhouse.td.queries("21") == []

    assert "22.5 °C  (was 19 °C)" in ctl.text("set", "Heat up to", "22,5")
    assert client.write_registers(0, [10, client.read(HOLDING, 1, 1)[0]]) is None
    assert (ctl.value("B1.Off"), ctl.value("B1.On")) == (100, 225)


def test_set_takes_and_prints_values_as_the_listing_has_them(greenhouse):
    ctl = greenhouse.ctl
    for point, typed, old, new in [
        ("B1.gain", "2", "1.00", "0.02"),
        ("B1.gain", "1.5", "0.02", "1.50"),
        ("B3.T", "02:30m", "1m", "2m30s"),
        ("B2.Days1", "-T-T---", "MTWTFSS", "-T-T---"),
    ]:
        assert ctl.text("set", point, typed).split() == [point, new, "(was", f"{old})"]
        assert f"{point[3:]}={new}" in ctl.text("program")
    [written] = ctl.json("set", "B2.On1", "06:30")["points"]
    assert written["previous"] == {"value": 360, "raw": 360, "text": "06:00"}
    assert "with a colon" in ctl.text("set", "B2.On1", "0630", status=64)


def test_a_key_is_pressed_by_its_name(greenhouse):
    assert "names in the map" in greenhouse.ctl.text("key", "Air", status=64)
    assert greenhouse.client.read(COILS, 8193, 1) == [0]
    assert greenhouse.ctl.json("key", "water by hand") == {"key": "key.F1", "action": "tap"}
    greenhouse.client.wait_for(COILS, 8193, [1])


def test_the_clock_takes_a_date_with_dots_and_now(bench):
    ctl = Control(bench, bench.plant(writable=["run", "clock"]).daemon)
    ctl.text("stop")
    assert ctl.text("clock", "set", "21.12.2031", "14:05:30") == "2031-12-21 14:05, Sunday\n"
    assert ctl.text("set", "clock", "22.12.2031 14:05") == "2031-12-22 14:05, Monday\n"
    assert "write it as 2026-" in ctl.text("set", "clock", "12/21/2031 14:05", status=64)
    before = datetime.datetime.now() - datetime.timedelta(minutes=1)
    now = datetime.datetime.fromisoformat(ctl.json("clock", "set", "now")["time"])
    assert before <= now <= datetime.datetime.now() + datetime.timedelta(minutes=1)


def test_a_command_is_proposed_by_its_meaning_or_not_at_all():
    assert 'mean "events"' in run("logoctl", "history").stderr
    assert 'mean "watch"' in run("logoctl", "top").stderr
    assert "mean" not in run("logoctl", "version").stderr
