"""The protocol on which microcontroller code reaches the twin, from avr8js or from `ledtwin.h`."""
