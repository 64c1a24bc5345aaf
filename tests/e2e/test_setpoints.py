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


def test_a_function_that_cannot_be_protected_takes_its_parameter(bench):
    bench.circuit = bench.path("open")
    bench.circuit.write_text(
        'blocks = { B1 = { function = "pulse-relay"; Trg = "I1"; };\n'
        'B2 = { function = "shift-register"; In = "I1"; mask = 1; }; };\n'
        'outputs = { Q1 = "B1"; Q2 = "B2"; };\n'
    )
    bench.circuit.with_suffix(".scenario").write_text("")
    points = {"B1.set-wins": 1, "B2.mask": 4}
    entries = [
        {"table": "holding", "address": 10 * n, "point": point, "type": "int16"}
        for n, point in enumerate(points)
    ]
    plant = bench.td_plant(writable=["keys", "parameters"], map=entries)
    wait_until(lambda: "09 24" in plant.td.queries("09"), "the end of the start-up")
    for n, value in enumerate(points.values()):
        assert plant.client.write_registers(10 * n, [value]) is None
        assert plant.client.read(HOLDING, 10 * n, 1) == [value]
    assert len(plant.td.queries("21")) == 2
