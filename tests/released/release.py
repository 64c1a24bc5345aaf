"""The release's source and programs, and what its manual says that it offers."""

import os
import re
from pathlib import Path

RELEASE = Path(os.environ["LOGOD_RELEASE"])
VERSION = os.environ["LOGOD_RELEASE_VERSION"]
HERE = Path(__file__).parent
EVERY_KEY = HERE / f"every-key-{VERSION}.conf"
EVERY_FUNCTION = HERE / "every-function.circuit"
EVERY_COMMAND = HERE / "every-command.scenario"


def found(pattern, path):
    """All matches in one of the release's files. None at all means that the pattern is outdated."""
    matches = re.findall(pattern, (RELEASE / path).read_text(encoding="utf-8"), re.M)
    assert matches, f"{path} has nothing like {pattern}"
    return matches


def keywords(page):
    """The keys or commands that head the items of a man page."""
    heads = " ".join(found(r"^\.It (Ic .*)", page))
    return set(re.findall(r"(?:\bIc|, Ic|,) ([a-z]\w*)", heads))


def files(*patterns):
    return [path for pattern in patterns for path in sorted(RELEASE.glob(pattern))]


MODELS = found(r"^\.Cm (0BA\S+)", "man/logosim.1")
