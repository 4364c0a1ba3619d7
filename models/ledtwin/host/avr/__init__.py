"""Runs a real ATmega328P binary against the twin, on avr8js: `ledtwin firmware`."""
