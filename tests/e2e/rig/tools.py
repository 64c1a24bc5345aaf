"""Hooks for optional tools: a test that lacks one skips, and names it.

With LOGOD_REQUIRE_TOOLS set, it fails instead. A test that looks for a tool by itself gives
"... is not installed" or "... is not on the PATH" as its reason to skip.
"""

import os
import re

import pytest

OPTIONAL = "jinja2|mbpoll|paho|pymodbus|selenium|serial|serial_asyncio|yaml"
ABSENT = re.compile(rf"(?:No module named|No such file or directory:) '({OPTIONAL})'")
REASON = re.compile("is not installed|is not on the PATH|could not import")


def judge(report, path):
    if report.failed and (absent := ABSENT.search(report.longreprtext)):
        report.outcome = "skipped"
        report.longrepr = str(path), 1, f"{absent[1]} is not installed"
    if report.skipped and os.environ.get("LOGOD_REQUIRE_TOOLS"):
        reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else ""
        if REASON.search(reason):
            report.outcome = "failed"
            report.longrepr = f"LOGOD_REQUIRE_TOOLS is set: {reason}"


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    judge((yield).get_result(), collector.path)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    judge((yield).get_result(), item.path)
