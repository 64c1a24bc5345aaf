"""Tests wait for conditions, and time limits only end those that have already failed."""

import time

PATIENCE = 30


def wait_until(condition, what="the condition"):
    """Returns the first true result."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result
