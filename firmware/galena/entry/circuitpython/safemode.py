"""Galena: after a brown-out or a hard fault, start again rather than wait for someone to come."""

import time

import microcontroller

time.sleep(5)
microcontroller.reset()
