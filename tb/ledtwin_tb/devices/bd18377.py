"""A chain of BD18377s on a design's serial port."""

from typing import Any

from .base import Device, require_single_bits


class BD18377Device(Device):
    """One chip, or `chain=N` of them. `serout` is the design's input from the last."""

    _CLOCKED = ("sclk", "serin")

    def __init__(
        self, *, sclk: Any, serin: Any, latch: Any, serout: Any = None, pwm_b: Any = None, **options: Any
    ) -> None:
        require_single_bits({"serout": serout})
        self._serout = serout
        super().__init__("bd18377", {"sclk": sclk, "serin": serin, "latch": latch, "pwm_b": pwm_b}, options)

    def _answer(self) -> None:
        if self._serout is not None:
            self._serout.value = self.assembly.pin("serout")
