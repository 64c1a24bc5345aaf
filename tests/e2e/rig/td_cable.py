"""The RS-485 line of the TD port. Messages are an opcode and its data, in hex."""

import itertools
import time

from rig.cable import Cable

OVERHEAD = 8  # what a telegram's length leaves out
AT_OPCODE = 14
DISPLAY_PACE = 0.155


def telegram(message, is_reply=False):
    content = bytes.fromhex(message)
    body = bytes.fromhex("7F 80" if is_reply else "80 7F") + bytes.fromhex("06 06 01 01")
    body += len(content).to_bytes(2, "big") + content
    return (
        b"\x68" + 2 * len(body).to_bytes(2, "big") + b"\x68" + body + bytes([sum(body) % 256, 22])
    )


def message(whole):
    return whole[AT_OPCODE:-2].hex(" ").upper()


def first_size(stream):
    """That of the telegram at the start, or 0 while it is not whole."""
    size = int.from_bytes(stream[1:3], "big") + OVERHEAD
    return size if size <= len(stream) else 0


class TdCable(Cable):
    """As a Cable, with whole replies for frames. Tests may also set:

    echoes       the daemon hears what it sends
    has_display  a text display polls the PLC
    """

    def __init__(self, link):
        self.echoes = False
        self.has_display = False
        self._display_queries = itertools.cycle(["03", "08", "08", "10", "08", "18 00 00 00 32"])
        self._display_due = 0
        super().__init__(link)

    def queries(self, opcode=""):
        """The daemon's so far, each checked to be a proper telegram."""
        stream, messages = self.from_daemon, []
        while size := first_size(stream):
            messages.append(message(stream[:size]))
            assert stream[:size] == telegram(messages[-1])
            stream = stream[size:]
        return [text for text in messages if text.startswith(opcode)]

    def tell_plc(self, text):
        """A query that the daemon does not hear."""
        with self._lock:
            self._write(self._plc, telegram(text))

    def _carry_queries(self):
        heard = len(self.from_daemon)
        super()._carry_queries()
        if self.echoes:
            self._write(self._adapter, self.from_daemon[heard:])

    def _carry_replies(self):
        super()._carry_replies()
        if self.has_display and time.monotonic() >= self._display_due:
            self._display_due = time.monotonic() + DISPLAY_PACE
            query = telegram(next(self._display_queries))
            self._write(self._adapter, query)
            self._write(self._plc, query)

    def _take_piece(self):
        header = self._backlog[:6]
        if len(header) == 6 and header != b"\x68" + 2 * header[1:3] + b"\x68":
            return self._take(1)  # the rest of a telegram that muting has cut
        whole, damage = self._take(first_size(self._backlog)), self.damage
        if not whole or not damage:
            return whole
        piece = damage(whole)
        self.frames_damaged += piece != whole
        return piece
