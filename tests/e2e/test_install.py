"""What "make install" and "make uninstall" do to a configuration."""

import os
import re

import pytest
from rig.machine import make
from rig.programs import run

EDITED = "# Years of work\n"


@pytest.fixture
def config(tmp_path):
    """Where the daemon would look, were tmp_path the root."""
    return tmp_path / re.search(r"default: /(.*logod\.conf)", run("logod", "--help").stdout)[1]


def test_a_first_install_leaves_a_valid_configuration_and_uninstall_removes_it(tmp_path, config):
    make("install", tmp_path)
    assert run("logod", "-c", config, "--check").returncode == 0
    make("uninstall", tmp_path)
    assert [path for path in tmp_path.rglob("*") if not path.is_dir()] == []


def test_an_edited_configuration_outlasts_install_and_uninstall(tmp_path, config):
    config.parent.mkdir(parents=True)
    config.write_text(EDITED)
    os.utime(config, (0, 0))
    for target in ("install", "uninstall"):
        make(target, tmp_path)
        assert config.read_text() == EDITED


def test_a_link_to_a_configuration_that_is_absent_for_now_stays(tmp_path, config):
    config.parent.mkdir(parents=True)
    config.symlink_to(tmp_path / "not-mounted")
    make("install", tmp_path)
    assert config.is_symlink() and not config.exists()
