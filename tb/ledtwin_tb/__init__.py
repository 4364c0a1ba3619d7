"""The cocotb benches. `ledtwin sim` runs them."""

__all__: list[str] = []
