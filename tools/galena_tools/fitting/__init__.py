"""Fits battery models to logs."""
