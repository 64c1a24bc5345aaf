"""A daemon with its web group on, and a browser to look at it."""

import contextlib
import functools
import http.client
import json
import shutil
import signal
import subprocess

import pytest

from rig.programs import BUILD, config_text
from rig.waiting import PATIENCE, wait_until

HAS_WEB = "#define HAVE_MICROHTTPD" in (BUILD / "config.h").read_text()
needs_web = pytest.mark.skipif(not HAS_WEB, reason="logod was built without libmicrohttpd")
HAS_SQLITE = "#define HAVE_SQLITE" in (BUILD / "config.h").read_text()
needs_sqlite = pytest.mark.skipif(not HAS_SQLITE, reason="logod was built without SQLite")
HAS_CRYPT = "#define HAVE_CRYPT" in (BUILD / "config.h").read_text()
needs_login = pytest.mark.skipif(
    not (HAS_WEB and HAS_CRYPT), reason="logod was built without libmicrohttpd or libcrypt"
)

# The hash is OpenSSL's, from "openssl passwd -6".
PASSWORD = "correct horse ü"
HASH = (
    "$6$logodtests$2Mwh6AUEYF.XtCqGVtH36VFVRxH9gW3MeEGFW4AZ/UDhQLkcxq25TrNjYy.t7i0myyRoHcaInO2g4Gp8"
    "IKpu8/"
)

MARKUP = """=<img src=x onerror="alert(1)"> & </td>\\'ü"""
RELOAD_ENDED = "^reloaded |the reload failed"

BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
CHROMIUM_OPTIONS = [
    "--headless=new",
    "--no-sandbox",  # which root cannot have; it sees only our page
    "--disable-gpu",
    "--hide-scrollbars",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def named(address, point, name, table="holding", **more):
    return {"table": table, "address": address, "point": point, "name": name, **more}


def user(name, *writable):
    """One entry of `users`, whose password is PASSWORD."""
    return {"name": name, "password": HASH, "writable": list(writable)}


class Web:
    """`web` and `history` are those groups, or None. Other keywords are for `modbus`."""

    def __init__(self, bench, *plcs, environment=None, **settings):
        self.bench = bench
        self.environment = environment
        self.modbus_port, self.port = bench.port(), bench.port()
        self.file = self._write(plcs, **settings)
        self.start()

    def start(self):
        self.daemon = self.bench.daemon_with(
            self.modbus_port, "-c", self.file, environment=self.environment
        )
        self.client = self.bench.client(self.daemon)
        self.client.status(1000)  # once Modbus answers, every front end is open

    def _write(self, plcs, web={}, history=None, **modbus):
        path = self.bench.config(*plcs, port=self.modbus_port, **modbus)
        if web is not None:
            with path.open("a") as file:
                file.write(config_text({"web": {"listen": f"127.0.0.1:{self.port}", **web}}))
        if history is not None:
            with path.open("a") as file:
                file.write(config_text({"history": history}))
        return path

    def reload(self, *plcs, **settings):
        """Whether it was applied."""
        count = len(self.daemon.log(RELOAD_ENDED))
        self._write(plcs, **settings).replace(self.file)
        self.daemon.child.send_signal(signal.SIGHUP)
        lines = self.daemon.wait_until(lambda: self.daemon.log(RELOAD_ENDED)[count:], "the reload")
        return lines[0].startswith("reloaded")

    def connect(self, port=None, source="127.0.0.1"):
        connection = http.client.HTTPConnection(
            "127.0.0.1", port or self.port, PATIENCE, (source, 0)
        )
        self.bench.callback(connection.close)
        return connection

    def ask(self, path, method="GET", connection=None, **options):
        """The response, with its `text`."""
        with contextlib.ExitStack() as stack:
            connection = connection or stack.enter_context(contextlib.closing(self.connect()))
            connection.request(method, path, **options)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    def json(self, path):
        response = self.ask(f"/api/{path}")
        assert response.status == 200, response.text
        return json.loads(response.text)


class Visitor:
    """A program that keeps its cookie, as a browser does."""

    def __init__(self, web, source="127.0.0.1", tls=None):
        self.web, self.source, self.tls = web, source, tls
        self.cookie = None

    def connect(self):
        if not self.tls:
            return self.web.connect(source=self.source)
        return http.client.HTTPSConnection(
            "127.0.0.1", self.web.port, timeout=PATIENCE, context=self.tls
        )

    def send(self, path, body=None, **headers):
        """The connection, on which the reply is still to come. Underscores stand for dashes."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if self.cookie:
            headers = {"Cookie": self.cookie} | headers
        if body is not None:
            headers = {"Content-Type": "application/json"} | headers
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
        connection = self.connect()
        connection.request("GET" if body is None else "POST", path, body, headers)
        return connection

    def ask(self, path, body=None, **headers):
        """The response, with its `text`, and its `json` if it is that."""
        with contextlib.closing(self.send(path, body, **headers)) as connection:
            response = connection.getresponse()
            response.text = response.read().decode()
        if response.headers["Content-Type"] == "application/json":
            response.json = json.loads(response.text)
        return response

    def log_in(self, name, password=PASSWORD, **headers):
        response = self.ask("/api/login", {"name": name, "password": password}, **headers)
        if response.status == 200:
            self.cookie = response.headers["Set-Cookie"].split(";")[0]
        return response

    def name(self):
        return self.ask("/api/session").json["user"]

    def write(self, values, **more):
        return self.ask("/api/plcs/1/points", {"values": values, **more})

    def messages(self, query=""):
        """What is pushed of the first PLC, until the stream ends."""
        response = self.send(f"/api/plcs/1/stream{query}").getresponse()
        assert (response.status, response.headers["Content-Type"]) == (200, "text/event-stream")
        return (json.loads(line[5:]) for line in response if line.startswith(b"data:"))


@functools.cache
def has_chromedriver():
    """Ubuntu's may be a script that only tells how to get the snap."""
    path = shutil.which("chromedriver")
    return path and subprocess.run([path, "--version"], capture_output=True).returncode == 0


class Browser:
    def __init__(self, bench):
        webdriver = pytest.importorskip("selenium.webdriver")
        if not has_chromedriver():
            pytest.skip("chromedriver is not installed")
        if not any(map(shutil.which, BROWSERS)):
            pytest.skip("chromium is not installed")
        options = webdriver.ChromeOptions()
        for option in *CHROMIUM_OPTIONS, f"--user-data-dir={bench.path('profile')}":
            options.add_argument(option)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        options.ignore_local_proxy_environment_variables()
        service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
        self.driver = webdriver.Chrome(service=service, options=options)
        bench.callback(self.driver.quit)

    def open(self, web, place=""):
        self.driver.get(f"http://127.0.0.1:{web.port}/#/{place}")

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def click(self, selector):
        self.driver.execute_script("document.querySelector(arguments[0]).click()", selector)

    def texts(self, selector):
        """Read in one step, as the page changes all the time."""
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.driver.execute_script(script, selector)

    def wait_for(self, selector, text=""):
        wait_until(lambda: any(text in t for t in self.texts(selector)), f"{text!r} in {selector}")

    def console(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]
