"""The evidence beyond the benches. Each module with a `main` runs as `python -m`."""
