"""Serves `ledtwin.h`, on which a driver for any microcontroller runs under `ledtwin exec`."""
