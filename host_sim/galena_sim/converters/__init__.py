"""Banks with a converter on each block."""
