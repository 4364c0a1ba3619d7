"""Compares every output of one chip with its golden model, at every instant of a test."""

from functools import lru_cache, reduce
from operator import or_
from typing import Any, NamedTuple

from cocotb_bus.scoreboard import Scoreboard

from .harness import Layout
from .monitor import PinMonitor, Sample

SETTLE_CLOCKS = 8


class Mismatch(NamedTuple):
    time_ns: int
    port: str
    rtl: int
    model: int

    def __str__(self) -> str:
        return (
            f"at {self.time_ns} ns, {self.port} is {self.rtl:#x} in the RTL and {self.model:#x} in the model"
        )


class PortScoreboard(Scoreboard):
    """The model is given the inputs that the monitor saw, not those that the test meant to send.

    An output bit may differ from the model's only within the latency after the model changed that very bit.
    Bits read back over a bus are covered too, as they pass through `serout` or `sda_oe`.
    """

    def __init__(self, dut: Any, monitor: PinMonitor, layout: Layout, chip: int) -> None:
        super().__init__(dut)
        plan = layout.plan
        inputs, outputs = layout.inputs[chip], layout.outputs[chip]
        self.mismatch: Mismatch | None = None
        self._layout = layout
        self._prefix = f"chip{chip}." if layout.rig.chips > 1 else ""
        pins = [(name, field) for name, field in inputs.items() if name != "rst"]
        self._levels = lru_cache(256)(lambda word: {name: field.of(word) for name, field in pins})
        self._outputs = outputs
        self._rst = inputs["rst"].mask
        self._input_bits = reduce(or_, (field.mask for field in inputs.values()))
        self._output_bits = reduce(or_, (field.mask for field in outputs.values()))
        self._output_shifts = [field.shift for field in outputs.values()]
        self._latency_ns = SETTLE_CLOCKS * layout.rig.period_ns
        self._bus_latencies = [
            (inputs[pin].mask, outputs[port].mask, ns) for port, (pin, ns) in plan.bus_latency_ns.items()
        ]
        self._pwm_pins = sum(inputs[name].mask for name in plan.pwm_pins)
        self._pwm_gated = sum(outputs[name].mask for name in plan.pwm_gated)
        self._inputs_settled = 0
        self._time = 0
        self._word = monitor.word
        self._grace: list[tuple[int, int]] = []  # (until when, which bits may differ)
        self._timer_settled = 0
        self._expected = 0
        self._modelled: tuple[int, ...] = ()
        self._power_on()
        self._predict()
        self.add_interface(monitor, [], compare_fn=self._on_samples)

    def run_until(self, time: int) -> None:
        """Compare up to `time`, knowing that no signal changed since the last sample."""
        model = self._model
        while (due := model.next_event) is not None and due <= time:
            self._compare_until(due)
            model.advance_to(due)
            self._timer_settled = due + self._latency_ns
            self._grace.append((self._timer_settled, self._predict()))
        self._compare_until(time)

    def timer_wait(self, now: int) -> int:
        """How long an input must wait so that it is plainly before or after each of the chip's timers."""
        due = self._model.next_event
        if due is not None and due - now < self._latency_ns:
            self.run_until(now)
            return max(due, self._timer_settled, now + 1) - now
        return self._timer_settled - now

    @property
    def settled_at(self) -> int:
        """When every output must have caught up with the model."""
        return max((until for until, _ in self._grace), default=0)

    @property
    def timing(self) -> bool:
        """Whether one of the chip's timers is running, or has only just run out."""
        return self._model.next_event is not None or self._timer_settled > self._time

    def _on_samples(self, samples: list[Sample]) -> None:
        for time, word in samples:
            self.run_until(time)
            moved = (word ^ self._word) & self._input_bits
            self._word = word
            if not moved:
                continue
            if word & self._rst:
                self._power_on()
            else:
                self._model.advance_to(time)
                self._model.drive(**self._levels(word & self._input_bits))
            changed = self._predict()
            if moved & self._pwm_pins:
                changed = self._past_pwm_gate(time, moved, changed)
            if changed:
                self._allow_latency(time, moved, changed)
            self._inputs_settled = time + self._latency_ns

    def _past_pwm_gate(self, time: int, moved: int, changed: int) -> int:
        """The bits that may lag after a PWM edge.

        The pin gates its outputs at once, so a lone edge on a settled chip has no latency at all. But while
        the chip's state is changing, the gate passes the old state.
        """
        settled = time >= max(self._inputs_settled, self._timer_settled)
        if settled and not moved & ~self._pwm_pins and not changed & ~self._pwm_gated:
            return 0
        return changed | self._pwm_gated

    def _allow_latency(self, time: int, moved: int, changed: int) -> None:
        self._grace = [grace for grace in self._grace if grace[0] > time]
        for pin, port, latency_ns in self._bus_latencies:
            if moved & pin and changed & port:
                self._grace.append((time + latency_ns, port))
                changed &= ~port
        self._grace.append((time + self._latency_ns, changed))

    def _power_on(self) -> None:
        self._model = self._layout.plan.model(**self._layout.rig.options)

    def _predict(self) -> int:
        """Take the model's outputs as the expectation, and return the bits that changed."""
        outputs = self._model.outputs
        if outputs == self._modelled:
            return 0
        self._modelled = outputs
        before, self._expected = self._expected, sum(map(int.__lshift__, outputs, self._output_shifts))
        return before ^ self._expected

    def _compare_until(self, end: int) -> None:
        start, self._time = self._time, end
        wrong = self._word & self._output_bits ^ self._expected
        if not wrong or end == start or self.mismatch:
            return
        for until, bits in self._grace:
            if until >= end:
                wrong &= ~bits
        if wrong:
            name, field = next(item for item in self._outputs.items() if item[1].mask & wrong)
            since = max([start, *(until for until, bits in self._grace if bits & wrong & field.mask)])
            self.mismatch = Mismatch(
                since, self._prefix + name, field.of(self._word), field.of(self._expected)
            )
