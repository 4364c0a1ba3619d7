"""Golden models as cocotb devices, on the pins of a user's own controller."""

from collections.abc import Mapping
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, First, ReadOnly, Timer

from ledtwin.host.assembly import OUTPUT_DELAY_NS
from ledtwin.host.twin import Twin

__all__ = ["BD65B60Device", "BD6150Device", "BD6592Device", "BD18377Device"]


class _Device(Twin):
    """Its model time is the simulator's since it was made. A broken rule fails the test as it happens."""

    _CLOCKED: tuple[str, ...] = ()
    """The inputs whose changes end nothing, so that the rules need not be consulted."""

    def __init__(self, chip: str, inputs: Mapping[str, Any], options: Mapping[str, Any]) -> None:
        self._origin_ns: float | None = None
        self._touched = Event()
        """Set whenever the pins or the test may have changed the board."""
        super().__init__(chip, **options)
        self._inputs = {name: handle for name, handle in inputs.items() if handle is not None}
        self._origin_ns = get_sim_time("ns")
        self._levels: dict[str, int] = {}
        self.assembly.checker.amend_first_levels()
        self._answer()
        cocotb.start_soon(self._follow())

    @property
    def boards(self) -> Any:
        self._catch_up()
        return self.assembly.boards

    @property
    def findings(self) -> Any:
        self._catch_up()
        return super().findings

    def drive(self, **levels: int) -> None:
        self._catch_up()
        super().drive(**levels)

    def _traffic_was_due(self, may_be_idle: bool) -> bool:
        """A design that never speaks to the chip may be held in reset."""
        return not may_be_idle

    def _catch_up(self) -> None:
        self._touched.set()
        if self._origin_ns is not None:
            self.assembly.advance(
                ns=max(0, int(round(get_sim_time("ns") - self._origin_ns, 6)) - self.assembly.now)
            )

    async def _follow(self) -> None:
        changes = [handle.value_change for handle in self._inputs.values()]
        while True:
            # Pins that change at one instant reach the model together.
            await ReadOnly()
            before, self._levels = (
                self._levels,
                self._ports({n: str(h.value) for n, h in self._inputs.items()}),
            )
            self.drive(**self._levels)
            moved = {name for name, level in self._levels.items() if level != before.get(name)}
            cocotb.start_soon(self._respond(judge=self._ends_something(moved)))
            if not changes:
                return
            await First(*changes)

    async def _respond(self, *, judge: bool) -> None:
        await Timer(OUTPUT_DELAY_NS, "ns")
        self._answer()
        if judge:
            self.check_rules()

    def _ports(self, values: Mapping[str, str]) -> dict[str, int]:
        """The model's inputs. An X or a Z is a pin's idle level."""
        ports = self.assembly.chips[0].INPUTS
        return {name: _level(value, ports[name].idle) for name, value in values.items()}

    def _ends_something(self, moved: set[str]) -> bool:
        return bool(moved.difference(self._CLOCKED))

    def _answer(self) -> None:
        """Put the chip's outputs on the design's inputs."""


def _level(value: str, otherwise: int) -> int:
    return {"0": 0, "L": 0, "1": 1, "H": 1}.get(value.upper(), otherwise)


class BD65B60Device(_Device):
    """An I2C target. Give each line as `scl` and `sda`, which are 0 to pull low, or as `scl_oe` and `sda_oe`.

    `sda_i`, and `scl_i` if the design has one, are given the wires' levels. Where the bench forms the wire
    itself, pass that as `sda`, and as `target_sda` the input that is 0 while the chip pulls.
    """

    _CLOCKED = ("scl", "sda_i")

    def __init__(
        self,
        *,
        scl: Any = None,
        sda: Any = None,
        scl_oe: Any = None,
        sda_oe: Any = None,
        scl_i: Any = None,
        sda_i: Any = None,
        target_sda: Any = None,
        reset_n: Any = None,
        pwm: Any = None,
        **options: Any,
    ) -> None:
        pairs = {
            "scl or scl_oe": (scl, scl_oe),
            "sda or sda_oe": (sda, sda_oe),
            "sda_i or target_sda": (sda_i, target_sda),
        }
        for names, (one, other) in pairs.items():
            if (one is None) == (other is None):
                raise TypeError(f"BD65B60Device needs either {names}")
        self._scl_i, self._sda_i, self._target_sda = scl_i, sda_i, target_sda
        self._released = {"scl": 1, "sda": 1}
        self._pulling = 0
        inputs = {"scl": scl, "sda": sda, "scl_oe": scl_oe, "sda_oe": sda_oe, "reset_n": reset_n, "pwm": pwm}
        super().__init__("bd65b60", inputs, options)

    def _ports(self, values: Mapping[str, str]) -> dict[str, int]:
        self._released = {
            line: _level(values[line], 1) if line in values else 1 - _level(values[f"{line}_oe"], 0)
            for line in self._released
        }
        if self._scl_i is not None or self._sda_i is not None:
            cocotb.start_soon(self._echo())
        others = super()._ports({name: values[name] for name in ("reset_n", "pwm") if name in values})
        return {**others, "scl": self._released["scl"], "sda_i": self._released["sda"] & ~self._pulling}

    def _ends_something(self, moved: set[str]) -> bool:
        return super()._ends_something(moved) or (moved == {"sda_i"} and self._levels["scl"] == 1)

    def _answer(self) -> None:
        self._pulling = self.assembly.chips[0].outputs.sda_oe
        if self._target_sda is not None:
            self._target_sda.value = 1 - self._pulling
        elif self._levels and self._levels["sda_i"] != (wire := self._released["sda"] & ~self._pulling):
            self._levels["sda_i"] = wire
            self.drive(sda_i=wire)
        self._show_wires()

    async def _echo(self) -> None:
        await Timer(1, "step")
        self._show_wires()

    def _show_wires(self) -> None:
        if self._scl_i is not None:
            self._scl_i.value = self._released["scl"]
        if self._sda_i is not None:
            self._sda_i.value = self._released["sda"] & ~self._pulling


class BD18377Device(_Device):
    """One chip, or `chain=N` of them. `serout` is the design's input from the last."""

    _CLOCKED = ("sclk", "serin")

    def __init__(
        self, *, sclk: Any, serin: Any, latch: Any, serout: Any = None, pwm_b: Any = None, **options: Any
    ) -> None:
        self._serout = serout
        super().__init__("bd18377", {"sclk": sclk, "serin": serin, "latch": latch, "pwm_b": pwm_b}, options)

    def _answer(self) -> None:
        if self._serout is not None:
            self._serout.value = self.assembly.chips[-1].outputs.serout


class BD6592Device(_Device):
    """A pin that is tied on the board is left out here, and set with `drive`."""

    def __init__(
        self, *, rstb: Any = None, pwmpow: Any = None, pwmdrv: Any = None, failsel: Any = None, **options: Any
    ) -> None:
        super().__init__(
            "bd6592", {"rstb": rstb, "pwmpow": pwmpow, "pwmdrv": pwmdrv, "failsel": failsel}, options
        )


class BD6150Device(_Device):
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
        super().__init__("bd6150", {"pwmpow": pwmpow, "pwmdrv": pwmdrv, "fsel": fsel}, options)
        if failflag is not None:
            cocotb.start_soon(self._report(failflag))

    async def _report(self, failflag: Any) -> None:
        """FAILFLAG moves with the chip's timers and the board's voltages, so this wakes for those too."""
        while True:
            board = self.board
            self._touched.clear()
            failflag.value = 1 - board.chip.outputs.failflag_oe
            due = board.next_event
            timers = [] if due is None else [Timer(max(due - board.now, 1), "ns")]
            await First(self._touched.wait(), *timers)
            await Timer(1, "step")
