"""Galena: starts the charger, unless the host has the drive."""

import time

import microcontroller
import supervisor
import usb_cdc

supervisor.runtime.autoreload = False
if usb_cdc.data is None:
    print("Galena is in maintenance. Reset the board to charge; it does so itself in an hour.")
    time.sleep(3600)
    microcontroller.reset()
try:
    from galena.boards import circuitpython, runner

    runner.run(circuitpython.Board())
finally:
    # Not even the board could be started. With no prompt here, maintenance is the way to mend it.
    if microcontroller.nvm is not None:
        microcontroller.nvm[0] = 0x4D
    microcontroller.reset()
