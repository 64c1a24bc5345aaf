"""The history's file through crashes, and disks that are full, read-only, hung or damaged."""

import contextlib
import json
import random
import re
import shutil
import signal
import sqlite3
import subprocess
from datetime import datetime
from pathlib import Path

import pytest

from rig.bench import plc
from rig.control import Control
from rig.modbus import AI3, AI3_VALUE, DISCRETE, INPUT, NO_ANSWER
from rig.programs import BUILD, Process, config_text
from rig.shim import preload
from rig.waiting import PATIENCE, wait_until

pytestmark = pytest.mark.skipif(
    "#define HAVE_SQLITE 1" not in (BUILD / "config.h").read_text(), reason="built without SQLite"
)

I3, RISES = 2, 5000

# Its files are in $SHIM_DIRECTORY. While there is "hang", a sync makes "hanging" and waits. While
# there is "die", that many more writes to the history succeed, and then comes SIGKILL. The time of
# day is ahead by as many seconds as "shift" says.
SHIM = r"""
#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static int open_own(const char *name, int flags)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("SHIM_DIRECTORY"), name);
    return open(path, flags | O_CLOEXEC, 0600);
}

static long number_in(const char *name)
{
    char text[32] = "";
    int file = open_own(name, O_RDONLY);
    if (file < 0)
        return 0;
    ssize_t size = read(file, text, sizeof text - 1);
    close(file);
    return size > 0 ? atol(text) : 0;
}

int fdatasync(int file)
{
    for (; number_in("hang"); usleep(10000))
        close(open_own("hanging", O_WRONLY | O_CREAT));
    return syscall(SYS_fdatasync, file);
}

int fsync(int file)
{
    return fdatasync(file);
}

ssize_t pwrite64(int file, const void *bytes, size_t size, off64_t at)
{
    static long writes;
    long last = number_in("die");
    if (last && ++writes == last)
        kill(getpid(), SIGKILL);
    return lseek64(file, at, SEEK_SET) < 0 ? -1 : write(file, bytes, size);
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
    int result = syscall(SYS_clock_gettime, clock, time);
    if (clock == CLOCK_REALTIME)
        time->tv_sec += number_in("shift");
    return result;
}
"""


class Shim:
    """Stands between one daemon and the C library. The machine's clock is never touched."""

    def __init__(self, bench):
        self.directory = bench.path("shim")
        self.directory.mkdir()
        self.environment = preload(bench, SHIM) | {"SHIM_DIRECTORY": str(self.directory)}

    def set(self, name, number):
        (self.directory / "new").write_text(str(number))
        (self.directory / "new").replace(self.directory / name)

    def is_hanging(self):
        return (self.directory / "hanging").exists()


class Disk:
    """A small tmpfs that exists only in a mount namespace of its own."""

    def __init__(self, bench):
        self.point = bench.path("disk")
        self.point.mkdir()
        script = 'mount -t tmpfs -o size=8m tmpfs "$0" && echo mounted && exec cat'
        command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, self.point]
        if not shutil.which("unshare"):
            pytest.skip("unshare is not installed")
        holder = bench.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        )
        if not holder.stdout.readline():
            pytest.skip("a private mount namespace is not permitted here")
        self.enter = ["nsenter", f"--target={holder.pid}", "--user", "--mount"]
        self.enter.append("--preserve-credentials")
        self.outside = Path(f"/proc/{holder.pid}/root{self.point}")

    def fill(self):
        with open(self.outside / "ballast", "ab", buffering=0) as ballast:
            with pytest.raises(OSError, match="No space"):
                for _ in range(4096):
                    ballast.write(bytes(4096))

    def empty(self):
        (self.outside / "ballast").unlink()

    def remount(self, mode):
        command = ["mount", "--options-mode=ignore", "-o", f"remount,bind,{mode}", self.point]
        subprocess.run(self.enter + command, check=True)


class Site:
    """A controller whose I3 only the test moves, and one daemon after another."""

    def __init__(self, bench, directory=None, disk=None, shim=None):
        self.bench, self.disk, self.shim = bench, disk, shim
        self.directory = disk.point if disk else directory or bench.path("state")
        self.directory.mkdir(exist_ok=True)
        self.file = (disk.outside if disk else self.directory) / "history.db"
        self.simulator = bench.simulator()
        self.presses = 0

    def launch(self):
        self.port = self.bench.port()
        entry = {"table": "input", "address": RISES, "point": "I3.rises"}
        config = self.bench.config(plc(self.simulator, map=[entry]), port=self.port)
        with config.open("a") as text:
            text.write(config_text({"state_directory": str(self.directory), "history": {}}))
        program, arguments = "logod", ["-c", config]
        if self.disk:
            program = shutil.which("nsenter")
            arguments = [*self.disk.enter[1:], BUILD / "logod", *arguments]
        environment = {"LOGOD_SOCKET": str(self.bench.path("default"))}
        environment |= self.shim.environment if self.shim else {}
        self.daemon = Process(self.bench.path("log"), program, *arguments, environment=environment)
        self.bench.callback(self._end, self.daemon)

    @staticmethod
    def _end(daemon):
        print("--- logod", *daemon.log(), sep="\n")
        if daemon.child.returncode != -signal.SIGKILL:
            daemon.stop()

    def start(self):
        self.launch()
        self.daemon.wait_until(lambda: self.bench.is_listening(self.port), "logod to listen")
        self.control = Control(self.bench, self.daemon)
        self.client = self.bench.client(self.daemon, self.port)
        self.client.wait_for_images()
        return self

    def crash(self):
        self.daemon.child.kill()
        self.daemon.child.wait()

    def press(self, count=1):
        for _ in range(count):
            for word, value in ("on", 1), ("off", 0):
                self.simulator.tell(f"set I3 {word}")
                self.client.wait_for(DISCRETE, I3, [value])
            self.presses += 1

    def rises(self):
        """As Modbus gives them; None for exception 0B."""
        words = self.client.read(INPUT, RISES, 2)
        return None if words == NO_ANSWER else words[0] << 16 | words[1]

    def status(self):
        return json.loads(self.control("--json", "status").stdout)["history"]

    def wait_for_failure(self, pattern):
        wait_until(lambda: re.search(pattern, self.status()["failure"] or ""), pattern)
        self.daemon.wait_for_log(f"nothing is saved: .*({pattern})")

    def wait_for_recovery(self):
        self.daemon.wait_for_log("is being saved again")
        assert self.status()["failure"] is None

    def events(self, *arguments):
        """Without the last line, if that says that older ones could not be read."""
        lines = self.control("--json", "events", *arguments).stdout.splitlines()
        return [event for event in map(json.loads, lines) if "kind" in event]

    def changes(self):
        return [event["value"] for event in self.events("I3") if event["kind"] == "change"]

    def query(self, sql):
        """On a copy, so that the next daemon finds the files as the last one left them."""
        copy = self.bench.path("copy")
        for ending in "", "-wal":
            with contextlib.suppress(FileNotFoundError):
                shutil.copy(f"{self.file}{ending}", f"{copy}{ending}")
        with contextlib.closing(sqlite3.connect(copy)) as connection:
            return connection.execute(sql).fetchall()

    def saved(self):
        """The counter, and the rises among the events."""
        assert self.query("PRAGMA integrity_check") == [("ok",)]
        return self.query(
            "SELECT (SELECT total(rises) FROM counters WHERE point = 'I3'),"
            " (SELECT total(value) FROM event_log WHERE point = 'I3')"
        )[0]

    def run_once(self, presses):
        self.start().press(presses)
        self.daemon.stop()


def test_a_crash_keeps_all_that_was_seen_before_the_last_commit(bench):
    site = Site(bench).start()
    site.press(2)
    wait_until(lambda: site.status()["waiting"] == 0, "a commit")
    site.press()
    site.crash()
    assert site.saved() in [(2, 2), (3, 3)]

    site.start()
    assert site.rises() == site.saved()[0]
    assert site.changes()[:4] == [1, 0, 1, 0]
    assert [event for event in site.events() if "ended abruptly" in (event["text"] or "")]


def test_a_bit_that_changed_while_logod_was_down_has_its_event_and_no_rise(bench):
    site = Site(bench)
    for word, value in ("off", 0), ("on", 1), ("on", 1), ("off", 0):
        site.simulator.tell(f"set I3 {word}")
        site.start().client.wait_for(DISCRETE, I3, [value])
        changes, rises = site.events("--kind", "change", "I3"), site.rises()
        site.daemon.stop()
    gap = "at some time during a gap"
    assert [(each["value"], each["text"]) for each in changes] == [(1, gap), (0, gap)]
    assert rises == 0


def test_a_run_without_an_image_leaves_nothing_to_compare_with(bench):
    site = Site(bench)
    site.simulator.tell("set I3 on", "silence")
    site.launch()
    site.daemon.wait_for_log("link is down|nothing answers")
    site.daemon.stop()
    site.simulator.tell("mend")
    site.start().client.wait_for(DISCRETE, I3, [1])
    assert site.query("SELECT name FROM plcs") == [("boiler",)] and site.changes() == []


@pytest.mark.parametrize("seed", range(3))
def test_kill_9_at_any_write_leaves_a_sound_file_and_true_counters(bench, seed):
    """The kills fall on the file's creation, a start's commit, an end's, and its checkpoint."""
    chance = random.Random(seed)
    site = Site(bench, shim=Shim(bench))
    site.shim.set("die", chance.randint(1, 30))
    site.launch()
    assert site.daemon.child.wait(PATIENCE) == -signal.SIGKILL

    before, kills = 0, 0
    for _ in range(7):
        site.shim.set("die", 0)
        site.start()
        assert site.rises() == before
        site.press()
        site.shim.set("die", chance.randint(1, 24))
        site.daemon.child.terminate()
        was_killed = site.daemon.child.wait(PATIENCE) == -signal.SIGKILL
        counter, events = site.saved()
        assert counter == events
        assert counter == before + 1 or (was_killed and counter == before)
        before, kills = counter, kills + was_killed

        site.shim.set("die", chance.randint(1, 3))
        site.launch()
        assert site.daemon.child.wait(PATIENCE) == -signal.SIGKILL
        assert site.saved() == (before, before)
    assert kills > 0
    assert not list(site.directory.glob("*damaged*"))


def test_a_history_that_a_reboot_would_lose_is_warned_of_once(bench):
    site = Site(bench, disk=Disk(bench))
    site.run_once(1)
    assert site.saved() == (1, 1)
    assert len(site.daemon.log("history.db is in memory .* set state_directory")) == 1


def test_a_disk_that_fills_up_loses_nothing_that_fits_the_queue(bench):
    disk = Disk(bench)
    site = Site(bench, disk=disk).start()
    disk.fill()
    site.press(2)
    site.wait_for_failure("full")
    site.press()
    assert site.rises() == 3
    assert site.changes() == [1, 0] * 3

    disk.empty()
    site.wait_for_recovery()
    assert site.saved() == (3, 3)
    assert site.status()["dropped_events"] == 0


def test_what_a_full_disk_makes_logod_drop_is_counted(bench):
    disk = Disk(bench)
    site = Site(bench, disk=disk).start()
    disk.fill()

    # Setting a counter is an event that needs no PLC and is never summarised.
    points = [f"{k}{n}.{c}" for k in "IM" for n in range(1, 25) for c in ("rises", "on_time")]
    writes = 0
    while site.status()["dropped_events"] == 0:
        for _ in range(20):
            site.control.text("set", *[word for point in points for word in (point, "5")])
            writes += len(points)
    disk.empty()
    site.daemon.wait_for_log(r"\d+ events and 0 minutes of trends were dropped")
    dropped = site.status()["dropped_events"]
    site.daemon.stop()
    [(saved, last)] = site.query("SELECT count(*), max(id) FROM events")
    assert saved + dropped == last >= writes
    assert site.query(f"SELECT * FROM events WHERE kind = 'gap' AND text LIKE '{dropped} events%'")


@pytest.mark.parametrize("past", ["none", "stopped", "crashed"])
def test_a_disk_that_is_full_at_the_start(bench, past):
    disk = Disk(bench)
    site = Site(bench, disk=disk)
    if past != "none":
        site.run_once(2)
    if past == "crashed":
        site.start().crash()
    with contextlib.suppress(FileNotFoundError):
        (disk.outside / "history.db-shm").unlink()
    disk.fill()

    site.start().wait_for_failure("full|No space")
    site.press()
    assert site.rises() == site.presses
    assert site.changes() == [1, 0] * site.presses

    disk.empty()
    site.wait_for_recovery()
    site.daemon.stop()
    assert site.saved() == (site.presses, site.presses)


@pytest.mark.parametrize("past", ["stopped", "crashed"])
def test_a_read_only_disk_still_gives_its_counters_and_events(bench, past):
    disk = Disk(bench)
    site = Site(bench, disk=disk)
    site.run_once(2)
    if past == "crashed":
        site.start().crash()
    disk.remount("ro")

    site.start().wait_for_failure("(?i:read-?only)")
    site.press()
    assert site.rises() == 3
    assert site.changes() == [1, 0] * 3

    disk.remount("rw")
    site.wait_for_recovery()
    assert site.saved() == (3, 3)


def test_frames_and_replies_go_on_while_the_disk_hangs(bench):
    site = Site(bench, shim=Shim(bench)).start()
    site.shim.set("hang", 1)
    wait_until(site.shim.is_hanging, "a sync")
    site.press(3)
    assert site.client.read(INPUT, AI3) == [AI3_VALUE]
    assert site.rises() == 3
    assert site.changes() == [1, 0] * 3
    site.wait_for_failure("has not answered")

    site.shim.set("hang", 0)
    site.wait_for_recovery()
    site.daemon.stop()
    assert site.saved() == (3, 3)


def test_logod_starts_and_ends_though_the_disk_hangs(bench):
    site = Site(bench, shim=Shim(bench))
    site.run_once(1)
    site.shim.set("hang", 1)
    site.start().press()
    assert site.rises() is None
    site.daemon.stop()
    assert site.daemon.log(r"\d+ events and the latest counts are lost")
    assert site.saved() == (1, 1)


def test_a_damaged_file_is_set_aside_unchanged(bench):
    site = Site(bench)
    site.run_once(1)
    damaged = b"\x5a" * 4096 + site.file.read_bytes()[4096:]
    site.file.write_bytes(damaged)

    site.start().press()
    kept = re.search(r"it is kept as (\S+),", site.daemon.wait_for_log("was damaged"))[1]
    assert site.rises() == 1
    site.daemon.stop()
    assert Path(kept).read_bytes() == damaged
    assert site.saved() == (1, 1)


def test_a_clock_that_jumps_neither_reorders_nor_expires(bench):
    years = [0, -20, 5, 0]
    site = Site(bench, shim=Shim(bench))
    for shift in years:
        site.start()
        site.shim.set("shift", shift * 365 * 86400)
        site.press()
        site.daemon.stop()

    events = site.start().events()
    rises = [event for event in events if event["point"] == "I3" and event["value"] == 1]
    times = [datetime.fromisoformat(event["time"]) for event in rises]
    assert [round((time - times[0]).days / 365) for time in times] == years
    assert len([event for event in events if "clock was set" in (event["text"] or "")]) == 3


def test_a_second_daemon_leaves_the_file_to_the_first(bench):
    first = Site(bench).start()
    first.press(2)
    second = Site(bench, directory=first.directory).start()
    second.wait_for_failure("another logod has it")
    second.press()
    assert second.rises() is None
    assert first.status()["failure"] is None

    first.daemon.stop()
    second.wait_for_recovery()
    assert second.rises() == 3
    second.daemon.stop()
    assert second.saved() == (3, 3)
