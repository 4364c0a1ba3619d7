"""The I2C wires: from levels to messages, with their timing and their faults."""
