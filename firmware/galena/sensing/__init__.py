"""From converter counts to volts, amperes and degrees."""
