import functools

import pytest
from release import RELEASE
from rig.programs import BUILD
from sides import Side, Sides, stored_circuit


@pytest.fixture
def sides(tmp_path):
    with Side(tmp_path / "old", RELEASE) as old, Side(tmp_path / "new", BUILD) as new:
        yield Sides(old, new)


@pytest.fixture(scope="session")
def circuits(tmp_path_factory):
    """Gives a model's circuit with every function that the release's simulator can store."""
    with Side(tmp_path_factory.mktemp("circuits") / "old", RELEASE) as side:
        yield functools.cache(lambda model: stored_circuit(side, model))


@pytest.fixture
def plants(sides, circuits):
    """Both daemons serve the configuration with every key."""
    for side in sides:
        side.serve_every_key(circuits)
    for side in sides:
        side.tell("clock 2026-03-02 12:00")  # again, as the simulators have not started together
    sides.enter("RUN")
    return sides
