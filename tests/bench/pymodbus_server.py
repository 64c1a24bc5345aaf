"""Usage: pymodbus_server PORT. A pymodbus server that holds the image's registers in memory."""

import sys

from pymodbus import __version__, datastore, server  # type: ignore

from bench.client import IMAGE, IMAGE_SIZE
from bench.rig import LOOPBACK

# Later versions refuse this option.
OPTIONS = {"backlog": 1024} if __version__.startswith("3.0.") else {}

# pymodbus adds 1 to the address of a request.
registers = datastore.ModbusSequentialDataBlock(IMAGE + 1, [0] * IMAGE_SIZE)
unit = datastore.ModbusSlaveContext(ir=registers)
server.StartTcpServer(
    context=datastore.ModbusServerContext(slaves=unit, single=True),
    address=(LOOPBACK, int(sys.argv[1])),
    **OPTIONS,
)
