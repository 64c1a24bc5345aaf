"""Real systemd as the first process of namespaces of its own, with logod installed."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
from rig.programs import BUILD, config_text
from rig.waiting import PATIENCE, wait_until

UNSHARE = "unshare --pid --fork --kill-child --mount --net --uts --ipc --cgroup".split()
UNITS = "etc/systemd/system"
DEVICE = "/run/logosim/pg"
EARLY = "[Unit]\nDefaultDependencies=no\n"

# In place of the stock units, the least that a service needs around it.
SURROUNDINGS = {
    f"{UNITS}/sysinit.target": EARLY + "Wants=systemd-journald.service\n",
    f"{UNITS}/basic.target": EARLY + "Requires=sysinit.target\nAfter=sysinit.target\n",
    f"{UNITS}/systemd-journald.socket": EARLY
    + "[Socket]\nListenStream=/run/systemd/journal/stdout\n"
    + "ListenDatagram=/run/systemd/journal/socket\nPassCredentials=yes\n",
    f"{UNITS}/systemd-journald.service": EARLY
    + "Requires=systemd-journald.socket\nAfter=systemd-journald.socket\nBefore=sysinit.target\n"
    + "[Service]\nType=notify\nExecStart=/usr/lib/systemd/systemd-journald\nStandardOutput=null\n",
    "etc/systemd/journald.conf": "[Journal]\nStorage=volatile\nReadKMsg=no\nAudit=\n",
    "etc/systemd/system.conf": "[Manager]\nDefaultLimitCORE=0\n",
    "etc/sysusers.d/base.conf": "u root 0\ng dialout -\nu visitor -\n",
    "etc/os-release": "ID=test\n",
}


def make(target, root):
    # The options and job slots of a make that runs the tests are not meant for this one.
    environment = {k: v for k, v in os.environ.items() if not re.match("MAKE|MFLAGS", k)}
    subprocess.run(
        ["make", "-s", "-C", BUILD, target, f"DESTDIR={root}"], env=environment, check=True
    )


def own_cgroup():
    mounts = re.findall(r"^\S+ (\S+) cgroup2 ", Path("/proc/mounts").read_text(), re.M)
    place = re.search(r"^0::/(.*)", Path("/proc/self/cgroup").read_text(), re.M)
    return Path(mounts[0], place[1]) if mounts and place else None


def obstacle():
    """Why no machine can boot here, if so."""
    if "#define HAVE_SYSTEMD" not in (BUILD / "config.h").read_text():
        return "logod was built without libsystemd"
    if re.search(r"^CFLAGS =.*-fsanitize", (BUILD / "Makefile").read_text(), re.MULTILINE):
        return "the sanitizers need system calls that the unit forbids"
    if not os.path.exists("/usr/lib/systemd/systemd"):
        return "systemd is not installed in /usr"
    if os.geteuid() != 0:
        return "booting systemd needs root"
    if subprocess.run([*UNSHARE, "--mount-proc", "true"], capture_output=True).returncode != 0:
        return "booting systemd needs the right to create namespaces"
    if not (cgroup := own_cgroup()) or not os.access(cgroup, os.W_OK):
        return "booting systemd needs a writable cgroup2 hierarchy"
    return None


class Machine(contextlib.ExitStack):
    def __init__(self, directory):
        super().__init__()
        self.directory = directory
        self.root = directory / "files"

    def boot(self):
        if reason := obstacle():
            pytest.skip(reason)
        self._install()
        cgroup = Path(tempfile.mkdtemp(prefix="logod-test-", dir=own_cgroup()))
        cgroup.chmod(0o755)
        self.callback(wait_until, lambda: self._remove(cgroup), "the machine's processes to end")
        self._start(cgroup)
        wait_until(self._is_up, "systemd to boot")
        self.callback(lambda: print(self.run("journalctl", "--no-pager").stdout))

    def _install(self):
        """Under /opt, because the unit hides /home and /tmp, where a build's prefix may lie."""
        make("install", self.root / "opt")
        for path, text in SURROUNDINGS.items():
            self.write(path, text)
        self.write("etc/machine-id", uuid.uuid4().hex + "\n")
        self.write("etc/sysusers.d/logod.conf", self._installed("sysusers.d/*").read_text())
        for name in ("logod.service", "logod.socket"):
            lines = self._installed(name).read_text().splitlines(keepends=True)
            moved = (re.sub("(?<=[= ])/", "/opt/", x) if x[:4] == "Exec" else x for x in lines)
            self.write(f"{UNITS}/{name}", "".join(moved))

        self.config = re.search(r" -c (\S+)", (self.root / UNITS / "logod.service").read_text())[1]
        self.programs = "/" / self._installed("bin/logosim").parent.relative_to(self.root)
        self.write(
            f"{UNITS}/logosim.service",
            "[Service]\nUser=logod\nRuntimeDirectory=logosim\n"
            f"ExecStart={self.programs}/logosim --pg {DEVICE}\n",
        )

    def _installed(self, pattern):
        (path,) = (self.root / "opt").rglob(pattern)
        return path

    def _start(self, cgroup):
        enter = ["sh", "-c", 'echo $$ >"$0" && exec "$@"', cgroup / "cgroup.procs"]
        mount_point = self.directory / "root"
        mount_point.mkdir()
        self._unshare = subprocess.Popen(
            [*enter, *UNSHARE, Path(__file__).with_name("boot.sh"), self.root, mount_point],
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.callback(self._unshare.wait)
        self.callback(self._unshare.kill)

    def _is_up(self):
        """Nothing enters the namespaces until systemd runs, and so the host's root is gone."""
        assert self._unshare.poll() is None, "the machine has ended"
        pid = self._unshare.pid
        self.pid = Path(f"/proc/{pid}/task/{pid}/children").read_text().strip()
        if not self.pid or Path(f"/proc/{self.pid}/comm").read_text() != "systemd\n":
            return False
        self.root = Path(f"/proc/{self.pid}/root")
        return self.run("systemctl", "is-active", "basic.target").returncode == 0

    @staticmethod
    def _remove(cgroup):
        for directory, _, _ in os.walk(cgroup, topdown=False):
            with contextlib.suppress(OSError):
                os.rmdir(directory)
        return not cgroup.exists()

    def write(self, path, text):
        path = self.root / path.lstrip("/")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def configure(self, **settings):
        self.write(self.config, config_text(settings))

    def override(self, unit, text):
        self.write(f"{UNITS}/{unit}.d/override.conf", text)
        self.systemctl("daemon-reload")

    def run(self, *command):
        return subprocess.run(
            [shutil.which("nsenter"), "--target", self.pid, "--all", *command],
            env={"PATH": f"{self.programs}:/usr/sbin:/usr/bin", "LANG": "C.UTF-8"},
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE,
        )

    def systemctl(self, *arguments):
        result = self.run("systemctl", *arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    def show(self, name, unit="logod.service"):
        return self.systemctl("show", "--value", "--property", name, unit)

    def wait_for(self, name, value, unit="logod.service"):
        wait_until(lambda: self.show(name, unit) == value, f"{name}={value}")

    def wait_for_journal(self, pattern):
        """The first of logod's entries in which the regular expression is found."""

        def find():
            lines = self.run("journalctl", "-o", "json", "-t", "logod").stdout.splitlines()
            entries = map(json.loads, lines)
            return next((each for each in entries if re.search(pattern, each["MESSAGE"])), None)

        return wait_until(find, f"{pattern!r} in the journal")
