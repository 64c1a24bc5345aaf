"""Visitors of the web server, who read, log in, write, and leave at any moment."""

import contextlib
import http.client

from rig.waiting import PATIENCE, wait_until
from rig.web import Visitor

PARTS = ["", "/points", "/map", "/map.csv", "/program", "/program.txt", "/controls", "/display"]
PARTS += ["/why?point=Q1", "/trends", "/counters", "/saved-trend?point=Level&range=week"]
PARTS += ["/events?limit=200", "/events?point=Door&since=1h", "/events?kind=write,gap&limit=50"]
PATHS = ["/", "/metrics", "/api/status", "/api/modbus", "/api/history", "/nothing"]
PATHS += [f"/api/plcs/1{part}" for part in PARTS]
STREAMS = 6


class Guest(Visitor):
    def __init__(self, plant, has_tls):
        super().__init__(web=None)
        self.plant, self.has_tls = plant, has_tls

    def connect(self):
        address = "127.0.0.1", self.plant.web_port
        self.plant.counts["HTTPS connections" if self.has_tls else "HTTP connections"] += 1
        if self.has_tls:
            return http.client.HTTPSConnection(*address, timeout=PATIENCE, context=self.plant.trust)
        return http.client.HTTPConnection(*address, timeout=PATIENCE)


def read_pages(guest):
    """Each is read whole, dropped after its first byte, and left before its answer."""
    for path in PATHS:
        for size in None, 1:
            with contextlib.closing(guest.send(path)) as sent, sent.getresponse() as reply:
                assert reply.status == (404 if path == "/nothing" else 200), path
                assert reply.read(size)
        guest.send(path).close()


def operate(plant, guest):
    """The key is left for logod to release."""
    assert guest.log_in("anna").status == 200
    with contextlib.ExitStack() as streams:
        for query in ["", "?wires=1"] * (STREAMS // 2):
            assert "plc" in next(streams.enter_context(contextlib.closing(guest.messages(query))))
        batch = plant.next_batch()
        wait_until(lambda: guest.write({"Batch": batch}).status == 200, "the setpoint")
        wait_until(lambda: guest.write({"key.F2": 1}).status == 200, "the key")
        assert guest.write({"run": 0}).status == 403
        assert guest.write({"Batch": "many"}).status == 422
    plant.counts.update(logins=1, streams=STREAMS)


def churn_web(plant, has_tls=False):
    guest = Guest(plant, has_tls)
    read_pages(guest)
    operate(plant, guest)
    assert guest.ask("/api/logout", {}).status == 200
    assert guest.write({"key.F2": 0}).status == 401

    # More would use up the tries that an address has.
    if has_tls:
        assert guest.log_in("anna", "wrong").status == 401
