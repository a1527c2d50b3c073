"""Sizes a charger for a bank, and checks it with the bridge model."""
