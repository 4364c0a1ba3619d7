"""Serves `ledtwin.h`, on which a driver for any microcontroller runs under `ledtwin exec`."""

LINK_VARIABLE = "LEDTWIN_LINK"
"""The environment variable from which the header takes the path of the twin's socket."""
