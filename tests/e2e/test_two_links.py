"""A PLC with both links, which lead to one controller or to two."""

from rig.bench import LOCAL_WRITES, plc
from rig.control import Control
from rig.modbus import AI3, AI3_VALUE, CANNOT, INPUT, RUN_COIL
from rig.waiting import wait_until


def test_links_to_two_controllers_are_refused_until_the_cables_are_put_right(bench):
    plant = bench.td_plant(pg=True, start=False, writable=["run"])
    right = plant.pg.link.readlink()
    wrong = bench.cable(bench.simulator("0BA5"))
    daemon = bench.daemon(plant.settings | plc(wrong), **LOCAL_WRITES)
    client, ctl = bench.client(daemon), Control(bench, daemon)

    daemon.wait_for_log("different controllers: the one on PG is no 0BA6")
    assert client.read(INPUT, AI3) == CANNOT
    assert client.write_coil(RUN_COIL, False) == CANNOT
    assert "no values: the PG and TD links lead to different" in ctl.text("status", status=1)

    wrong.unplug()
    wrong.link.symlink_to(right)
    wait_until(lambda: client.read(INPUT, AI3) == [AI3_VALUE], "values")
    assert ctl.plc()["mismatch"] is None
