"""mosquitto on loopback, and a subscriber that is too plain to add delays of its own."""

import getpass
import socket
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from bench.client import BenchError
from bench.rig import LOOPBACK, PATIENCE_SECONDS, free_port, start, wait_until

# MQTT 3.1.1: a clean session with no id and no keep-alive, and all topics at QoS 0.
CONNECT = bytes.fromhex("10 0C 0004 4D515454 04 02 0000 0000")
SUBSCRIBE = bytes.fromhex("82 06 0001 0001 23 00")
PUBLISH, SUBACK = 3, 9


class Broker:
    def __init__(self, stack: ExitStack, folder: Path) -> None:
        self.port = free_port()
        config = folder / "mosquitto.conf"
        config.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} {LOOPBACK}\n"
            "allow_anonymous true\nset_tcp_nodelay true\n"
        )
        self.pid = start(stack, folder / "mosquitto.log", "mosquitto", "-c", config).pid

    def group(self, prefix: str, more: str = "") -> str:
        return f'mqtt = {{ broker = "{LOOPBACK}:{self.port}"; prefix = "{prefix}"; {more} }};'

    def bytes_read(self) -> int:
        return int(Path(f"/proc/{self.pid}/io").read_text().split()[1])


class Subscriber:
    def __init__(self, stack: ExitStack, broker: Broker) -> None:
        connection = stack.enter_context(socket.socket())
        wait_until(lambda: connection.connect_ex((LOOPBACK, broker.port)) == 0, "mosquitto")
        connection.settimeout(PATIENCE_SECONDS)
        self.stream = stack.enter_context(connection.makefile("rb"))
        connection.sendall(CONNECT + SUBSCRIBE)
        while self.packet()[0] != SUBACK:
            pass

    def byte(self) -> int:
        if not (byte := self.stream.read(1)):
            raise BenchError("mosquitto has hung up")
        return byte[0]

    def packet(self) -> tuple[int, bytes]:
        kind, size, shift, byte = self.byte() >> 4, 0, 0, 0x80
        while byte & 0x80:
            byte = self.byte()
            size, shift = size | (byte & 0x7F) << shift, shift + 7
        return kind, self.stream.read(size)

    def messages(self) -> Iterator[tuple[str, str]]:
        while True:
            kind, body = self.packet()
            if kind == PUBLISH:
                end = 2 + int.from_bytes(body[:2], "big")
                yield body[2:end].decode(), body[end:].decode()
