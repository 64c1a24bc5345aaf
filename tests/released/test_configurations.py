"""What the release loaded still loads, and gives the same map."""

import re

import pytest
from release import EVERY_KEY, files, found, keywords
from sides import parse

MANUAL = "man/logod.conf.5"
FORMATS = ["", *found(r"print-map Ns Op = Ns Cm (\S+)", "man/logod.8")[:1]]
SHIPPED = files("etc/*.conf", "examples/*.conf")
TEXT = EVERY_KEY.read_text(encoding="utf-8")


def load(sides, content):
    for side in sides:
        side.file.write_bytes(content)
    checked = sides.agree(
        "--check", lambda side: side.run("logod", "-c", side.file, "--check").returncode
    )
    assert checked == 0
    for form in FORMATS:
        option = f"--print-map={form}".rstrip("=")
        rows = sides.agree(
            option, lambda side: parse(side.run("logod", "-c", side.file, option).stdout, form)
        )
        assert len(rows) > 1


def test_the_configuration_with_every_key_has_every_key_and_choice():
    text = re.sub("#.*", "", TEXT).lower()
    groups = found(r"^\.Ss The (\w+) (?:group|list)$", MANUAL)
    choices = found(r"^\.(?:It Cm|Qq) ([a-zA-Z][\w-]{2,})", MANUAL)
    assert (keywords(MANUAL) | set(groups)) - set(re.findall(r"(\w+) =", text)) == set()
    assert [choice for choice in choices if f'"{choice.lower()}"' not in text] == []


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_a_shipped_configuration(sides, path):
    load(sides, path.read_bytes())


def test_the_examples_in_the_manual(sides):
    for example in found(r"^\.Bd -literal.*\n((?:[^.].*\n)+)\.Ed", MANUAL):
        load(sides, example.encode())


@pytest.mark.parametrize(
    "encoding, line_end",
    [("utf-8", "\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n"), ("cp1252", "\n")],
)
def test_every_key(sides, encoding, line_end):
    load(sides, TEXT.replace("\n", line_end).encode(encoding))
