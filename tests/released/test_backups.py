"""Backups that the release's logoctl has made."""

import shutil

import pytest
from compare import lines
from moments import run_both
from release import EVERY_COMMAND, MODELS, RELEASE, found

CHARSETS = found(r"^\.Qq ((?:ISO|GB|Shift)-\S+)", "man/logod.conf.5")
TANK = RELEASE / "examples/tank.circuit"
SAVED_AT = slice(18, 26)


def backups(sides):
    """Each side saves its PLC. Returns the release's file."""
    sides.logoctl_agrees(0, "backup", "/tmp/logo/backup")
    return (sides.old.directory / "backup").rename(sides.old.path("saved"))


def content(path):
    """Without the time of saving, and the CRC that covers it."""
    data = path.read_bytes()
    return data[: SAVED_AT.start] + data[SAVED_AT.stop : -4]


def compare_listings(sides, path):
    assert sides.logoctl_agrees(0, "program", path)["blocks"]
    for options in [], ["--dot"], *(["--charset", name] for name in CHARSETS):
        subject = " ".join(["listing", *options])
        assert sides.agree(
            subject, lambda side: lines(side.run("logoctl", "program", path, *options).stdout)
        )


@pytest.mark.parametrize("model", MODELS)
def test_a_backup_is_listed_run_and_restored(sides, circuits, model):
    for side in sides:
        side.simulate(model, circuits(model), "--pg", "/tmp/logo/pg")
        side.serve_one()
    sides.enter("STOP")
    path = backups(sides)
    compare_listings(sides, path)
    run_both(sides, EVERY_COMMAND, "--program", path)

    for side in sides:
        shutil.copy(path, side.directory / "released")
    if model.startswith("0BA6"):
        sides.logoctl_agrees(1, "restore", "/tmp/logo/released", "--yes")
        return
    for side in sides:
        side.simulators.pop().stop()
        side.simulate(model, TANK, "--pg", "/tmp/logo/pg")
    sides.enter("STOP")
    sides.logoctl_agrees(0, "restore", "/tmp/logo/released", "--yes")
    assert content(backups(sides)) == content(sides.new.directory / "backup") == content(path)
