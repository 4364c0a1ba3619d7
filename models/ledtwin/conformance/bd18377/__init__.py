"""The BD18377's rules."""
