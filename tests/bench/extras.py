"""The optional parts, for measuring the main job while they run beside it."""

from contextlib import ExitStack
from pathlib import Path

from bench.broker import Broker
from bench.history import history_in
from bench.pages import web_group
from bench.rig import EXTRAS, free_port


def history(stack: ExitStack, folder: Path) -> str:
    return history_in(folder / "state")


def web(stack: ExitStack, folder: Path) -> str:
    return web_group(free_port())


def mqtt(stack: ExitStack, folder: Path) -> str:
    """A PLC without names publishes all of its terminals."""
    return Broker(stack, folder).group("site", "home_assistant = true;")


def switch_on() -> None:
    EXTRAS.extend([history, web, mqtt])
