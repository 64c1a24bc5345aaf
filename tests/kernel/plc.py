"""A simulated 0BA6 on the host, whose image is known and hard on a serial driver."""

import os
import signal
import subprocess
from pathlib import Path

from kernel.guest import PATIENCE, wait_until

# AI1 to AI8. A terminal that is not raw acts on these bytes: XON, XOFF, the mark of a parity error,
# ^C with a carriage return, a line feed, "erase" and "kill".
INPUTS = [0x0011, 0x0013, 0x00FF, 0x030D, 0x000A, 0x007F, 0x0015, 0]

# AQ1, AQ2 and AM1 to AM6, from values.circuit.
OUTPUTS = [0, 0, 0xFFFF, 0, 0, 0, 0, 0x1113]


class Plc:
    def __init__(self, directory: Path) -> None:
        self.terminal = directory / "pg"
        self.log = directory / "logosim.log"
        self.registers = INPUTS + OUTPUTS
        scenario = directory / "scenario"
        scenario.write_text("".join(f"set AI{n} {value}\n" for n, value in enumerate(INPUTS, 1)))
        logosim = Path(os.environ["LOGOD_BUILDDIR"], "logosim")
        circuit = Path(__file__).with_name("values.circuit")
        with self.log.open("w") as log:
            self.child = subprocess.Popen(
                [logosim, "--pg", self.terminal, "--program", circuit, "--scenario", scenario],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                text=True,
            )

    def wait_for_start(self) -> None:
        wait_until(lambda: self.terminal.exists() or self.child.poll() is not None, "logosim")
        assert self.terminal.exists(), self.log.read_text()

    def tell(self, command: str) -> None:
        print(command, file=self.child.stdin, flush=True)

    def change_a_value(self) -> None:
        self.registers[0] += 0x100
        self.tell(f"set AI1 {self.registers[0]}")

    def pause(self) -> None:
        """Even in the middle of a frame."""
        self.child.send_signal(signal.SIGSTOP)
        os.waitpid(self.child.pid, os.WUNTRACED)

    def resume(self) -> None:
        self.child.send_signal(signal.SIGCONT)

    def stop(self) -> None:
        self.child.kill()
        self.child.communicate(timeout=PATIENCE)
