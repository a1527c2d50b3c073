"""Freezes Galena into a MicroPython image, for boards with too little RAM to load it from files."""

include("$(PORT_DIR)/boards/manifest.py")  # noqa: F821 (the build defines these two names)
package("galena", opt=3)  # noqa: F821
