"""Two equal benches: one for the release's programs, and one for today's."""

import csv
import itertools
import json
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compare import breaks, keyed, lines
from release import EVERY_FUNCTION, EVERY_KEY, HERE, RELEASE
from rig.bench import Bench
from rig.control import TRANSFER_PATIENCE
from rig.programs import ENVIRONMENT, config_text
from rig.waiting import PATIENCE

# The fewest tries before a difference counts, as one transfer can outlast all patience.
ATTEMPTS = 5


class Side(Bench):
    def __init__(self, directory, programs):
        directory.mkdir()
        super().__init__(directory)
        self.programs = programs
        self.file = directory / "logod.conf"
        self.environment = {"LOGOD_SOCKET": str(directory / "control")}
        self.ports = {usual: self.port() for usual in (1502, 8502, 4001)}
        self.simulators = []

    def path(self, stem):
        return super().path(Path(stem).name)

    def localize(self, text):
        text = re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda port: str(self.ports[int(port[0])]), text)
        return text.replace("/tmp/logo/", f"{self.directory}/")

    def generalize(self, text):
        for usual, port in self.ports.items():
            text = re.sub(rf"127\.0\.0\.1:{port}\b", f"127.0.0.1:{usual}", text)
        return text.replace(f"{self.directory}/", "/tmp/logo/")

    def localized(self, words):
        return [self.localize(str(word)) for word in words]

    def launch(self, program, *arguments, **options):
        """A name stands for this side's program, and a path for itself."""
        options["environment"] = self.environment
        return self.start(self.programs / program, *self.localized(arguments), **options)

    def run(self, program, *arguments, stdin=""):
        result = subprocess.run(
            [self.programs / program, *self.localized(arguments)],
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            env=ENVIRONMENT | self.environment,
            timeout=TRANSFER_PATIENCE,
        )
        print(self.directory.name, program, *arguments, "->", result.returncode, result.stderr)
        result.stdout = self.generalize(result.stdout)
        return result

    def logoctl(self, *arguments):
        """The exit status and the JSON."""
        result = self.run("logoctl", "--json", *arguments)
        return {"exit": result.returncode, "json": parse_json(result.stdout or "null")}

    def simulate(self, model, circuit, *ports, programs=RELEASE):
        """By default both daemons get the release's simulator, so that only they can differ."""
        options = "--model", model, "--program", circuit, "--scenario", HERE / "still.scenario"
        simulator = self.launch(programs / "logosim", *options, *ports, stdin=subprocess.PIPE)
        simulator.wait_until(lambda: printed(simulator, "Analog:"), "the circuit to rest")
        self.simulators.append(simulator)

    def tell(self, *commands):
        for simulator in self.simulators:
            simulator.tell(*commands)

    def serve(self, text):
        self.file.write_text(self.localize(text), encoding="utf-8")
        self.logod = self.launch("logod", "-c", self.file)
        self.logod.wait_until(lambda: "plcs" in self.logoctl("status")["json"], "logod to answer")

    def serve_one(self, device="/tmp/logo/pg"):
        """A PLC that may be restored."""
        plc = {"name": "hall/2", "pg": {"device": str(device)}, "writable": ["run", "memory"]}
        self.serve(config_text({"modbus": {"listen": "127.0.0.1:1502"}, "plcs": [plc]}))

    def serve_every_key(self, circuits):
        boiler = "--pg", "/tmp/logo/boiler-pg", "--td", "/tmp/logo/boiler-td"
        self.simulate("0BA6", circuits("0BA6"), *boiler)
        self.simulate("0BA5", circuits("0BA5"), "--pg", "tcp://127.0.0.1:4001")
        self.simulate("0BA4", circuits("0BA4"), "--pg", "/tmp/logo/pump-pg")
        self.simulate("0BA6", circuits("0BA6"), "--td", "/tmp/logo/hall-td")
        self.serve(EVERY_KEY.read_text(encoding="utf-8"))

    def is_in(self, mode):
        """Whether all simulated PLCs are seen in this mode. None stands for links that are down."""
        plcs = self.logoctl("status")["json"]["plcs"][: len(self.simulators)]
        links = [link for plc in plcs for link in plc["links"]]
        if mode == "RUN" and any(link["age_ms"] is None for link in links):
            return False  # a link is up a moment before its first image
        links_fit = all(link["up"] == bool(mode) for link in links)
        return links_fit and all(plc["mode"] == mode for plc in plcs)


class Sides:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def __iter__(self):
        return iter((self.old, self.new))

    def agree(self, subject, observe):
        """For what does not depend on time. Returns the release's result."""
        old = observe(self.old)
        found = breaks(old, observe(self.new), subject)
        assert not found, "\n".join(found[:40])
        return old

    def come_to_agree(self, subject, observe, is_ready=lambda old: True):
        """
        For what depends on a link, which a busy machine can interrupt on either side. `observe`
        must bear being repeated, and `is_ready` keeps two failures from passing as agreement.
        """
        deadline = time.monotonic() + PATIENCE
        for attempt in itertools.count(1):
            with ThreadPoolExecutor() as pool:
                old, new = pool.map(observe, self)
            found = breaks(old, new, subject) if is_ready(old) else [f"{subject}: {old!r:.2000}"]
            if not found:
                return old
            assert attempt < ATTEMPTS or time.monotonic() < deadline, "\n".join(found[:40])
            time.sleep(0.3)

    def logoctl_agrees(self, status, *arguments):
        subject = " ".join(["logoctl", *map(str, arguments)])[:60]
        return self.come_to_agree(
            subject, lambda side: side.logoctl(*arguments), lambda old: old["exit"] == status
        )["json"]

    def enter(self, mode):
        """Has the simulators change to this mode, as in Side.is_in(), and waits until it shows."""
        for side in self:
            side.tell({"RUN": "start", "STOP": "stop", None: "silence"}[mode])
        self.come_to_agree(f"mode {mode}", lambda side: side.is_in(mode), bool)


def printed(process, pattern):
    """The whole lines so far that match. The rest may end in the middle of a character."""
    whole = process.log_path.read_bytes().split(b"\n")[:-1]
    return [line for line in map(bytes.decode, whole) if re.search(pattern, line)]


def parse_json(text):
    def key_map_rows(members):
        if isinstance(members.get("map"), list):
            members["map"] = keyed(members["map"], "table", "address", "bit")
        return members

    return json.loads(text, object_hook=key_map_rows)


def parse_csv(text):
    """A program may count columns, so those of a row are kept by their places."""
    rows = [dict(enumerate(row)) for row in csv.reader(text.splitlines())]
    return keyed(rows, 0, 2, 3, 7)


def parse(text, form):
    return {"json": parse_json, "csv": parse_csv}.get(form, lines)(text)


def stored_circuit(side, model):
    """every-function.circuit without the blocks that this model lacks or cannot store."""
    text = EVERY_FUNCTION.read_text(encoding="utf-8")
    circuit = side.path("circuit")
    for line, block in re.findall(r"^( +(B\d+) = .*)", text, re.M):
        alone = re.sub(r'"B\d+"', '"I1"', line)
        circuit.write_text(f"blocks = {{ {alone} }}; outputs = {{}};", encoding="utf-8")
        result = side.run("logosim", "--model", model, "--program", circuit, stdin="quit\n")
        if result.returncode != 0 or result.stderr:
            text = re.sub(rf'^ +({block} = .*|\w+ = "{block}";)\n', "", text, flags=re.M)
    circuit.write_text(text, encoding="utf-8")
    return circuit
