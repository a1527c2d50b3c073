"""Runs the Galena firmware against a simulated mains, bridge, battery and load."""

from galena_sim import compiled

compiled.use_if_made()
