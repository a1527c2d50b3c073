"""The simulated control card: its front end, its board, and the interpreter on it."""
