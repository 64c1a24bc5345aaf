"""What the release's daemon has left on disk: the lock after a restore that was cut off."""

from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from release import RELEASE
from rig.programs import BUILD

# Write block, once it has been acknowledged, to the first part of a program.
FIRST_WRITE = bytes.fromhex("04 05 C0")


def locks(side):
    return list(side.directory.rglob("unfinished-restore-*"))


def is_locked(side):
    return side.logoctl("status")["json"]["plcs"][0]["locked"]


def cut_a_restore_off(side):
    """Whether that has left a lock. The restore may also fail too early, or end too soon."""
    if not locks(side):
        side.wire.from_daemon = b""
        with ThreadPoolExecutor() as pool:
            restore = pool.submit(side.logoctl, "restore", "/tmp/logo/backup", "--yes")
            while FIRST_WRITE not in side.wire.from_daemon and not restore.done():
                wait([restore], timeout=0.02)
            side.wire.muted = True
        side.wire.muted = False
    return bool(locks(side))


@pytest.mark.parametrize("under_systemd", [False, True])
def test_the_lock_on_half_a_program_outlasts_the_upgrade(sides, under_systemd):
    for side in sides:
        side.programs = RELEASE
        if under_systemd:
            (side.directory / "state").mkdir()
            side.environment["STATE_DIRECTORY"] = str(side.directory / "state")
        side.simulate("0BA5", RELEASE / "examples/tank.circuit", "--pg", "/tmp/logo/pg")
        side.wire = side.cable(side.directory / "pg")
        side.serve_one(side.wire.link)
    sides.enter("STOP")
    sides.logoctl_agrees(0, "backup", "/tmp/logo/backup")
    sides.come_to_agree("a failed restore", cut_a_restore_off, bool)

    sides.new.programs = BUILD
    for side in sides:
        side.logod.stop()
        side.serve_one(side.wire.link)
    sides.enter("STOP")
    assert sides.agree("locked", is_locked)
    sides.logoctl_agrees(1, "run")

    for side in sides:
        [lock] = locks(side)
        lock.unlink()
    sides.logoctl_agrees(0, "reload")
    sides.logoctl_agrees(0, "run")
