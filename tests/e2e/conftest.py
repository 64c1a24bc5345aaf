import pytest

pytest.register_assert_rewrite("rig")

from rig.bench import MODELS, Bench  # noqa: E402
from rig.tools import pytest_make_collect_report, pytest_runtest_makereport  # noqa: E402, F401


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path) as bench:
        yield bench


@pytest.fixture(params=MODELS)
def model(request):
    return request.param
