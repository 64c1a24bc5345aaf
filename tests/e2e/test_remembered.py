"""The program that logod remembers or is given, and the pin."""

import pytest
from rig.bench import LOCAL_WRITES, SAMPLE, plc
from rig.control import Control
from rig.modbus import DISCRETE, MODE, RUN, TD_LINK
from rig.programs import run
from rig.waiting import wait_until


def running(bench, daemon):
    ctl = Control(bench, daemon)
    wait_until(lambda: ctl.plc()["problem"] is None, "an image")
    return ctl


def restarted(bench, daemon):
    config = daemon.child.args[-1]
    daemon.stop()
    return bench.daemon_with(daemon.port, "-c", config)


@pytest.fixture
def plant(bench):
    """A 0BA5 in RUN, whose program logod has read into plant.backup."""
    plant = bench.plant("0BA5", writable=["run"])
    plant.ctl, plant.backup = Control(bench, plant.daemon), bench.path("backup")
    plant.ctl.text("stop")
    plant.ctl.text("backup", plant.backup)
    plant.ctl.text("run")
    plant.client.wait_for_status(MODE, RUN)
    plant.client.wait_for_images()
    plant.state = bench.directory / "program-boiler.backup"
    wait_until(plant.state.exists, "the state file")
    return plant


def test_a_0ba5_is_listed_in_run_and_after_a_restart_with_its_origin(bench, plant):
    expected = run("logoctl", "program", plant.backup).stdout
    assert plant.ctl.text("program").startswith(expected + "\nRemembered, as read on 20")

    ctl = running(bench, restarted(bench, plant.daemon))
    assert ctl.text("program").startswith(expected)
    assert ctl.json("program")["origin"]["source"] == "remembered"
    assert ctl.text("program", "--dot").splitlines()[-1].startswith("// Remembered")
    assert "logoctl stop" in ctl.text("backup", bench.path("no"), status=1)


def test_neither_stands_in_for_a_program_with_another_checksum(bench, plant):
    plant.daemon.stop()
    bench.circuit = bench.path("other")
    bench.circuit.write_text(SAMPLE.read_text().replace("0x5A17", "0x5A18"))
    bench.circuit.with_suffix(".scenario").write_text("")
    daemon = bench.daemon(plc(bench.simulator("0BA5"), program=str(plant.backup)))
    assert "logoctl stop" in running(bench, daemon).text("program", status=1)


def test_a_damaged_state_file_is_set_aside_and_the_configured_program_stands_in(bench, plant):
    plant.daemon.stop()
    cut = plant.state.read_bytes()[:1000]
    plant.state.write_bytes(cut)
    daemon = bench.daemon(plc(plant.cable, program=plant.backup.name))
    origin = running(bench, daemon).json("program")["origin"]
    assert (origin["source"], origin["file"]) == ("file", str(plant.backup))
    assert daemon.log("warning: .*cut short.*set aside")
    assert plant.state.with_suffix(".backup.damaged").read_bytes() == cut


def with_state_directory(bench, directory, **settings):
    port = bench.port()
    config = bench.config(settings, port=port, **LOCAL_WRITES)
    config.write_text(config.read_text() + f'\nstate_directory = "{directory}";\n')
    return port, config


def test_a_state_directory_that_is_missing_costs_warnings_and_nothing_else(bench):
    link = bench.path("td")
    bench.simulator_with("--td", link)
    port, config = with_state_directory(bench, "absent", name="b", td={"device": str(link)})
    checked = run("logod", "-c", config, "--check")
    assert (
        checked.returncode == 0 and f"warning: cannot use {bench.directory}/abs" in checked.stderr
    )

    daemon = bench.daemon_with(port, "-c", config)
    daemon.wait_for_log("cannot write .*absent/program-b.backup.*check state_directory")
    ctl = running(bench, daemon)
    assert "on-delay" in ctl.text("program") and "state: cannot write" in ctl.text("status")

    (bench.directory / "absent").mkdir()
    ctl.text("reload")
    wait_until((bench.directory / "absent/program-b.backup").exists, "the state file")


def test_naming_a_state_directory_does_not_lift_a_restore_lock(bench):
    (bench.directory / "unfinished-restore-boiler").write_text("")
    (bench.directory / "state").mkdir()
    port, config = with_state_directory(bench, "state", **plc(bench.path("absent")))
    assert Control(bench, bench.daemon_with(port, "-c", config)).plc()["locked"]


@pytest.mark.parametrize(
    "content, cause", [(None, "No such file"), (b"", "empty"), (b"PK\3\4", "not a backup")]
)
def test_a_program_that_cannot_be_read_is_a_mistake_in_the_file(bench, content, cause):
    path = bench.path("given")
    if content is not None:
        path.write_bytes(content)
    result = run("logod", "--check", "-c", bench.config(plc("/none", program=str(path))))
    assert result.returncode == 78 and str(path) in result.stderr and cause in result.stderr


def test_a_pin_outlasts_a_setpoint_and_a_restart_and_fails_the_status_without_its_file(bench):
    plant = bench.td_plant(program_checksum=0x5A17, writable=["parameters"])
    Control(bench, plant.daemon).text("set", "B1.T", "45s")
    daemon = restarted(bench, plant.daemon)
    ctl = running(bench, daemon)
    assert ctl.value("B1.T") == 45000
    assert ctl.plc()["checksum"] != 0x5A17 and "of 0x5A17" in ctl.text("status")

    daemon.stop()
    (bench.directory / "pinned-5A17-boiler.backup").unlink()
    ctl = running(bench, restarted(bench, daemon))
    assert "no block points: the program has checksum" in ctl.text("status", status=1)


def test_blocks_that_swapped_while_logod_was_down_are_not_served_for_one_frame(bench):
    def load(on, off):
        bench.circuit = bench.path("circuit")
        bench.circuit.with_suffix(".scenario").write_text("")
        bench.circuit.write_text(
            f"""blocks = {{ {on} = {{ function = "not"; In1 = "lo"; }};
                            {off} = {{ function = "not"; In1 = "hi"; }}; }};
                outputs = {{ Q1 = "{on}"; Q2 = "{off}"; }}; checksum = 0x5A17;"""
        )

    load("B1", "B2")
    plant = bench.td_plant(pg=True, program_checksum=0x5A17)
    wait_until((bench.directory / "pinned-5A17-boiler.backup").exists, "the pinned program")
    wait_until(lambda: plant.client.read(DISCRETE, 2000, 2) == [1, 0], "the block outputs")
    plant.daemon.stop()

    load("B2", "B1")
    pg, td = bench.path("pg"), bench.path("td")
    bench.simulator_with("--pg", pg, "--td", td)
    plant.pg.connect(pg)
    plant.td.connect(td)
    client = bench.client(restarted(bench, plant.daemon))
    replies = []
    wait_until(lambda: replies.append(client.read(DISCRETE, 2000, 2)) or 4 in replies, "04")
    assert [0, 1] not in replies


def test_the_log_tells_when_pinned_block_outputs_are_served_without_td(bench):
    plant = bench.td_plant(pg=True, program_checksum=0x5A17)
    wait_until((bench.directory / "pinned-5A17-boiler.backup").exists, "the pinned program")
    plant.daemon.stop()
    plant.td.muted = True
    daemon = restarted(bench, plant.daemon)
    daemon.wait_until(lambda: daemon.log("TD is down, so block outputs are served"), "the warning")
    assert bench.client(daemon).read(DISCRETE, 2000, 1) in ([0], [1])


def test_a_listing_in_run_has_the_title_that_only_pg_tells(bench):
    plant = bench.td_plant(pg=True, writable=["run"])
    ctl = Control(bench, plant.daemon)
    plant.client.wait_for_status(TD_LINK, 1)
    assert ctl.json("program")["title"] is None
    ctl.text("stop")
    assert ctl.json("program")["origin"] is None
    ctl.text("run")

    ctl = running(bench, restarted(bench, plant.daemon))
    wait_until(lambda: ctl.plc()["links"][1]["up"], "the TD link")
    listing = ctl.text("program")
    assert '"logosim"' in listing and "From an earlier reading: program name." in listing
