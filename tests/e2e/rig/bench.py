"""Starts what a test needs, and ends it all afterwards."""

import contextlib
import itertools
import socket
import subprocess
from pathlib import Path

from rig.cable import Cable
from rig.modbus import Client
from rig.programs import Process, config_text
from rig.td_cable import TdCable

MODELS = ["0BA4", "0BA5", "0BA6"]
LOCAL_WRITES = {"allow_write": ["127.0.0.1"]}
SOURCE = Path(__file__).parents[3]
SAMPLE = SOURCE / "tests/sample/sample.circuit"


def plc(device, **settings):
    """One entry of `plcs`. The device is anything with a link, or the link itself."""
    return {"name": "boiler", "pg": {"device": str(getattr(device, "link", device))}, **settings}


class Bench(contextlib.ExitStack):
    def __init__(self, directory):
        super().__init__()
        self.directory = directory
        self.circuit = SAMPLE  # what the simulators run; None for their own plant
        self._numbers = itertools.count(1)

    def path(self, stem):
        return self.directory / f"{stem}{next(self._numbers)}"

    def port(self, host="127.0.0.1"):
        """Stays bound, so no other test gets it, but lets one of our programs listen on it."""
        holder = self.enter_context(
            socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
        )
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind((host, 0))
        return holder.getsockname()[1]

    def start(self, program, *arguments, environment=None, **options):
        # No daemon of a test may take the machine's own control socket.
        environment = {"LOGOD_SOCKET": str(self.path("default"))} | (environment or {})
        log = self.path(f"{program}-log")
        process = Process(log, program, *arguments, environment=environment, **options)
        self.callback(lambda: print(f"--- {program}", *process.log(), sep="\n"))
        self.callback(process.stop)
        return process

    def simulator(self, model="0BA6", link=None):
        link = link or self.path("logo")
        simulator = self.simulator_with("--model", model, "--pg", link)
        simulator.link = link
        return simulator

    def widen_sample(self, model="0BA6"):
        """The model's last flag and last block go high. AQ1 is 1000 - AI1, and AM2 is -AI1."""
        flag, block = (27, 200) if model == "0BA6" else (24, 130)
        negative = 'function = "analog-amplifier"; Ax = "AI1"; gain = -1;'
        blocks = f"B5 = {{ {negative} }}; B6 = {{ {negative} offset = 1000; }};"
        blocks += f'B{block} = {{ function = "not"; In1 = "lo"; }};'
        text = SAMPLE.read_text().replace("blocks = {", "blocks = {" + blocks)
        self.circuit = self.path("wide")
        self.circuit.write_text(text.replace("M24 =", f'AM2 = "B5"; AQ1 = "B6"; M{flag} ='))
        self.circuit.with_suffix(".scenario").symlink_to(SAMPLE.with_suffix(".scenario"))

    def simulator_with(self, *arguments):
        """It takes commands through tell()."""
        if self.circuit:
            scenario = self.circuit.with_suffix(".scenario")
            arguments = "--program", self.circuit, "--scenario", scenario, *arguments
        simulator = self.start("logosim", *arguments, stdin=subprocess.PIPE)
        simulator.wait_for_log("ready")
        self.callback(self._check_program_survived, simulator)
        return simulator

    @staticmethod
    def _check_program_survived(simulator):
        assert not simulator.log("ERASED|UNSAFE")

    def cable(self, simulator, plugged=True, kind=Cable):
        cable = kind(self.path("tty"))
        self.callback(cable.close)
        cable.connect(simulator)
        if plugged:
            cable.plug()
        return cable

    def config(self, *plcs, port=None, **modbus):
        """Writes a file. The keywords go into its `modbus` group."""
        path = self.path("conf")
        settings = {
            "modbus": {"listen": [f"127.0.0.1:{port or self.port()}"], **modbus},
            "control": {"socket": str(self.path("control"))},
            "plcs": list(plcs),
        }
        path.write_text(config_text(settings), encoding="utf-8")
        return path

    def daemon(self, *plcs, port=None, environment=None, **modbus):
        port = port or self.port()
        config = self.config(*plcs, port=port, **modbus)
        return self.daemon_with(port, "-c", config, environment=environment)

    def daemon_with(self, port, *arguments, environment=None):
        """Returns once it listens on this port of 127.0.0.1."""
        daemon = self.start("logod", *arguments, environment=environment)
        daemon.port = port
        daemon.wait_until(lambda: self.is_listening(port), "logod to listen")
        return daemon

    @staticmethod
    def is_listening(port):
        """Asks the kernel, because a trial connection would count as a client."""
        with open("/proc/net/tcp") as table:
            rows = [line.split() for line in table]
        return any(row[1].endswith(f":{port:04X}") and row[3] == "0A" for row in rows)

    def client(self, daemon, port=None, **options):
        return self.enter_context(contextlib.closing(Client(port or daemon.port, **options)))

    def plant(self, model="0BA6", modbus=LOCAL_WRITES, **settings):
        """The usual chain, with the first image already through it."""
        return Plant(self, model, modbus, settings)

    def td_plant(self, pg=False, td=None, display=False, start=True, **settings):
        """The same through the TD port, whose settings are `td`, and with `pg` through both."""
        plant = TdPlant(self, pg, td or {}, settings)
        plant.td.has_display = display
        if start:
            plant.start()
        return plant


class Plant:
    def __init__(self, bench, model, modbus, settings):
        self.simulator = bench.simulator(model)
        self.cable = bench.cable(self.simulator)
        self.daemon = bench.daemon(plc(self.cable, **settings), **modbus)
        self.client = bench.client(self.daemon)
        self.client.wait_for_images()


class TdPlant:
    def __init__(self, bench, has_pg, td, settings):
        pg_link, td_link = bench.path("pg"), bench.path("td")
        self.bench = bench
        self.simulator = bench.simulator_with("--pg", pg_link, "--td", td_link)
        self.td = bench.cable(td_link, kind=TdCable)
        self.settings = {"name": "boiler", "td": {"device": str(self.td.link), **td}, **settings}
        if has_pg:
            self.pg = bench.cable(pg_link)
            self.settings |= plc(self.pg)

    def start(self):
        self.daemon = self.bench.daemon(self.settings, **LOCAL_WRITES)
        self.client = self.bench.client(self.daemon)
        self.client.wait_for_images()
