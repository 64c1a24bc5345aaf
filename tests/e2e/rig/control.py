"""logoctl, and the control socket without it."""

import contextlib
import json
import os
import re
import select
import socket
import subprocess

from rig.programs import BUILD, ENVIRONMENT
from rig.waiting import PATIENCE, wait_until

# A restore moves a program three times at the speed of the real line.
TRANSFER_PATIENCE = 6 * PATIENCE


class Control:
    """That of a daemon which the bench has started with a file. Calling it runs logoctl."""

    def __init__(self, bench, daemon):
        self.bench = bench
        self.config = daemon.child.args[-1]
        self.path = re.search(r'socket = "(.*)"', self.config.read_text(encoding="utf-8"))[1]
        daemon.wait_until(self.answers, "the socket")

    def answers(self):
        return "plcs" in json.loads(self("--json", "status").stdout)

    def command(self, *arguments):
        return [BUILD / "logoctl", "--socket", self.path, *arguments]

    def __call__(self, *arguments, environment=None):
        return subprocess.run(
            self.command(*arguments),
            capture_output=True,
            encoding="utf-8",
            env=ENVIRONMENT | (environment or {}),
            timeout=TRANSFER_PATIENCE,
        )

    def text(self, *arguments, status=0):
        """Both outputs of a call that must end with this status."""
        result = self(*arguments)
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr

    def json(self, *arguments, status=0):
        result = self(*arguments, "--json")
        assert result.returncode == status, result.stdout + result.stderr
        return json.loads(result.stdout)

    def plc(self):
        return json.loads(self("--json", "status").stdout)["plcs"][0]

    def value(self, point):
        return json.loads(self("--json", "get", point).stdout)["points"][0]["value"]

    def start(self, *arguments):
        return self.bench.start("logoctl", "--socket", self.path, *arguments)

    def on_terminal(self, *arguments):
        return self.bench.enter_context(contextlib.closing(Terminal(self.command(*arguments))))

    def connect(self):
        return self.bench.enter_context(contextlib.closing(Connection(self.path)))


class Terminal:
    """A program on a pseudo-terminal."""

    def __init__(self, command):
        self._screen, terminal = os.openpty()
        self._shown = b""
        environment = ENVIRONMENT | {"TERM": "xterm", "NO_COLOR": ""}
        self.child = subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment)
        os.close(terminal)

    def shown(self):
        with contextlib.suppress(OSError):  # once the program has ended
            while select.select([self._screen], [], [], 0)[0]:
                self._shown += os.read(self._screen, 65536)
        return self._shown.decode(errors="replace")

    def wait_for(self, pattern):
        return wait_until(lambda: re.search(pattern, self.shown()), f"{pattern!r} on the screen")

    def close(self):
        self.child.kill()
        self.child.wait()
        os.close(self._screen)


class Connection:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(path)
        self._lines = self.socket.makefile("rb")

    def send(self, command, *arguments):
        self.socket.sendall(
            json.dumps({"command": command, "arguments": arguments}).encode() + b"\n"
        )

    def receive(self):
        """None once the daemon has closed the connection."""
        with contextlib.suppress(ConnectionResetError):
            return json.loads(self._lines.readline() or "null")

    def close(self):
        self._lines.close()
        self.socket.close()
