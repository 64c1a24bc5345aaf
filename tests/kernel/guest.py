"""The emulated machine. It has no network device, and these serial ports:

ttyS0    a root shell for the tests
ttyS1    a 16550
ttyS2    the kernel's console
ttyUSB0  an FTDI adapter, while it is plugged in
"""

import json
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

# Tests wait for conditions, and this limit only ends those that have already failed.
PATIENCE = 60

UART, CONSOLE, FTDI = "ttyS1", "ttyS2", "ttyUSB0"
FTDI_SERIAL, FTDI_SOCKET = "LOGO0001", "1-1"


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


class Guest:
    def start(self, directory: Path) -> None:
        """The directory has vmlinuz and initramfs."""
        self.console = directory / "console"
        shell, far_shell = socket.socketpair()
        monitor, far_monitor = socket.socketpair()
        options = f"""
            -accel tcg -m 256 -nodefaults -nic none -display none -no-reboot
            -kernel vmlinuz -initrd initramfs
            -chardev socket,id=monitor,fd={far_monitor.fileno()} -mon monitor,mode=control
            -chardev socket,id=shell,fd={far_shell.fileno()} -device isa-serial,chardev=shell
            -chardev null,id={UART} -device isa-serial,chardev={UART}
            -chardev file,id=console,path=console -device isa-serial,chardev=console
            -chardev null,id={FTDI} -device qemu-xhci
        """
        with shell, far_shell, monitor, far_monitor:
            self.qemu = subprocess.Popen(
                ["qemu-system-x86_64", *options.split()]
                + ["-append", f"console={CONSOLE} quiet panic=-1"],
                cwd=directory,
                stdin=subprocess.DEVNULL,
                pass_fds=[far_shell.fileno(), far_monitor.fileno()],
            )
            shell.settimeout(PATIENCE)
            monitor.settimeout(PATIENCE)
            self.shell = shell.makefile("rw", encoding="utf-8", errors="replace")
            self.monitor = monitor.makefile("rw", encoding="utf-8")

    def wait_for_boot(self) -> None:
        self.tell_qemu("qmp_capabilities", {})
        assert self.shell.readline() == "ready\n", self.console.read_text(errors="replace")

    def stop(self) -> None:
        self.qemu.kill()
        self.qemu.wait()
        self.shell.close()
        self.monitor.close()

    def tell_qemu(self, command: str, arguments: dict[str, object], *events: str) -> None:
        """Waits for the answer and for these events, in any order."""
        print(
            json.dumps({"execute": command, "arguments": arguments}), file=self.monitor, flush=True
        )
        awaited = {"return", *events}
        while awaited:
            message = json.loads(self.monitor.readline())
            assert "error" not in message, message
            awaited.discard("return" if "return" in message else message.get("event"))

    def attempt(self, command: str) -> tuple[bool, str]:
        """Runs a line of shell as root. Returns whether it succeeded, and what it printed."""
        print(command, file=self.shell, flush=True)
        output = ""
        while "\0" not in output:
            line = self.shell.readline()
            assert line, f"the guest has ended: {self.console.read_text(errors='replace')}"
            output += line
        output, status = output.split("\0")
        return int(status) == 0, output.strip()

    def run(self, command: str) -> str:
        succeeded, output = self.attempt(command)
        assert succeeded, f"{command}: {output}"
        return output

    def wait_for(self, command: str) -> None:
        wait_until(lambda: self.attempt(command)[0], command)

    def connect(self, port: str, terminal: Path | None, record: Path) -> None:
        """Leads a port to a terminal of the host, or nowhere, and records what the guest sends."""
        data = {"logfile": str(record), "logappend": True}
        if terminal:
            backend = {"type": "serial", "data": data | {"device": str(terminal)}}
        else:
            backend = {"type": "null", "data": data}
        self.tell_qemu("chardev-change", {"id": port, "backend": backend})

    def plug_in(self) -> None:
        adapter = {"driver": "usb-serial", "id": "adapter", "chardev": FTDI, "port": "1"}
        self.tell_qemu("device_add", adapter | {"serial": FTDI_SERIAL, "always-plugged": True})
        # The node appears before udev hears of it, so settling alone could end too early.
        # Every rule gives it another owner or group than the kernel does.
        self.wait_for("stat -c %U:%G /dev/ttyUSB* | grep -vx root:root && udevadm settle")

    def unplug(self) -> None:
        """The far end must be quiet: qemu 7.2 can crash if a byte arrives during the removal."""
        self.tell_qemu("query-status", {})  # by its answer, qemu has read what was on its way
        # The adapter keeps its far end until the event, which can come after the guest has noticed.
        self.tell_qemu("device_del", {"id": "adapter"}, "DEVICE_DELETED")
        self.wait_for("! ls /dev/ttyUSB* && udevadm settle")
