"""Long checks that `make` runs, and that the tests run in small."""
