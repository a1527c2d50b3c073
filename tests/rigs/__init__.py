"""Stand-ins for hardware, and ways to run scenarios, shared by the tests."""
