"""A Modbus TCP client that hides nothing, and the addresses of the default map."""

import socket
import struct

from rig.waiting import PATIENCE, wait_until

COILS, DISCRETE, HOLDING, INPUT = 1, 2, 3, 4

NOT_ALLOWED, BAD_ADDRESS, BAD_VALUE, CANNOT, NO_UNIT, NO_ANSWER = 1, 2, 3, 4, 0x0A, 0x0B

LINK, MODE, MODEL, IDENT, CHECKSUM, AGE, IMAGES, ERRORS = *range(1000, 1007), 1008
PG_LINK, TD_LINK, DOWNLOADING = 1011, 1012, 1013
RUN, STOP = 1, 2
RUN_COIL = 9000
CLOCK = 1400

# The one analog input that logosim holds still.
AI3, AI3_VALUE = 2, 750


def frame(pdu, transaction=1, unit=1):
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


def read_pdu(table, address, count=1):
    return struct.pack(">BHH", table, address, count)


def write_coil_pdu(address, on):
    return struct.pack(">BHH", 5, address, 0xFF00 if on else 0)


class Client:
    """Reads return a list and writes None, unless the answer is an exception: then its code."""

    def __init__(self, port, host="127.0.0.1", source=None, unit=1):
        self.socket = socket.create_connection((host, port), PATIENCE, source and (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.unit = unit
        self.transaction = 0

    @property
    def name(self):
        host, port = self.socket.getsockname()[:2]
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"

    def close(self):
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def receive_exactly(self, size):
        data = b""
        while len(data) < size:
            if not (more := self.socket.recv(size - len(data))):
                raise ConnectionResetError("the server closed the connection")
            data += more
        return data

    def receive(self):
        """The next reply's transaction, unit and PDU."""
        transaction, protocol, length, unit = struct.unpack(">HHHB", self.receive_exactly(7))
        assert protocol == 0
        return transaction, unit, self.receive_exactly(length - 1)

    def ask(self, pdu):
        self.transaction = (self.transaction + 1) % 0x10000
        self.send(frame(pdu, self.transaction, self.unit))
        transaction, unit, reply = self.receive()
        assert (transaction, unit, reply[0] & 0x7F) == (self.transaction, self.unit, pdu[0] & 0x7F)
        return reply[1] if reply[0] & 0x80 else reply

    def read(self, table, address, count=1):
        reply = self.ask(read_pdu(table, address, count))
        if isinstance(reply, int):
            return reply
        assert reply[1] == len(reply) - 2
        if table in (COILS, DISCRETE):
            return [reply[2 + i // 8] >> i % 8 & 1 for i in range(count)]
        return list(struct.unpack(f">{count}H", reply[2:]))

    def write(self, pdu):
        reply = self.ask(pdu)
        if isinstance(reply, int):
            return reply
        assert reply == pdu[:5]
        return None

    def write_coil(self, address, on):
        return self.write(write_coil_pdu(address, on))

    def write_coils(self, address, values):
        size = (len(values) + 7) // 8
        packed = sum(value << i for i, value in enumerate(values)).to_bytes(size, "little")
        return self.write(struct.pack(">BHHB", 15, address, len(values), size) + packed)

    def write_registers(self, address, values):
        count = len(values)
        return self.write(struct.pack(f">BHHB{count}H", 16, address, count, 2 * count, *values))

    def status(self, address):
        if address not in (IMAGES, ERRORS):
            return self.read(INPUT, address)[0]
        high, low = self.read(INPUT, address, 2)
        return high << 16 | low

    def wait_for(self, table, address, expected):
        wait_until(lambda: self.read(table, address) == expected, f"{expected} at {address}")

    def wait_for_status(self, address, value):
        self.wait_for(INPUT, address, [value])

    def wait_for_images(self, count=1):
        """Until this many more have come from the PLC."""
        goal = self.status(IMAGES) + count
        wait_until(lambda: self.status(IMAGES) >= goal, "images from the PLC")
