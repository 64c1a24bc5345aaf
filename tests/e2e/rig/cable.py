"""A cable between the daemon and logosim that records what passes, and fails on request."""

import contextlib
import os
import select
import threading
import tty

from rig.waiting import wait_until

FRAME_OPENING = bytes.fromhex("55 11 11")
STOP_QUERY = bytes.fromhex("55 12 12 AA")
START_QUERY = bytes.fromhex("55 18 18 AA")


class Cable:
    """The daemon's device is `link`. Tests may set these at any time:

    muted    nothing passes in either direction
    delayed  what the PLC says is kept back until this is cleared
    damage   a function through which each whole frame passes
    """

    def __init__(self, link):
        self.link = link
        self.muted = False
        self.delayed = False
        self.damage = None
        self.from_daemon = b""
        self.from_plc = b""
        self.frames_damaged = 0
        self._adapter = self._plc = None
        self._descriptors = []
        self._backlog = b""
        self._lock = threading.Lock()
        self._closing = False
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def plug(self):
        """Makes the adapter appear, under a number that it has not had before."""
        with self._lock:
            self._adapter, terminal = os.openpty()
            os.set_blocking(self._adapter, False)
            tty.setraw(terminal)
            self._descriptors.append(terminal)  # while it is open its number stays taken
            self.link.symlink_to(os.ttyname(terminal))

    def unplug(self):
        with self._lock:
            self.link.unlink()
            os.close(self._adapter)
            self._adapter = None

    def connect(self, simulator):
        """The simulator is anything with a link, or the link itself."""
        link = getattr(simulator, "link", simulator)
        with self._lock:
            self._plc = os.open(link, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            self._descriptors.append(self._plc)

    def say(self, data):
        """Sends the daemon something as if from the PLC, ahead of what is delayed."""
        with self._lock:
            self._write(self._adapter, data)

    def flood(self, data):
        """Like say(), but waits for the daemon to make room, so that the wire loses nothing."""
        rest = memoryview(data)
        while rest:
            wait_until(lambda: select.select([], [self._adapter], [], 0.05)[1], "room on the wire")
            with self._lock, contextlib.suppress(BlockingIOError):
                rest = rest[os.write(self._adapter, rest) :]

    def stop_behind_the_daemons_back(self):
        """As from the keypad: the PLC stops, and the daemon hears nothing of it."""
        with self._lock:
            self.muted = True
            heard = len(self.from_plc)
            os.write(self._plc, STOP_QUERY)
        wait_until(lambda: self.from_plc[heard:].endswith(b"\x06"), "the PLC to stop")
        with self._lock:
            self.muted = False

    def close(self):
        self._closing = True
        self._thread.join()
        if self._adapter is not None:
            self.unplug()
        for descriptor in self._descriptors:
            os.close(descriptor)

    def _carry(self):
        while not self._closing:
            try:
                select.select([fd for fd in (self._adapter, self._plc) if fd], [], [], 0.05)
            except OSError:
                continue  # unplugged meanwhile
            with self._lock:
                self._carry_queries()
                self._carry_replies()

    def _carry_queries(self):
        data = self._read(self._adapter)
        self.from_daemon += data
        if not self.muted:
            self._write(self._plc, data)

    def _carry_replies(self):
        data = self._read(self._plc)
        self.from_plc += data
        if not self.muted:
            self._backlog += data
        while not self.delayed and (piece := self._take_piece()):
            self._write(self._adapter, piece)

    def _take(self, size):
        piece, self._backlog = self._backlog[:size], self._backlog[size:]
        return piece

    def _take_piece(self):
        backlog, damage = self._backlog, self.damage
        if not damage:
            return self._take(len(backlog))
        if not FRAME_OPENING.startswith(backlog[:3]):
            return self._take(1)
        size = 6 + int.from_bytes(backlog[3:5], "little")
        if len(backlog) < size:
            return b""
        self.frames_damaged += 1
        return damage(self._take(size))

    def _read(self, descriptor):
        if descriptor is None or not select.select([descriptor], [], [], 0)[0]:
            return b""
        with contextlib.suppress(OSError):
            if data := os.read(descriptor, 4096):
                return data
        if descriptor == self._plc:
            self._plc = None  # logosim has ended
        return b""

    def _write(self, descriptor, data):
        if descriptor is not None and data:
            with contextlib.suppress(OSError):  # a wire loses what nobody takes
                os.write(descriptor, data)
