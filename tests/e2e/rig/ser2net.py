"""The real ser2net, on loopback, in front of a simulator's pseudo-terminal."""

import json
import os
import re
import shutil
import subprocess

import pytest
from rig.waiting import wait_until

# For each mode: ser2net's accepter, and the scheme that logod reaches it with.
MODES = {
    "raw": ("tcp", "tcp"),
    "telnet": ("telnet,tcp", "tcp"),
    "rfc2217": ("telnet(rfc2217),tcp", "rfc2217"),
}

CONFIG = """\
connection: &logo
  accepter: {accepter},127.0.0.1,{port}
  connector: serialdev,{device},{line},local
  options: {options}
"""


def version():
    text = subprocess.run(["ser2net", "-v"], capture_output=True, text=True).stdout
    return tuple(map(int, re.search(r"(\d+)\.(\d+)", text).groups()))


class Ser2net:
    """The keywords are options of ser2net's connection."""

    def __init__(self, bench, mode, device, line="9600e81", **options):
        if not shutil.which("ser2net"):
            pytest.skip("ser2net is not on the PATH; scripts/check provides it")
        accepter, scheme = MODES[mode]
        self.port = bench.port()
        self.link = f"{scheme}://127.0.0.1:{self.port}"

        config = bench.path("ser2net").with_suffix(".yaml")
        settings = {"accepter": accepter, "port": self.port, "device": device, "line": line}
        config.write_text(CONFIG.format(**settings, options=json.dumps({"mdns": False, **options})))

        # -u makes no lock file, and without the system's bus it cannot announce itself.
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={bench.path('no-bus')}"}
        self.child = subprocess.Popen(["ser2net", "-n", "-u", "-c", config], env=environment)
        bench.callback(self.stop)
        wait_until(lambda: self._has_started(bench), "ser2net to listen")

    def _has_started(self, bench):
        assert self.child.poll() is None, f"ser2net ended with {self.child.returncode}"
        return bench.is_listening(self.port)

    def stop(self):
        self.child.kill()
        self.child.wait()
