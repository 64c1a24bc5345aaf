"""The installed units under real systemd, with mbpoll as the client."""

import re
import shutil

import pytest
from rig.bench import plc
from rig.machine import DEVICE, Machine
from rig.modbus import AI3, AI3_VALUE
from rig.mqtt import needs_mqtt, password_line
from rig.secrets import certificate
from rig.waiting import wait_until

ERROR, WARNING, INFO = "3", "4", "6"
CAP_NET_BIND_SERVICE = 10
MISSPELT = {"plcs": [plc(DEVICE, writeable=["run"])]}


@pytest.fixture
def machine(tmp_path):
    with Machine(tmp_path) as machine:
        machine.boot()
        machine.configure(plcs=[plc(DEVICE)])
        machine.systemctl("start", "logosim")
        yield machine


def serves(machine, unit=1, host="127.0.0.1", port=502):
    result = machine.run(*f"mbpoll -1 -0 -o 10 -a {unit} -t 3 -r {AI3} -p {port} {host}".split())
    return re.search(rf"\[{AI3}\]:\s+{AI3_VALUE}\b", result.stdout)


def wait_until_served(machine, **where):
    wait_until(lambda: serves(machine, **where), "a value from the PLC")


def start(machine):
    machine.systemctl("start", "logod")
    wait_until_served(machine)
    return machine.show("MainPID")


def test_it_serves_port_502_unprivileged_and_stops_cleanly(machine):
    status = (machine.root / f"proc/{start(machine)}/status").read_text()
    assert re.search(r"Uid:\s+(\d+)", status)[1] == machine.run("id", "-u", "logod").stdout.strip()
    assert int(re.search(r"CapEff:\s+(\w+)", status)[1], 16) == 1 << CAP_NET_BIND_SERVICE
    assert machine.run("stat", "-c", "%U %a", "/var/lib/logod").stdout == "logod 750\n"

    machine.systemctl("stop", "logod")
    assert (machine.show("Result"), machine.show("ExecMainStatus")) == ("success", "0")


def test_the_status_line_and_the_journals_levels_follow_the_link(machine):
    start(machine)
    machine.wait_for("StatusText", "boiler: RUN; 0 Modbus clients")
    assert machine.wait_for_journal("^boiler: PG link is up")["PRIORITY"] == INFO

    machine.systemctl("stop", "logosim")
    machine.wait_for("StatusText", "boiler: link down; 0 Modbus clients")
    assert machine.wait_for_journal("^boiler: PG link is down")["PRIORITY"] == WARNING


def test_a_reload_keeps_the_process_and_can_bind_a_low_port(machine):
    pid = start(machine)
    machine.configure(modbus={"listen": ["0.0.0.0:502"]}, plcs=[plc(DEVICE, unit=7)])
    machine.systemctl("reload", "logod")
    wait_until_served(machine, unit=7, host="127.0.0.2")
    assert (machine.show("MainPID"), machine.show("ActiveState")) == (pid, "active")


def test_a_reload_of_a_bad_file_fails_and_leaves_it_serving(machine):
    pid = start(machine)
    machine.configure(**MISSPELT)
    assert machine.run("systemctl", "reload", "logod").returncode != 0
    assert machine.wait_for_journal(r"logod\.conf:\d+: .*writeable")["PRIORITY"] == ERROR
    machine.wait_for("StatusText", "The last reload failed; boiler: RUN; 0 Modbus clients")
    assert (machine.show("MainPID"), machine.show("ActiveState")) == (pid, "active")
    wait_until_served(machine)

    machine.configure(plcs=[plc(DEVICE)])
    machine.systemctl("reload", "logod")
    machine.wait_for("StatusText", "boiler: RUN; 0 Modbus clients")


def test_a_control_socket_elsewhere_can_be_named_for_the_reload(machine):
    machine.override("logod.service", "[Service]\nEnvironment=LOGOD_SOCKET=/run/logod/other\n")
    machine.configure(control={"socket": "/run/logod/other"}, plcs=[plc(DEVICE)])
    start(machine)
    machine.systemctl("reload", "logod")


def test_only_the_services_group_may_use_the_control_socket(machine):
    start(machine)
    visitor = ["setpriv", "--reuid=visitor", "--regid=visitor"]
    member = machine.run(*visitor, "--groups=logod", "logoctl", "get", "AI3")
    assert str(AI3_VALUE) in member.stdout
    stranger = machine.run(*visitor, "--clear-groups", "logoctl", "get", "AI3")
    assert stranger.returncode == 1 and "group" in stranger.stderr


def test_a_bad_file_at_the_start_causes_no_restart_loop(machine):
    machine.configure(**MISSPELT)
    assert machine.run("systemctl", "start", "logod").returncode != 0
    assert (machine.show("SubState"), machine.show("ExecMainStatus")) == ("failed", "78")
    assert machine.wait_for_journal(r"logod\.conf:\d+: .*writeable")["PRIORITY"] == ERROR


def test_the_watchdog_restarts_a_daemon_that_hangs(machine):
    assert machine.systemctl("cat", "logod").count("\nWatchdogSec=") == 1
    machine.override("logod.service", "[Service]\nWatchdogSec=5\nRestartSec=0\n")
    pid = start(machine)
    machine.systemctl("kill", "--signal=STOP", "logod")
    machine.wait_for("NRestarts", "1")
    wait_until_served(machine)
    assert machine.show("MainPID") != pid
    wait_until(lambda: "Watchdog timeout" in machine.run("journalctl").stdout, "the reason")


def test_an_inherited_socket_replaces_listen_even_after_a_reload(machine):
    machine.configure(modbus={"listen": ["127.0.0.1:1502"]}, plcs=[plc(DEVICE)])
    machine.systemctl("start", "logod.socket")
    assert machine.show("ActiveState") == "inactive"
    wait_until_served(machine)

    machine.configure(modbus={"listen": ["127.0.0.1:1503"]}, plcs=[plc(DEVICE, unit=7)])
    machine.systemctl("reload", "logod")
    wait_until_served(machine, unit=7)
    assert not serves(machine, unit=7, port=1502) and not serves(machine, unit=7, port=1503)


def test_ipv4_clients_of_a_dual_stack_socket_match_ipv4_allow_lists(machine):
    if not (machine.root / "proc/sys/net/ipv6").exists():
        pytest.skip("the kernel has no IPv6")
    machine.override("logod.socket", "[Socket]\nListenStream=\nListenStream=502\n")
    machine.configure(modbus={"allow_read": ["127.0.0.1"]}, plcs=[plc(DEVICE)])
    machine.systemctl("start", "logod.socket")
    wait_until_served(machine)

    machine.configure(modbus={"allow_read": ["::/0"]}, plcs=[plc(DEVICE)])
    machine.systemctl("reload", "logod")
    assert not serves(machine)
    machine.wait_for_journal(r"turned away 127\.0\.0\.1:")


def test_a_waiting_connection_does_not_start_a_bad_file_over_and_over(machine):
    machine.configure(**MISSPELT)
    machine.systemctl("start", "logod.socket")
    assert not serves(machine)
    machine.wait_for("SubState", "listening", "logod.socket")
    assert machine.show("SubState") == "failed"

    machine.configure(plcs=[plc(DEVICE)])
    wait_until_served(machine)


@needs_mqtt
def test_it_reaches_a_broker_over_tls_with_a_password_that_only_root_can_read(machine, bench):
    if not shutil.which("mosquitto"):
        pytest.skip("mosquitto is not on the PATH; scripts/check provides it")
    for name, path in {**certificate(bench), "mosquitto": shutil.which("mosquitto")}.items():
        shutil.copy(path, machine.root / "etc" / name)
    machine.write("etc/passwords", password_line("site", "s3cret"))
    lines = "user root", "listener 8883 127.0.0.1", "password_file /etc/passwords"
    machine.write(
        "etc/m.conf", "\n".join([*lines, "certfile /etc/certificate", "keyfile /etc/key"])
    )
    machine.write(
        "etc/systemd/system/m.service", "[Service]\nExecStart=/etc/mosquitto -c /etc/m.conf"
    )
    machine.write("etc/mqtt.password", "s3cret\n")
    (machine.root / "etc/mqtt.password").chmod(0o600)

    machine.override("logod.service", "[Service]\nLoadCredential=mqtt:/etc/mqtt.password\n")
    login = {"username": "site", "password_file": "/run/credentials/logod.service/mqtt"}
    mqtt = {"broker": "127.0.0.1", "tls": {"ca": "/etc/certificate"}, **login}
    machine.configure(plcs=[plc(DEVICE)], mqtt=mqtt)
    machine.systemctl("start", "m", "logod")
    machine.wait_for_journal("^mqtt: connected to 127.0.0.1:8883")
    machine.systemctl("reload", "logod")
    assert ": connected for" in machine.run("logoctl", "status").stdout
