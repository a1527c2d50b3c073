"""What do we do? This stage runs the charge method, and writes its choice into the `Plan`."""
