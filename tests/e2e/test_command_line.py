"""Options, printed maps and exit statuses."""

import csv
import re
import signal

import pytest
from rig.bench import plc
from rig.modbus import AI3, AI3_VALUE, INPUT, NOT_ALLOWED, RUN_COIL
from rig.programs import run


@pytest.mark.parametrize(
    "program, option", [("logod", "--print-map"), ("logoctl", "--socket"), ("logosim", "--model")]
)
def test_help_and_version_go_to_standard_output(program, option):
    result = run(program, "--help")
    assert (result.returncode, result.stderr) == (0, "") and option in result.stdout
    result = run(program, "--version")
    assert result.returncode == 0 and re.match(rf"{program} \d+\.\d+", result.stdout)


@pytest.mark.parametrize(
    "extra",
    [["--fast"], ["stray"], ["--print-map=xml"], ["--device", "also"], ["-c"]],
    ids=" ".join,
)
def test_a_wrong_call_ends_with_64(bench, extra):
    result = run("logod", "-c", bench.config(plc(bench.path("tty"))), *extra)
    assert (result.returncode, result.stdout) == (64, "") and result.stderr


@pytest.mark.parametrize("options", [[], ["--check"], ["--print-map"]], ids=str)
def test_a_mistake_is_reported_with_its_line_and_ends_with_78(bench, options):
    config = bench.config(plc(bench.path("tty"), on_stael="hold"))
    line = config.read_text().splitlines().index('on_stael = "hold";') + 1
    result = run("logod", "-c", config, *options)
    assert result.returncode == 78
    assert re.search(rf"^{re.escape(str(config))}:{line}: .*on_stale", result.stderr, re.M)


def test_a_missing_file_ends_with_78(bench):
    path = bench.path("missing")
    result = run("logod", "-c", path)
    assert result.returncode == 78 and str(path) in result.stderr


def test_a_port_in_use_ends_with_1_but_does_not_trouble_check(bench):
    cable = bench.cable(bench.simulator())
    port = bench.daemon(plc(bench.path("tty"))).port
    config = bench.config(plc(cable), port=port)

    assert run("logod", "-c", config, "--check").returncode == 0
    assert cable.from_daemon == b""
    result = run("logod", "-c", config)
    assert result.returncode == 1 and f"127.0.0.1:{port}" in result.stderr


def test_sigint_ends_it_with_0_and_sighup_does_not_end_it(bench):
    plant = bench.plant()
    plant.daemon.child.send_signal(signal.SIGHUP)
    bench.client(plant.daemon).wait_for_images(2)
    plant.daemon.stop(signal.SIGINT)


def test_device_serves_the_default_map_read_only(bench):
    port = bench.port()
    link = bench.simulator().link
    client = bench.client(
        bench.daemon_with(port, "--device", link, "--listen", f"127.0.0.1:{port}")
    )
    client.wait_for(INPUT, AI3, [AI3_VALUE])
    assert client.write_coil(RUN_COIL, False) == NOT_ALLOWED


def printed_map(bench, option, **settings):
    result = run("logod", "-c", bench.config(plc(bench.path("tty"), **settings)), option)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.splitlines()


def test_the_printed_map_gives_each_point_both_addresses(bench):
    entry = {"table": "holding", "address": 40, "point": "AI1", "type": "float32", "name": "Kühler"}
    rows = [set(line.split()) for line in printed_map(bench, "--print-map", map=[entry])]
    for cells in (
        {"holding", "40", "41", "AI1", "float32", "Kühler"},
        {"coil", "8192", "8193", "Q1"},
        {"discrete", "23", "24", "I24"},
    ):
        assert any(cells <= row for row in rows), cells


def test_csv_cells_that_look_like_formulas_stay_text(bench):
    names = ["=1+1", "+1", "-1+2", "@SUM(A1)", 'Flow, "north"']
    entries = [
        {"table": "input", "address": i, "point": "AI1", "name": name}
        for i, name in enumerate(names)
    ]
    header, *rows = csv.reader(
        printed_map(bench, "--print-map=csv", default_map=False, map=entries)
    )
    column = [cell.lower() for cell in header].index("name")
    assert [row[column] for row in rows] == ["'=1+1", "'+1", "'-1+2", "'@SUM(A1)", names[-1]]
    assert {len(row) for row in rows} == {len(header)}
