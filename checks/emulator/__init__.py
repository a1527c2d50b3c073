"""Boots a MicroPython image in an emulated RP2040, with the firmware on it, and checks it."""
