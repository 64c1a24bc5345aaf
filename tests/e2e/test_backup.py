"""logoctl program, backup and restore."""

import re
import subprocess

from rig.bench import plc
from rig.control import TRANSFER_PATIENCE, Control
from rig.modbus import TD_LINK
from rig.programs import ENVIRONMENT, run
from rig.waiting import wait_until

# Write block, once it has been acknowledged, to the first part of a program.
FIRST_WRITE = bytes.fromhex("04 05 C0")


def stopped(bench, model="0BA5", writable=("run", "memory")):
    plant = bench.plant(model, writable=list(writable))
    plant.ctl = Control(bench, plant.daemon)
    plant.ctl.text("stop")
    return plant


def listing(path, *options):
    result = run("logoctl", "program", path, *options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def saved(bench, plant):
    path = bench.path("backup")
    plant.ctl.text("backup", path)
    return path


def test_backup_restore_and_backup_again_give_the_same_program(bench):
    plant = stopped(bench)
    first = saved(bench, plant)
    plant.ctl.text("set", "mem.0x0570", "0x58", "mem.0x0571", "0x59")

    result = plant.ctl.json("restore", first, "--yes")
    assert result["replaced"].startswith(f"{first}.replaced-")
    assert "XY" in listing(result["replaced"]) and "XY" not in listing(first)
    assert listing(saved(bench, plant), "--json") == listing(first, "--json")
    assert plant.ctl.plc()["mode"] == "STOP"
    plant.ctl.text("run")


def test_program_lists_the_same_over_pg_as_from_the_backup_and_never_stops_the_plc(bench):
    plant = bench.plant("0BA4", writable=["run"])
    ctl, path = Control(bench, plant.daemon), bench.path("backup")
    assert "logoctl stop" in ctl.text("program", status=1)
    assert "logoctl stop" in ctl.text("backup", path, status=1)
    assert ctl.value("run") == 1 and not path.exists()

    ctl.text("stop")
    screen = ctl.on_terminal("backup", path)
    screen.wait_for(r"Reading \[#+\.+\] \d+%")
    screen.wait_for("Saved the program of boiler")
    assert "on-delay" in listing(path) and ctl.text("program") == listing(path)
    assert listing(path, "--dot").startswith("digraph")
    assert 'add "memory"' in ctl.text("restore", path, "--yes", status=1)
    assert not list(bench.directory.glob("*.replaced-*"))


def test_program_reads_over_td_in_run(bench):
    ctl = Control(bench, bench.td_plant().daemon)
    assert "on-delay" in ctl.text("program")
    assert ctl.value("run") == 1


def test_a_damaged_file_and_another_model_are_refused_before_a_byte_is_written(bench):
    path = saved(bench, stopped(bench, "0BA4"))
    plant = stopped(bench, "0BA5")
    assert "Nothing was written" in plant.ctl.text("restore", path, "--yes", status=1)

    whole = path.read_bytes()
    for damaged in (whole[:-9], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:], b""):
        path.write_bytes(damaged)
        result = run("logoctl", "--socket", bench.path("none"), "restore", path, "--yes")
        assert result.returncode == 1 and str(path) in result.stderr
    assert FIRST_WRITE not in plant.cable.from_daemon


def test_a_backup_of_a_0ba6_cannot_be_restored(bench):
    plant = stopped(bench, "0BA6")
    assert "not known" in plant.ctl.text("restore", saved(bench, plant), "--yes", status=1)


def test_a_program_that_makes_no_sense_never_replaces_a_backup(bench):
    plant, path = stopped(bench), bench.path("backup")
    plant.ctl.text("set", "mem.0x0C14", "0xF0", "mem.0x0C15", "0x7F")
    path.write_text("last year's")
    assert "makes no sense" in plant.ctl.text("backup", path, status=1)
    assert path.read_text() == "last year's"


def test_a_restore_that_is_cut_off_says_so_and_nobody_can_start_the_plc(bench):
    plant = stopped(bench)
    path = saved(bench, plant)
    command = plant.ctl.command("restore", path, "--yes")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT) as restore:
        wait_until(lambda: FIRST_WRITE in plant.cable.from_daemon, "the first write")
        plant.cable.muted = True
        complaint = restore.communicate(timeout=TRANSFER_PATIENCE)[1]
    assert restore.returncode == 1 and "INCOMPLETE PROGRAM" in complaint
    assert listing(
        re.search(r"What it held before is in (\S+)", complaint)[1], "--json"
    ) == listing(path, "--json")

    plant.cable.muted = False
    plant.client.wait_for_status(1001, 2)
    assert "restore" in plant.ctl.text("run", status=1)
    assert "locked" in plant.ctl.text("status", status=1)


def test_a_backup_to_nowhere_fails_before_the_transfer(bench):
    ctl = Control(bench, bench.daemon(plc(bench.path("absent"))))
    assert "cannot create a file in" in ctl.text("backup", bench.path("no") / "file", status=1)


def test_a_backup_that_does_not_add_up_is_reported_and_kept_beside_the_one_that_did(bench):
    bench.circuit = None  # whose checksum is the real one
    plant, path = stopped(bench), bench.path("backup")
    assert plant.ctl.json("backup", path)["verified"] is True
    good = path.read_bytes()

    plant.ctl.text("set", "mem.0x055E", str(plant.ctl.value("mem.0x055E") ^ 1))
    result = plant.ctl("backup", path)
    assert result.returncode == 0 and "but its program adds up to" in result.stderr
    assert [kept.read_bytes() for kept in bench.directory.glob("*.replaced-*")] == [good]
    assert path.read_bytes() != good and "does not add up to its checksum" in listing(path)


def test_a_slow_link_leaves_out_the_texts_behind_the_erase_byte_and_td_supplies_them(bench):
    text = 'B{0} = {{ function = "message-text"; En = "I1"; lines = [ "Text {1}" ]; }};'
    blocks = "".join(text.format(number + 1, number) for number in range(44))
    bench.circuit = bench.path("texts")
    bench.circuit.write_text(f"blocks = {{ {blocks} }}; outputs = {{ }};")
    bench.circuit.with_suffix(".scenario").write_text("")
    pg, td, path = bench.path("pg"), bench.path("td"), bench.path("backup")
    bench.simulator_with("--pg", pg, "--td", td)
    links = {"pg": {"device": str(pg), "latency_ms": 300}, "td": {"device": str(td)}}
    ctl = Control(bench, bench.daemon({"name": "boiler", "writable": ["run"], **links}))
    wait_until(lambda: all(link["up"] for link in ctl.plc()["links"]), "both links")
    ctl.text("stop")
    wait_until(lambda: ctl.plc()["firmware"], "PG to read the identity")

    assert "lacks what could not be read: some message texts" in ctl.text("backup", path)
    assert "Text 40" in listing(path) and "Text 42" not in listing(path)
    assert "Text 42" in ctl.text("program")


def test_a_diff_tells_what_changed_and_fails_unless_nothing_did(bench):
    plant = bench.td_plant(pg=True, writable=["run", "parameters"])
    plant.ctl = ctl = Control(bench, plant.daemon)
    plant.client.wait_for_status(TD_LINK, 1)
    ctl.text("stop")
    before = saved(bench, plant)
    ctl.text("set", "B1.T", "45s")
    after = saved(bench, plant)

    changed = run("logoctl", "program", before, "--diff", after)
    assert changed.returncode == 1 and "B1 T: 30s -> 45s" in changed.stdout
    assert run("logoctl", "program", after, "--diff", after).returncode == 0
    absent = run("logoctl", "program", after, "--diff", bench.path("absent"))
    assert absent.returncode == 1 and "cannot open" in absent.stderr

    ctl.text("run")
    plant.client.wait_for_images()
    assert ctl.json("program", "--diff", after)["same"]
    assert not ctl.json("program", "--diff", before, status=1)["same"]


def test_the_second_character_set_is_the_configured_one_unless_another_is_named(bench):
    bench.circuit = bench.path("two-sets")
    bench.circuit.write_text(
        'second_charset = "ISO-8859-5"; outputs = { }; blocks = { B1 = { function = "message-text";'
        ' En = "I1"; lines = [ "Pump" ]; second_lines = [ "Насос" ]; }; };',
        encoding="utf-8",
    )
    bench.circuit.with_suffix(".scenario").write_text("")
    ctl = Control(bench, bench.td_plant(second_charset="ISO-8859-5").daemon)
    assert "Насос" in ctl.text("program")
    assert "½ÐáÞá" in ctl.text("program", "--second-charset", "ISO-8859-1")
