"""One logod with everything switched on, and all that it talks to."""

import collections
import contextlib
import ssl

from gauge import Gauge
from rig.bench import SAMPLE, plc
from rig.control import Control
from rig.modbus import AI3, AI3_VALUE, INPUT, NO_ANSWER, PG_LINK, TD_LINK, Client
from rig.mqtt import Broker
from rig.programs import config_text
from rig.secrets import certificate
from rig.ser2net import Ser2net
from rig.web import user

MAX_CLIENTS = 20
MESSAGE = 'B5 = { function = "message-text"; En = "I5"; lines = [ "Door open" ]; };'
MAP = [
    {"point": "I5", "name": "Door", "alarm": True},
    {"point": "AI1", "name": "Level", "gain": 0.1, "units": "%"},
    {"point": "B2.On", "name": "Batch"},
]
OPERATING = ["keys", "parameters"]
VISITOR_UNIT = 4


class Plant:
    """
    | Unit | Name    | Model | Way                                            |
    | 1    | boiler  | 0BA6  | both ports, with its program pinned            |
    | 2    | remote  | 0BA5  | raw TCP, to a host whose name is looked up     |
    | 3    | far     | 0BA4  | RFC 2217                                       |
    | 4    | visitor | 0BA6  | TD through Telnet; reloads bring and remove it |
    """

    def __init__(self, bench):
        self.bench = bench
        self.counts = collections.Counter()
        self.modbus_port, self.spare_port, self.web_port = bench.port(), bench.port(), bench.port()
        self.socket, self.config = bench.path("control"), bench.path("conf")
        self.certificate = certificate(bench)
        self.trust = ssl.create_default_context(cafile=self.certificate["certificate"])
        self.broker = Broker(
            bench,
            f"certfile {self.certificate['certificate']}",
            f"keyfile {self.certificate['key']}",
            "allow_anonymous true",
            "log_type none",
        )
        self._start_controllers(bench)

        self.write_config()
        self.gauge = Gauge(bench)
        self.daemon = bench.daemon_with(
            self.modbus_port, "-c", self.config, environment=self.gauge.environment
        )
        self.control = Control(bench, self.daemon)
        self.clients = [bench.client(self.daemon, unit=unit) for unit in (1, 2, 3)]

    def _start_controllers(self, bench):
        pg, td, visitor, port = bench.path("pg"), bench.path("td"), bench.path("td"), bench.port()
        remote, far = bench.simulator("0BA5", f"tcp://127.0.0.1:{port}"), bench.simulator("0BA4")

        circuit = SAMPLE.read_text().replace("blocks = {", "blocks = {" + MESSAGE)
        bench.circuit = bench.path("circuit")
        bench.circuit.write_text(circuit.replace("M24 =", 'X1 = "B5"; M24 ='))
        bench.circuit.with_suffix(".scenario").symlink_to(SAMPLE.with_suffix(".scenario"))
        self.boiler = bench.simulator_with("--pg", pg, "--td", td)
        self.simulators = [self.boiler, remote, far]
        bench.simulator_with("--td", visitor)

        rights = ["run", *OPERATING]
        self.plcs = [
            plc(pg, td={"device": str(td)}, writable=rights, map=MAP, program_checksum=0x5A17),
            plc(f"tcp://localhost:{port}", name="remote"),
            plc(Ser2net(bench, "rfc2217", far.link), name="far"),
        ]
        telnet = Ser2net(bench, "telnet", visitor, "19200e81")
        self.visitor = {"name": "visitor", "td": {"device": telnet.link}}

    def write_config(self, plcs=(), ports=(), has_tls=False, without=()):
        listen = [f"127.0.0.1:{port}" for port in (self.modbus_port, *ports)]
        modbus = {"listen": listen, "max_clients": MAX_CLIENTS}
        web = {"listen": f"127.0.0.1:{self.web_port}", "users": [user("anna", *OPERATING)]}
        mqtt = {"broker": self.broker.address, "prefix": "site", "writable": OPERATING}
        settings = {
            "modbus": modbus | {"allow_read": ["127.0.0.1"], "allow_write": ["127.0.0.1"]},
            "control": {"socket": str(self.socket)},
            "web": web | ({"tls": self.certificate} if has_tls else {}),
            "history": {},
            "mqtt": mqtt | {"tls": {"ca": self.certificate["certificate"]}, "home_assistant": True},
            "plcs": [*self.plcs, *plcs],
        }
        for group in without:
            del settings[group]
        self.config.write_text(config_text(settings), encoding="utf-8")

    def connect(self, **options):
        self.counts["Modbus connections"] += 1
        return contextlib.closing(Client(self.modbus_port, **options))

    def next_batch(self):
        """A value for the setpoint that differs from the last."""
        self.counts["setpoints"] += 1
        return 101 + self.counts["setpoints"] % 50

    def check_values(self):
        """These clients stay for the whole run, so they must never be the longest idle."""
        for client in self.clients:
            assert client.read(INPUT, AI3) in ([AI3_VALUE], NO_ANSWER)

    def wait_for_links(self):
        for status in PG_LINK, TD_LINK:
            self.clients[0].wait_for_status(status, 1)
        for client in self.clients:
            client.wait_for(INPUT, AI3, [AI3_VALUE])
