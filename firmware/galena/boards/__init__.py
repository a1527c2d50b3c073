"""The only code that touches pins."""
