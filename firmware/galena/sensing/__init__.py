"""What was measured? This stage turns converter counts into volts, amperes and degrees."""
