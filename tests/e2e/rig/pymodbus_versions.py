"""What differs between pymodbus 3.0 (Debian 12) and 3.8 (Debian 13)."""

import pymodbus.framer

if hasattr(pymodbus.framer, "FramerRTU"):
    RTU = pymodbus.framer.FramerType.RTU
    rtu_crc = pymodbus.framer.FramerRTU.compute_CRC

    def read_identification(client, code, first, unit):
        return client.read_device_information(read_code=code, object_id=first, slave=unit)

else:
    from pymodbus.framer.rtu_framer import ModbusRtuFramer as RTU  # noqa: F401
    from pymodbus.mei_message import ReadDeviceInformationRequest
    from pymodbus.utilities import computeCRC as rtu_crc  # noqa: F401

    def read_identification(client, code, first, unit):
        return client.execute(ReadDeviceInformationRequest(code, first, unit=unit))
