"""The cocotb benches. `ledtwin sim` runs them; `devices` is for users' own benches."""

__all__: list[str] = []
