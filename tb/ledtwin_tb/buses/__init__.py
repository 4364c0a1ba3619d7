"""A driver and a monitor for each bus."""
