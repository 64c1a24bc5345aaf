"""Judges today's result by the release's. Anything may be added, but nothing lost or changed."""

import re

from release import VERSION

# Where today's programs rightly differ: the release, a pattern for the difference, and why.
CORRECTED = [
    (
        "0.1.0",
        r"^logosim/.* on-off-delay on Ta=0s' -> .* on-off-delay on Ta=",
        "A real on-off-delay's Ta stays at TH while it is on.",
    ),
    (
        "0.1.0",
        r"^logosim's program/json/checksum: \d+ -> \d+$",
        "A circuit's checksum was not the sum that a real controller gives.",
    ),
    (
        "0.1.0",
        r"^listing.*pwm.*: is gone",
        "The line of a pwm has gained its decimals. The JSON shows that it has lost nothing.",
    ),
    (
        "0.1.0",
        r"^RUN, unit [123]/table [34], .*/1014: 0 -> 1$",
        "This register was reserved, and is now status.fresh.",
    ),
    (
        "0.1.0",
        r"^\w+, unit [2356]/table 1, \d+ at 90\d\d: 'exception 04' -> \{90",
        "Without a link for keys, their coils read 0. They made a read of run beside them fail.",
    ),
    (
        "0.1.0",
        r" set B27.gain 120/json/points/0/text: '120' -> '1.20'$",
        "The text after a write hid that a gain is in hundredths. Its value and raw are the same.",
    ),
    (
        "0.1.0",
        r"^logoctl --plc pump status/exit: 0 -> 1$",
        "A PLC whose block points are refused for a wrong program_checksum passed as healthy.",
    ),
]

# Members that two runs of one program give differently, or that are words for people and may
# change. Only their types are compared.
UNSTEADY = re.compile(
    r"/((?!stale_after)\w+_ms|time_us|version|rate|images|errors|requests|exceptions)$"
    r"|/(advice|replaced)$"
    r"|/(error|problem|exception)/text$|/mistakes/\d+$|/exception/client$|/clients/\d+/address$"
)

# A busy machine can cause a refusal on one link and not on the other.
OCCASIONAL = re.compile(r"/links/\d+/exception$")


def kind(value):
    """JSON has one type of number."""
    return float if type(value) is int else type(value)


def differences(old, new, path):
    if OCCASIONAL.search(path) and None in (old, new):
        return
    if kind(old) is kind(new) is dict:
        for key in old:
            if key in new:
                yield from differences(old[key], new[key], f"{path}/{key}")
            else:
                yield f"{path}/{key}: is gone"
    elif kind(old) is kind(new) is list and len(old) == len(new):
        for index, pair in enumerate(zip(old, new)):
            yield from differences(*pair, f"{path}/{index}")
    elif kind(old) is not kind(new) or (old != new and not UNSTEADY.search(path)):
        yield f"{path}: {old!r:.300} -> {new!r:.300}"


def breaks(old, new, subject):
    excuses = [pattern for version, pattern, _ in CORRECTED if version == VERSION]
    return [
        difference
        for difference in differences(old, new, subject)
        if not any(re.search(excuse, difference) for excuse in excuses)
    ]


def lines(text):
    """Text as members, so that lines may be added and columns may widen."""
    return {" ".join(line.split()): True for line in text.splitlines()}


def keyed(rows, *members):
    """Rows by what identifies them, so that others may come between."""
    by_key = {" ".join(str(row[member]) for member in members): row for row in reversed(rows)}
    return dict(reversed(by_key.items()))
