"""The way in for any Linux program: `ledtwin exec`."""
