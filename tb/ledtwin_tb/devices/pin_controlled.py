"""The two backlight drivers that have no bus."""

from typing import Any

import cocotb
from cocotb.triggers import First, Timer

from .base import Device


class BD6592Device(Device):
    """A pin that is tied on the board is left out here, and set with `drive`."""

    def __init__(
        self, *, rstb: Any = None, pwmpow: Any = None, pwmdrv: Any = None, failsel: Any = None, **options: Any
    ) -> None:
        inputs = {"rstb": rstb, "pwmpow": pwmpow, "pwmdrv": pwmdrv, "failsel": failsel}
        super().__init__("bd6592", inputs, {}, options)


class BD6150Device(Device):
    """`failflag` is the design's input from the pulled-up FAILFLAG."""

    def __init__(
        self,
        *,
        pwmpow: Any = None,
        pwmdrv: Any = None,
        fsel: Any = None,
        failflag: Any = None,
        **options: Any,
    ) -> None:
        inputs = {"pwmpow": pwmpow, "pwmdrv": pwmdrv, "fsel": fsel}
        super().__init__("bd6150", inputs, {"failflag": failflag}, options)
        if failflag is not None:
            cocotb.start_soon(self._report(failflag))

    async def _report(self, failflag: Any) -> None:
        """FAILFLAG moves with the chip's timers and the board's voltages, so this wakes for those too."""
        while True:
            self._catch_up()
            self._touched.clear()
            failflag.value = self.assembly.pin("failflag")
            due = self.assembly.next_event
            timers = [] if due is None else [Timer(max(due - self.assembly.now, 1), "ns", round_mode="ceil")]
            await First(self._touched.wait(), *timers)
            await Timer(1, "step")
