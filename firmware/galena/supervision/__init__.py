"""Once a second: from readings to alarms, a state and limits. `supervisor` puts it together."""
