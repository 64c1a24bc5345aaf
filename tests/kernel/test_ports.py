"""What logod does on real drivers. The emulated ports ignore speed and parity."""

import os
import re
import shlex
import tempfile
import tty
import unittest
from pathlib import Path

from kernel.guest import CONSOLE, FTDI, FTDI_SERIAL, FTDI_SOCKET, UART, Guest, wait_until
from kernel.plc import Plc

ERASE = 0x20
RULES = "/etc/udev/rules.d/70-logod.rules"

# The first gives its port to the group tty, and the second to root.
AGETTY = f"setsid agetty --local-line {UART} 9600"
BUSYBOX_GETTY = f"getty -L 9600 {UART}"

# The analog part of the packed image, and how mbpoll words exception 0B.
READ = "mbpoll -1 -q -0 -p 1502 -o 10 -t 3:hex -r 1207 -c 16 127.0.0.1"
REFUSED = "Target device failed to respond"

guest = Guest()


def setUpModule() -> None:
    guest.start(Path(os.environ["LOGOD_GUEST"]))
    unittest.addModuleCleanup(guest.stop)
    guest.wait_for_boot()


def read_registers() -> list[int] | None:
    """None if logod refuses them."""
    succeeded, output = guest.attempt(READ)
    if succeeded:
        return [int(value, 16) for value in re.findall(r"0x\w{4}", output)]
    assert REFUSED in output, output
    return None


class PortTest(unittest.TestCase):
    """Each test has its own logod, and its own PLC if it needs one."""

    def setUp(self) -> None:
        self.directory = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.sent = self.directory / "sent"

    def connect(self, port: str, terminal: Path | None = None) -> None:
        guest.connect(port, terminal, self.sent)
        self.addCleanup(guest.connect, port, None, Path(os.devnull))
        if port == FTDI:
            guest.plug_in()
            self.addCleanup(guest.unplug)

    def connect_plc(self, port: str) -> None:
        self.plc = Plc(self.directory)
        self.addCleanup(self.plc.stop)
        self.plc.wait_for_start()
        self.addCleanup(self.assert_unharmed)
        self.connect(port, self.plc.terminal)
        self.addCleanup(self.plc.pause)

    def start(self, name: str, command: str) -> None:
        """In the background, with its process id in the shell's variable of that name."""
        guest.run(f"{command} & {name}=$!")
        self.addCleanup(guest.attempt, f"kill -KILL ${name}; wait ${name}")

    def start_logod(self, device: str, link: str = "pg", more: str = "") -> None:
        settings = (
            'modbus = { listen = [ "127.0.0.1:1502" ]; }; control = { socket = "/tmp/control"; }; '
            f'plcs = ( {{ name = "logo"; {link} = {{ device = "/dev/{device}"; {more} }}; }} );'
        )
        guest.run(f"echo {shlex.quote(settings)} >/tmp/logod.conf; : >/tmp/log")
        self.start("logod", "su logod -c 'exec logod -c /tmp/logod.conf' >>/tmp/log 2>&1")
        guest.wait_for("netstat -ltn | grep :1502")

    def stop_logod(self) -> None:
        guest.run("kill $logod && wait $logod")

    def wait_for_log(self, words: str) -> None:
        try:
            guest.wait_for(f"grep {shlex.quote(words)} /tmp/log")
        except AssertionError:
            self.fail(f"no {words!r} in the log:\n{guest.run('cat /tmp/log')}")

    def wait_for_values(self) -> None:
        """Until logod serves any, and the first must be right."""

        def is_served() -> bool:
            registers = read_registers()
            self.assertIn(registers, (None, self.plc.registers))
            return registers is not None

        wait_until(is_served, "values")

    def wait_for_refusal(self) -> None:
        wait_until(lambda: read_registers() is None, "a refusal")

    def assert_unharmed(self) -> None:
        self.assertNotIn("ERASED", self.plc.log.read_text())
        self.assertNotIn(ERASE, self.sent.read_bytes())

    def assert_refused(self, port: str, record: Path, words: str) -> None:
        """logod says why, and sends nothing."""
        before = record.read_bytes()
        self.start_logod(port)
        self.wait_for_log(words)
        self.assertIsNone(read_registers())
        self.stop_logod()

        # This arrives after whatever logod has sent, and shows that the port is being recorded.
        guest.run(f"printf END >/dev/{port}")
        wait_until(lambda: record.read_bytes().endswith(b"END"), "the end mark")
        self.assertEqual(record.read_bytes(), before + b"END")


class Values(PortTest):
    def test_ftdi_across_an_unplug(self) -> None:
        self.connect_plc(FTDI)
        self.start_logod(FTDI)
        self.wait_for_values()

        self.plc.pause()
        guest.unplug()
        self.plc.resume()
        self.plc.change_a_value()
        self.wait_for_log("link is down")
        self.assertIsNone(read_registers())

        guest.plug_in()
        self.wait_for_values()

    def check_stty(self, port: str) -> None:
        self.connect_plc(port)
        self.start_logod(port)
        self.wait_for_values()
        settings = guest.run(f"stty -F /dev/{port} -g")

        # The kernel echoes a byte that arrives before logod has had its turn. No program can win
        # that race every time, so the PLC is silent meanwhile.
        self.plc.tell("silence")
        self.wait_for_refusal()
        self.plc.change_a_value()

        # stty fails if it finds its change already undone.
        guest.attempt(f"stty -F /dev/{port} sane 1200")
        self.wait_for_log("echo was switched on")
        guest.wait_for(f"test $(stty -F /dev/{port} -g) = {settings}")

        self.plc.tell("mend")
        self.wait_for_values()

    def test_16550_across_stty_sane(self) -> None:
        self.check_stty(UART)

    def test_ftdi_across_stty_sane(self) -> None:
        self.check_stty(FTDI)

    def test_echo_that_xoff_holds_in_the_driver(self) -> None:
        """It never drains, so logod must not wait for it, and must drop it."""
        far_end, terminal = os.openpty()
        self.addCleanup(os.close, far_end)
        self.addCleanup(os.close, terminal)
        tty.setraw(terminal)
        self.connect(UART, Path(os.ttyname(terminal)))
        self.start_logod(UART)
        self.wait_for_log("nothing answers")

        guest.run(f"kill -STOP $logod; stty -F /dev/{UART} sane ixon")
        os.write(far_end, b"\x13\x20\n")
        guest.run(f"head -n 1 /dev/{UART}; kill -CONT $logod")
        self.wait_for_log("echo was switched on")

        size = len(self.sent.read_bytes())
        wait_until(lambda: len(self.sent.read_bytes()) > size, "a query")
        self.assertNotIn(ERASE, self.sent.read_bytes())


class Refusals(PortTest):
    """No PLC is connected, because a getty's own prompt would erase it."""

    def start_getty(self, command: str) -> None:
        self.addCleanup(guest.run, f"chown root:dialout /dev/{UART}; chmod 660 /dev/{UART}")
        self.start("getty", command)

    def check_getty_came_first(self, command: str) -> None:
        self.connect(UART)
        self.start_getty(command)
        wait_until(lambda: self.sent.read_bytes().endswith(b"login: "), "the prompt")
        self.assert_refused(UART, self.sent, "getty")

    def check_getty_comes_later(self, command: str) -> None:
        self.connect(UART)
        self.start_logod(UART)
        wait_until(self.sent.read_bytes, "a query")
        self.start_getty(command)
        self.wait_for_log("link is down.*getty")

    def test_kernel_console(self) -> None:
        self.assert_refused(CONSOLE, guest.console, "kernel console")

    def test_agetty_came_first(self) -> None:
        self.check_getty_came_first(AGETTY)

    def test_busybox_getty_came_first(self) -> None:
        self.check_getty_came_first(BUSYBOX_GETTY)

    def test_agetty_comes_later(self) -> None:
        self.check_getty_comes_later(AGETTY)

    def test_busybox_getty_comes_later(self) -> None:
        self.check_getty_comes_later(BUSYBOX_GETTY)

    def test_lock_file_counts_while_its_owner_lives(self) -> None:
        self.connect(UART)
        self.start("owner", "sleep 1000")
        guest.run(f"printf '%10d\\n' $owner >/run/lock/LCK..{UART}")
        self.addCleanup(guest.run, f"rm -f /run/lock/LCK..{UART}")
        self.assert_refused(UART, self.sent, f"LCK..{UART}")

        guest.run("kill $owner; ! wait $owner")
        self.start_logod(UART)
        wait_until(lambda: not self.sent.read_bytes().endswith(b"END"), "a query")

    def test_rs485_on_a_port_without_it(self) -> None:
        self.connect(FTDI)
        self.start_logod(FTDI, "td", "rs485 = true;")
        self.wait_for_log("RS-485")
        self.stop_logod()
        self.assertEqual(self.sent.read_bytes(), b"")


class UdevRule(PortTest):
    def install(self, edit: str) -> None:
        """The shipped file, after this sed script."""
        guest.run(f"sed '{edit}' /70-logod.rules >{RULES} && udevadm control --reload")
        self.addCleanup(guest.run, f"rm {RULES} && udevadm control --reload")

    def technician_can_open(self) -> bool:
        return guest.attempt(f"su technician -c 'stty -F /dev/{FTDI}'")[0]

    def test_as_shipped_it_changes_nothing(self) -> None:
        self.install("")
        self.connect(FTDI)
        self.assertTrue(self.technician_can_open())
        self.assertNotIn("ID_MM_DEVICE_IGNORE", guest.run(f"udevadm info /dev/{FTDI}"))

    def test_by_serial_number(self) -> None:
        self.install(f"/SERIAL/ {{ s/^#//; s/SERIAL/{FTDI_SERIAL}/ }}")
        self.connect_plc(FTDI)
        self.assertFalse(self.technician_can_open())

        port = guest.run("udevadm info /dev/logo")
        self.assertIn("ID_MM_DEVICE_IGNORE=1", port)
        self.assertNotIn("SYSTEMD_READY", port)
        self.assertIn(
            "SYSTEMD_READY=0", guest.run(f"udevadm info /sys/bus/usb/devices/{FTDI_SOCKET}")
        )

        self.start_logod("logo")
        self.wait_for_values()

    def test_by_socket(self) -> None:
        self.install(f"/SOCKET/ {{ s/^#//; s/067b/0403/; s/2303/6001/; s/SOCKET/{FTDI_SOCKET}/ }}")
        self.connect(FTDI)
        self.assertEqual(guest.run("readlink /dev/logo"), FTDI)
        self.assertFalse(self.technician_can_open())
