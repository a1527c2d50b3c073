"""Runs the Galena firmware against a simulated mains, bridge, battery and load."""
