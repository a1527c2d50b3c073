"""The 48 V reference circuit: its one source, and what is made from it."""
