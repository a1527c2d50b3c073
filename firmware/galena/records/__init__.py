"""What do we keep? This stage writes the log, the settings and the memory, and decides nothing."""
