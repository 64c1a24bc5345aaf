"""logoctl hash-password, from a pipe and on a terminal."""

import ctypes
import ctypes.util
import os
import select
import signal
import subprocess
import termios

import pytest
from rig.programs import BUILD, ENVIRONMENT
from rig.waiting import PATIENCE

COMMAND = [BUILD / "logoctl", "hash-password"]
pytestmark = pytest.mark.skipif(
    "#define HAVE_CRYPT" not in (BUILD / "config.h").read_text(), reason="logod has no libcrypt"
)


def piped(data):
    return subprocess.run(
        COMMAND, input=data, capture_output=True, env=ENVIRONMENT, timeout=PATIENCE
    )


def is_hash_of(output, password):
    crypt = ctypes.CDLL(ctypes.util.find_library("crypt")).crypt
    crypt.restype = ctypes.c_char_p
    return crypt(password, output.strip()) + b"\n" == output


def test_it_hashes_the_first_line_however_that_ends():
    longest = " ü".encode() + b"x" * 253
    for end in (b"", b"\n", b"\r\nsecond line\n"):
        result = piped(longest + end)
        assert (result.returncode, result.stderr) == (0, b"")
        assert is_hash_of(result.stdout, longest)


def test_it_leaves_out_a_byte_order_mark():
    assert is_hash_of(piped("\ufeffsecret\r\n".encode()).stdout, b"secret")


def test_it_refuses_what_a_browser_could_not_send():
    for data in "Grüße".encode("latin-1"), b"secrer\x08t", b"secret\x1b[D", b"secret\r\r\n":
        result = piped(data)
        assert (result.returncode, result.stdout) == (1, b"") and b"browser" in result.stderr


def test_it_refuses_what_it_would_have_to_cut_or_leave_out():
    cases = {b"": "empty", b"\r\nx": "empty", b"x" * 257: "longer", b"a\0b\n": "NUL"}
    for data, reason in (cases | {b"x" * 256 + b"\rx": "longer"}).items():
        result = piped(data)
        assert (result.returncode, result.stdout) == (1, b"")
        assert reason in result.stderr.decode()


@pytest.mark.parametrize("second", [b"secret\n", b"Secret\n", signal.SIGINT])
def test_a_terminal_is_asked_twice_without_echo_and_is_left_as_it_was(bench, second):
    keyboard, terminal = os.openpty()
    bench.callback(os.close, keyboard)
    bench.callback(os.close, terminal)
    child = subprocess.Popen(
        COMMAND, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, env=ENVIRONMENT
    )
    bench.callback(child.kill)
    screen = b""
    for prompt, answer in ((b"Password: ", b"secret\n"), (b"Again: ", second)):
        while prompt not in screen:
            assert select.select([keyboard], [], [], PATIENCE)[0]
            screen += os.read(keyboard, 100)
        if answer == signal.SIGINT:
            child.send_signal(answer)
        else:
            os.write(keyboard, answer)

    output = child.communicate(timeout=PATIENCE)[0]
    assert b"secret" not in screen
    assert termios.tcgetattr(terminal)[3] & termios.ECHO
    if second == b"secret\n":
        assert is_hash_of(output, b"secret")
    else:
        assert child.returncode != 0 and output == b""
