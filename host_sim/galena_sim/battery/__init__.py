"""Lead-acid models. Each describes one cell; `bank` joins them into blocks."""
