"""Parameter writes in a full program: what they send, and what follows them on the line."""

import pytest
from rig.modbus import CHECKSUM, HOLDING
from rig.td_cable import message, telegram
from rig.waiting import wait_until

BLOCK = 'function = "stairway-switch"; Trg = "I1"; T = "30s"; base = "s";'
KEY_F1 = 9012


@pytest.fixture
def plant(bench):
    """B200.T is at holding register 0, and the start-up is over."""
    blocks = "".join(f"B{number} = {{ {BLOCK} }};\n" for number in range(1, 201))
    bench.circuit = bench.path("full")
    bench.circuit.write_text(f'blocks = {{\n{blocks}}};\noutputs = {{ Q1 = "B1"; }};\n')
    bench.circuit.with_suffix(".scenario").write_text("")
    plant = bench.td_plant(
        writable=["keys", "parameters"],
        map=[{"table": "holding", "address": 0, "point": "B200.T"}],
    )
    wait_until(lambda: "09 24" in plant.td.queries("09"), "the end of the start-up")
    return plant


def test_a_setpoint_is_sent_once_and_brings_no_start_up(plant):
    client = plant.client
    checksum = client.status(CHECKSUM)
    assert client.write_registers(0, [0, 45000]) is None
    assert client.status(CHECKSUM) != checksum
    assert client.write_coil(KEY_F1, True) is None
    assert client.write_registers(0, [0, 45000]) is None
    assert client.read(HOLDING, 0, 2) == [0, 45000]
    assert (len(plant.td.queries("21")), len(plant.td.queries("01"))) == (1, 1)
    assert plant.daemon.log(r"B200\.T = 45000 \(was 30000\): confirmed")


def test_a_part_that_is_refused_out_of_order_is_read_in_order(plant):
    last_part = [0x41]

    def refuse_out_of_order(whole):
        opcode = int(message(whole)[:2], 16)
        if not 0x41 <= opcode <= 0x59:
            return whole
        if opcode not in (0x41, last_part[0] + 1):
            return telegram("81", True)
        last_part[0] = opcode
        return whole

    plant.td.damage = refuse_out_of_order
    assert plant.client.write_registers(0, [0, 45000]) is None
    assert plant.client.read(HOLDING, 0, 2) == [0, 45000]
    assert plant.td.frames_damaged and len(plant.td.queries("21")) == 1
