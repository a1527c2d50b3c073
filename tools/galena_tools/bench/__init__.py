"""The measurements behind `galena bench`."""
