"""Our programs as child processes."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

from rig.waiting import PATIENCE, wait_until

BUILD = Path(os.environ["LOGOD_BUILDDIR"])

# A service manager that runs the tests must not hear from their daemons.
ENVIRONMENT = {k: v for k, v in os.environ.items() if not re.match("NOTIFY_|WATCHDOG_", k)}


def run(program, *arguments):
    """Runs one that ends by itself."""
    command = [BUILD / program, *arguments]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", env=ENVIRONMENT, timeout=PATIENCE
    )


def config_text(settings):
    return "".join(f"{key} = {config_value(value)};\n" for key, value in settings.items())


def config_value(value):
    if isinstance(value, dict):
        return "{\n" + config_text(value) + "}"
    if isinstance(value, list):
        items = ", ".join(map(config_value, value))
        return f"( {items} )" if value and isinstance(value[0], dict) else f"[ {items} ]"
    return json.dumps(value, ensure_ascii=False)


class Process:
    """One that runs until it is told to end. Both its outputs go to one file."""

    def __init__(self, log_path, program, *arguments, environment=None, stdin=subprocess.DEVNULL):
        self.program = program
        self.log_path = log_path
        with open(log_path, "wb") as log:
            self.child = subprocess.Popen(
                [BUILD / program, *arguments],
                stdin=stdin,
                bufsize=0,
                stdout=log,
                stderr=log,
                env=ENVIRONMENT | (environment or {}),
            )

    def tell(self, *lines):
        self.child.stdin.write("".join(f"{line}\n" for line in lines).encode())

    def log(self, pattern=""):
        """The whole lines so far in which the regular expression is found."""
        lines = [line.decode() for line in self.log_path.read_bytes().split(b"\n")[:-1]]
        return [line for line in lines if re.search(pattern, line)]

    def wait_until(self, condition, what):
        def checked():
            assert self.child.poll() is None, f"{self.program} ended with {self.child.returncode}"
            return condition()

        return wait_until(checked, what)

    def wait_for_log(self, pattern):
        return self.wait_until(lambda: self.log(pattern), f"{pattern!r} in the log")[-1]

    def stop(self, number=signal.SIGTERM):
        """Ends it and insists on status 0, which is also how a sanitizer gets its say."""
        self.child.send_signal(number)
        try:
            self.child.wait(PATIENCE)
        finally:
            self.child.kill()
            if self.child.stdin:
                self.child.stdin.close()
        assert self.child.returncode == 0, "\n".join(self.log())
