"""Reads text, tables and durations as people write and save them."""
