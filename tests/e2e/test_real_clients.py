"""Reading and writing every model through other people's Modbus clients."""

import re
import subprocess

import pytest
from pymodbus.client import ModbusTcpClient
from rig.modbus import AI3, CANNOT, CLOCK, COILS, MODE, RUN_COIL, STOP
from rig.waiting import PATIENCE

SETTINGS = {
    "writable": ["run", "clock", "memory"],
    "map": [
        {"table": "holding", "address": 0, "point": "mem.0x0570-0x0576"},
        {
            "table": "input",
            "address": 100,
            "point": "AI3",
            "type": "float32",
            "gain": 0.1,
            "offset": -30.5,
        },
    ],
}
IDENTS = {"0BA4": 0x40, "0BA5": 0x42, "0BA6": 0x43}
LEAP_DAY = [2028, 2, 29, 13, 45]
TUESDAY = 2
# 0x20 as a command would erase a 0BA6, and the others mean something on the line too.
AWKWARD_BYTES = [0x20, 0x06, 0x15, 0x55, 0xAA, 0xFF, 0x11]


class Mbpoll:
    def __init__(self, daemon):
        self.command = ["mbpoll", "-1", "-0", "-o", "10", "-p", str(daemon.port)]

    def run(self, table, address, *arguments):
        command = [*self.command, "-t", table, "-r", str(address), *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)

    def read(self, table, address, count=1):
        result = self.run(table, address, "-B", "-c", count, "127.0.0.1")
        assert result.returncode == 0, result.stderr
        return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.M)]

    def write(self, table, address, *values):
        result = self.run(table, address, "127.0.0.1", *values)
        assert f"Written {len(values)} references" in result.stdout, result.stderr


@pytest.fixture
def plant(bench, model):
    bench.widen_sample(model)
    return bench.plant(model, **SETTINGS)


@pytest.fixture
def pymodbus(plant):
    with ModbusTcpClient("127.0.0.1", port=plant.daemon.port, timeout=PATIENCE) as client:
        yield client


def test_mbpoll_reads_and_writes(plant, model):
    mbpoll = Mbpoll(plant.daemon)
    coil, discrete, input_register, holding = "0", "1", "3", "4"

    assert mbpoll.read(discrete, 0) == [1]
    assert sum(mbpoll.read(coil, 8192, 2)) == 1
    assert mbpoll.read(input_register, AI3, 2) == [750, 0]
    assert mbpoll.read("3:float", 100) == [44.5]
    assert mbpoll.read(holding, 1000, 5) == [1, 1, int(model[-1]), IDENTS[model], 0x5A17]

    mbpoll.write(coil, RUN_COIL, 0)
    assert mbpoll.read(coil, RUN_COIL) == [0]
    assert "failure" in mbpoll.run(input_register, AI3, "127.0.0.1").stderr

    mbpoll.write(holding, CLOCK, *LEAP_DAY)
    assert mbpoll.read(holding, CLOCK, 6) == [*LEAP_DAY, TUESDAY]
    mbpoll.write(holding, 0, ord("L"))
    assert mbpoll.read(holding, 0, 7) == list(b"Logosim")

    mbpoll.write(coil, RUN_COIL, 1)
    plant.client.wait_for_images()
    assert mbpoll.read(coil, RUN_COIL) == [1]


def test_pymodbus_reads_one_consistent_image(plant, pymodbus, model):
    flags, blocks = (27, 200) if model == "0BA6" else (24, 130)

    plant.client.wait_for_images(2)
    image = pymodbus.read_input_registers(1200, count=23, slave=1).registers
    level, aq1, am2 = image[7], image[15], image[18]
    assert level > 0 and (aq1, am2) == (1000 - level, 0x10000 - level)
    assert image[3] | image[4] << 16 == 1 << flags - 1

    bits = pymodbus.read_coils(8256, count=64, slave=1).bits
    assert [number for number, bit in enumerate(bits, 1) if bit] == [flags]
    bits = pymodbus.read_discrete_inputs(2004, count=196, slave=1).bits
    assert [number for number, bit in enumerate(bits, 5) if bit] == [blocks]


def test_pymodbus_writes(plant, pymodbus):
    assert pymodbus.write_registers(CLOCK, LEAP_DAY, slave=1).exception_code == CANNOT
    assert pymodbus.read_holding_registers(0, count=7, slave=1).exception_code == CANNOT

    assert not pymodbus.write_coils(RUN_COIL, [False], slave=1).isError()
    assert pymodbus.read_input_registers(MODE, count=1, slave=1).registers == [STOP]
    assert not pymodbus.write_coil(RUN_COIL, False, slave=1).isError()

    assert not pymodbus.write_registers(CLOCK, LEAP_DAY, slave=1).isError()
    clock = pymodbus.read_holding_registers(CLOCK, count=7, slave=1).registers
    assert clock == [*LEAP_DAY, TUESDAY, 65535]
    assert not pymodbus.write_registers(0, AWKWARD_BYTES, slave=1).isError()
    assert pymodbus.read_holding_registers(0, count=7, slave=1).registers == AWKWARD_BYTES

    assert not pymodbus.write_coil(RUN_COIL, True, slave=1).isError()
    plant.client.wait_for(COILS, RUN_COIL, [1])
