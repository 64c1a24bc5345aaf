"""C code that stands between one of our programs and the C library."""

import os
import shutil
import subprocess

import pytest


def preload(bench, source):
    """The environment in which a program uses it."""
    if not shutil.which("cc"):
        pytest.skip("cc is not installed")
    library = bench.path("shim").with_suffix(".so")
    command = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", library]
    subprocess.run(command, input=source, text=True, check=True)
    return {
        "LD_PRELOAD": str(library),
        "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
    }
