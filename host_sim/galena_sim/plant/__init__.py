"""The true world: mains, bridge, load and site. `wiring` joins them to the bank."""
