"""Modbus requests, with pymodbus's CRC."""

import struct

from pymodbus.framer import FramerRTU


def framed(*body):
    return bytes(body) + struct.pack(">H", FramerRTU.compute_CRC(bytes(body)))


def modbus_read(function, count, first=0):
    return framed(1, function, *struct.pack(">HH", first, count))


def modbus_write(register, value):
    return framed(1, 6, *struct.pack(">HH", register, value))
