"""Files with passwords, keys and certificates."""

import shutil
import subprocess

import pytest


def secret(bench, content, mode=0o600):
    path = bench.path("secret")
    path.write_text(content, encoding="utf-8")
    path.chmod(mode)
    return str(path)


def certificate(bench, address="127.0.0.1"):
    """Self-signed, so it is also its own authority. Gives the group `tls` of the web."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    tls = {"certificate": str(bench.path("certificate")), "key": str(bench.path("key"))}
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    command += f" -subj /CN={bench.path('name').name} -addext subjectAltName=IP:{address}"
    files = "-out", tls["certificate"], "-keyout", tls["key"]
    subprocess.run([*command.split(), *files], check=True, capture_output=True)
    return tls
