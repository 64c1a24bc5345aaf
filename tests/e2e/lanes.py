"""A plugin that limits how many browsers run at once."""

import itertools

import pytest

# A browser needs most of a core, and a page that is starved rightly stops believing its values.
LANES = 3
FIXTURES = {"browser", "page"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests of one group run in turn, on one worker."""
    lanes = itertools.cycle(range(LANES))
    for item in items:
        if FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(f"browser{next(lanes)}"))
