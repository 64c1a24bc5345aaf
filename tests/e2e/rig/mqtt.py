"""The real mosquitto on loopback, Paho as its other client, and a daemon that uses it."""

import base64
import collections
import contextlib
import getpass
import hashlib
import json
import shutil
import signal
import subprocess

import pytest

from rig.control import Control
from rig.programs import BUILD, config_text
from rig.waiting import wait_until

HAS_MQTT = "#define HAVE_MOSQUITTO" in (BUILD / "config.h").read_text()
needs_mqtt = pytest.mark.skipif(not HAS_MQTT, reason="logod was built without libmosquitto")

Message = collections.namedtuple("Message", "topic text retain qos")


@contextlib.contextmanager
def frozen(child):
    child.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        child.send_signal(signal.SIGCONT)


def password_line(name, password):
    """As mosquitto_passwd writes it for SHA-512."""
    salt = b"twelve bytes"
    digest = hashlib.sha512(password.encode() + salt).digest()
    return f"{name}:$6${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}\n"


class Broker:
    """`port` is open to all, for the test. logod gets `address`, whose settings are the lines."""

    def __init__(self, bench, *lines):
        if not shutil.which("mosquitto"):
            pytest.skip("mosquitto is not on the PATH; scripts/check provides it")
        self.bench = bench
        self.port, self.logod_port = bench.port(), bench.port()
        self.address = f"127.0.0.1:{self.logod_port}"
        self.config = bench.path("mosquitto")
        # With settings for each listener, mosquitto 2.0.21 queues nothing for an absent client.
        apart = "true" if lines else "false"
        self.config.write_text(
            f"user {getpass.getuser()}\nper_listener_settings {apart}\nlog_dest stdout\n"
            f"max_queued_messages 100000\nlistener {self.port} 127.0.0.1\nallow_anonymous true\n"
            f"listener {self.logod_port} 127.0.0.1\n" + "\n".join(lines or ["allow_anonymous true"])
        )
        self.start()

    def start(self):
        self.child = subprocess.Popen(["mosquitto", "-c", self.config])
        self.bench.callback(self.kill, self.child)
        wait_until(self._has_started, "mosquitto to listen")

    def _has_started(self):
        assert self.child.poll() is None, f"mosquitto ended with {self.child.returncode}"
        return self.bench.is_listening(self.logod_port)

    def kill(self, child=None):
        (child or self.child).kill()
        (child or self.child).wait()

    def subscriber(self, **options):
        return self.bench.enter_context(contextlib.closing(Subscriber(self.port, **options)))

    def retained(self):
        with contextlib.closing(Subscriber(self.port)) as late:
            late.catch_up()
            return {message.topic: message.text for message in late.seen if message.retain}


class Subscriber:
    """Hears everything, with the retain flag as it was published. With a name, it is persistent."""

    def __init__(self, port, name="", user=None):
        paho = pytest.importorskip("paho.mqtt.client")
        version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
        self.seen, self._answers = [], []
        self.expiries = {}  # in seconds, of each topic's newest message
        self.client = paho.Client(*version, client_id=name, protocol=paho.MQTTv5)
        self.client.on_message = self._on_message
        self.client.on_subscribe = lambda *_: self._answers.append(True)
        self.client.username_pw_set(user)
        properties = paho.Properties(paho.CONNECT >> 4)
        properties.SessionExpiryInterval = 3600 if name else 0
        self.client.connect("127.0.0.1", port, clean_start=not name, properties=properties)
        self.client.loop_start()
        self.client.subscribe("#", options=paho.SubscribeOptions(qos=1, retainAsPublished=True))
        wait_until(lambda: self._answers, "the subscription")

    def _on_message(self, _, __, message):
        text = message.payload.decode(errors="replace")
        self.expiries[message.topic] = getattr(message.properties, "MessageExpiryInterval", None)
        self.seen.append(Message(message.topic, text, bool(message.retain), message.qos))

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish()

    def catch_up(self):
        """Returns when all that the broker had before has come."""
        topic = f"test/{id(self)}/{len(self.seen)}"
        self.publish(topic, "")
        wait_until(lambda: self.texts(topic), "our own message")

    def texts(self, topic):
        return [message.text for message in list(self.seen) if message.topic == topic]

    def objects(self, topic):
        return [json.loads(text) for text in self.texts(topic) if text]

    def wait_for(self, topic, text):
        """Until that is the newest."""
        wait_until(lambda: self.texts(topic)[-1:] == [text], f"{text!r} at {topic}")

    def command(self, point, payload, plc="site/boiler", retain=False):
        """The result."""
        result = f"{plc}/{point}/result"
        count = len(self.texts(result))
        self.publish(f"{plc}/{point}/set", payload, retain)
        return wait_until(lambda: self.objects(result)[count:], f"the result of {point}")[0]


class Site:
    """A daemon whose prefix is "site". The keywords go into its group `mqtt`."""

    def __init__(self, bench, broker, /, *plcs, **mqtt):
        self.bench, self.broker = bench, broker
        self.port = bench.port()
        self.socket = str(bench.path("control"))
        self.file = bench.path("conf")
        self.configure(*plcs, **mqtt)
        self.start()

    def configure(self, *plcs, is_on=True, **mqtt):
        settings = {
            "modbus": {"listen": f"127.0.0.1:{self.port}", "allow_write": ["127.0.0.1"]},
            "control": {"socket": self.socket},
            "plcs": list(plcs),
        }
        if is_on:
            settings["mqtt"] = {"broker": self.broker.address, "prefix": "site", **mqtt}
        self.file.write_text(config_text(settings), encoding="utf-8")

    def start(self):
        self.daemon = self.bench.daemon_with(self.port, "-c", self.file)
        self.client = self.bench.client(self.daemon)
        self.ctl = Control(self.bench, self.daemon)

    def kill(self):
        self.daemon.child.kill()
        self.daemon.child.wait()
        self.daemon.child.returncode = 0  # which the bench insists on

    def reload(self, *plcs, **mqtt):
        self.configure(*plcs, **mqtt)
        self.ctl.text("reload")

    def state(self):
        return json.loads(self.ctl("--json", "status").stdout)["mqtt"]

    def wait_for(self, member, text):
        """Until the state has that text, and gives the state."""
        self.daemon.wait_until(lambda: text in str(self.state()[member]), f"{member} {text}")
        return self.state()
