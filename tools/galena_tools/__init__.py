"""The `galena` command, and the Python client for a running charger."""
