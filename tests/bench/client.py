"""As much of a Modbus TCP client as the measurements need."""

import socket
import struct
from dataclasses import dataclass
from time import monotonic

READ_INPUT_REGISTERS = 4
REPLY_HEADER_SIZE = 9
STATUS_LINK, STATUS_AGE, STATUS_FRESH = 1000, 1005, 1014
IMAGE, IMAGE_SIZE = 1200, 23


class BenchError(Exception):
    """The run went wrong, so its figures would mean nothing."""


@dataclass(frozen=True)
class Progress:
    images: int
    errors: int
    last_image_at: float

    def period_ms_since(self, first: "Progress") -> float:
        images, errors = self.images - first.images, self.errors - first.errors
        if images == 0 or errors > 0:
            raise BenchError(f"{images} images and {errors} link errors")
        return (self.last_image_at - first.last_image_at) * 1000 / images


class Client:
    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection

    def receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := self.connection.recv(size - len(data))):
                raise BenchError("logod closed the connection")
            data += more
        return data

    def read(self, unit: int, address: int, count: int) -> bytes:
        request = struct.pack(">HHHBBHH", 0, 0, 6, unit, READ_INPUT_REGISTERS, address, count)
        self.connection.sendall(request)
        function, size_or_code = self.receive(REPLY_HEADER_SIZE)[-2:]
        if function != READ_INPUT_REGISTERS:
            raise BenchError(f"reading {address} gave exception {size_or_code:02X}")
        return self.receive(size_or_code)

    def image(self, unit: int = 1) -> bytes:
        return self.read(unit, IMAGE, IMAGE_SIZE)

    def is_linked(self, unit: int) -> bool:
        return any(self.read(unit, STATUS_LINK, 1))

    def is_fresh(self, unit: int) -> bool:
        return any(self.read(unit, STATUS_FRESH, 1))

    def progress(self, unit: int = 1) -> Progress:
        age_ms, images, errors = struct.unpack(">HII", self.read(unit, STATUS_AGE, 5))
        return Progress(images, errors, monotonic() - age_ms / 1000)
