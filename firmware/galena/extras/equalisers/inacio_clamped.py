"""Inacio's law as printed: each reference is clamped alone, so their sum can leave the bus's."""

from galena.extras.equalisers import inacio


class Law(inacio.Law):
    scaled = False
