"""The BD65B60's rules."""
