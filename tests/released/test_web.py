"""Routes with their statuses, headers and JSON, and the metrics."""

import contextlib
import http.client
import re

from release import found
from rig.modbus import INPUT
from rig.waiting import PATIENCE
from sides import parse

ROUTES = ["/", "/metrics", *found(r"^\| `(/api/[^`]*)` \|", "docs/web.md")]
UNITS = 1, 2, 3, 6, 247
VARIANTS = "/api/plcs/1/points?limit=1", "/api/plcs/1/trends?limit=1"
WRONG = "/wrong", "/api/plcs/9", "/api/plcs/1/wrong", "/api/plcs/1/points?limit=wrong"

# Metrics whose values differ between any two daemons.
COUNTS = r"_total|_seconds"


def parse_metrics(text):
    metrics = dict(re.findall(r"^# TYPE (\S+) (\S+)", text, re.M))
    for name, labels, value in re.findall(r"^(\w+)(\{.*\})? (\S+)$", text, re.M):
        labels = re.sub(r'version="[^"]*"', "version", labels)
        metrics[f"sample {name}{labels}"] = None if re.search(COUNTS, name) else float(value)
    return metrics


def parse_body(side, path, content_type, text):
    if path == "/metrics" and content_type.startswith("text/plain"):
        return parse_metrics(text)
    if content_type.startswith("text/html") or re.match("the .*program has not been read", text):
        return "words for people"
    body = parse(side.generalize(text), re.search(r"/(\w+)", content_type)[1])
    for trend in body.get("trends", []):
        trend["samples"] = [[type(time), *rest] for time, *rest in trend["samples"][-1:]]
    return body


def fetch(side, path, method="GET", **options):
    connection = http.client.HTTPConnection("127.0.0.1", side.ports[8502], PATIENCE)
    with contextlib.closing(connection):
        connection.request(method, path, **options)
        response = connection.getresponse()
        text = response.read().decode()
    content_type = response.headers["Content-Type"]
    return {
        "status": response.status,
        "type": content_type,
        "headers": dict.fromkeys(set(response.headers) - {"Connection", "Transfer-Encoding"}),
        "body": text and parse_body(side, path, content_type, text),
    }


def compare(sides, status, path, method="GET", **options):
    sides.come_to_agree(
        f"{method} {path}",
        lambda side: fetch(side, path, method, **options),
        lambda old: status in (None, old["status"]),
    )


def test_every_route_in_every_state(plants):
    for side in plants:
        assert side.client(None, side.ports[1502]).read(INPUT, 5000) == 0x02
    for plc in "boiler", "hall/2":
        plants.logoctl_agrees(0, "--plc", plc, "program")
    paths = {route.replace("UNIT", str(unit)) for route in ROUTES for unit in UNITS}
    for mode in "RUN", "STOP", None:
        plants.enter(mode)
        for path in *sorted(paths), *VARIANTS:
            compare(plants, 200 if "/1" in path else None, path)


def test_other_methods_and_wrong_requests(plants):
    for path in (route.replace("UNIT", "1") for route in ROUTES):
        compare(plants, 200, path, "HEAD")
        compare(plants, 405, path, "POST")
    for path in WRONG:
        compare(plants, 400 if "?" in path else 404, path)
    compare(plants, 400, "/api/status", body="{}")
    compare(plants, 200, "/api/status", headers={"Host": "gateway.example"})
    compare(plants, 421, "/api/status", headers={"Host": "other.example"})
