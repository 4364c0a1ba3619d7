"""The way in for Python drivers in the same process as the twin."""
