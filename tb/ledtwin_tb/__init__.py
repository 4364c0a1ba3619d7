"""cocotb benches for the RTL of the four chips. `devices` has the golden models for a controller's bench."""

from .benches.bd65b60.bench import BD65B60Bench
from .benches.bd6150.bench import BD6150Bench
from .benches.bd6592.bench import BD6592Bench
from .benches.bd18377.bench import BD18377Bench

__all__ = ["BD65B60Bench", "BD6150Bench", "BD6592Bench", "BD18377Bench"]
