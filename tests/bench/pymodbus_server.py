"""Usage: pymodbus_server PORT. A pymodbus server that holds the image's registers in memory."""

import sys

from pymodbus import datastore, server  # type: ignore

from bench.client import IMAGE, IMAGE_SIZE
from bench.rig import LOOPBACK

registers = datastore.ModbusSequentialDataBlock(IMAGE, [0] * IMAGE_SIZE)
unit = datastore.ModbusSlaveContext(ir=registers, zero_mode=True)
server.StartTcpServer(
    context=datastore.ModbusServerContext(slaves=unit, single=True),
    address=(LOOPBACK, int(sys.argv[1])),
    backlog=1024,
)
