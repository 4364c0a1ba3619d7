"""The rules of the two chips that have only control pins."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from ..captures.pins import Wanted
from ..chips import CHIPS
from ..chips.base import Chip
from .checker import Checker, Listener, Outputs, Settings, twin_reset
from .pwm import Pwm
from .traffic import Traffic
from .units import duration, frequency

_LONGEST_PERIOD_NS = 10_000_000
_WARM_UP_MS = 10


def _pins(chip: str, *controls: str) -> tuple[Wanted, ...]:
    return (*(Wanted(port, required=False) for port in (*controls, "uvlo")), twin_reset(chip))


class _PinChecker(Checker):
    """Two models run side by side, one just powered and one long running. What they agree on is known.

    A control pin that was not captured is low on the first and high on the second.
    """

    DIMMING: ClassVar[Mapping[str, tuple[int, int]]]
    """For each PWM pin, the shortest phase and the shortest period."""

    def __init__(self, settings: Settings, listener: Listener | None = None) -> None:
        super().__init__(settings, listener)
        self.LIMITS_NS = {"pwm-pulse": min(least for least, _ in self.DIMMING.values())}
        self._controls = [pin.port for pin in self.PINS[:-2]]
        self._pwm = {port: Pwm(settings.uncertainty_ns) for port in self._controls}
        self._origin: int | None = None
        self._ever_high = False
        self._power_on()
        if not settings.from_reset:
            for pwmdrv in (0, 1, 0, 1):
                self._models[1].drive(**dict.fromkeys(self._controls, 1) | {"pwmdrv": pwmdrv})
            self._models[1].advance(ms=_WARM_UP_MS)

    def outputs(self) -> Outputs:
        fresh, warm = (model.outputs._asdict() for model in self._models)
        shown = ("boost_en", "soft_start", "led_on")
        return {name: fresh[name] if fresh[name] == warm[name] else None for name in shown}

    def state(self) -> str:
        levels = {port.upper(): self._level(port) for port in self._controls} | dict(self.outputs())
        told = [f"{name}={'?' if level is None else f'{level:X}'}" for name, level in levels.items()]
        return " ".join(told) + ", if the board is sound"

    def _power_on(self) -> None:
        self._models: list[Chip[Any]] = [CHIPS[self.CHIP]() for _ in range(2)]

    def _advance(self, time: int) -> None:
        self._origin = time if self._origin is None else self._origin
        fresh = self._models[0]
        while self._origin < time:
            due = fresh.next_event
            step = time - self._origin if due is None else min(time - self._origin, due - fresh.now)
            for model in self._models:
                model.advance(ns=step)
            self._origin += step
            self._show((self._origin, None))

    def _on_pins(self, time: int, moved: int, edges: int) -> None:
        self._advance(time)
        levels = {port: self._level(port) for port in self._controls}
        self._ever_high |= 1 in levels.values()
        if self._level(self.PINS[-1].port):
            self._power_on()
        else:
            for guess, model in enumerate(self._models):
                guessed = {port: guess if level is None else level for port, level in levels.items()}
                model.drive(**guessed, uvlo=self._level("uvlo") or 0)
        changed = {
            port: level for port, level in levels.items() if level is not None and edges & self._bits[port]
        }
        for port, pwm in self._pwm.items():
            if port in changed:
                pwm.edge(time, changed[port])
                self._check_dimming(time, port, changed[port])
            elif moved & self._bits[port]:
                pwm.restart()
        self._judge(time, changed, moved, edges)
        if self._listener and changed:
            told = ", ".join(
                f"{port.upper()} {'rises' if level else 'falls'}" for port, level in changed.items()
            )
            self._listener.traffic(Traffic(time, None, told, pins=changed), (time, time))
        self._show((time, None))

    def _check_dimming(self, time: int, port: str, level: int) -> None:
        if port not in self.DIMMING:
            return
        pwm, (least, shortest_period) = self._pwm[port], self.DIMMING[port]
        pwm.check_pulse(port.upper(), least, self.found)
        if level and pwm.period_ns and not pwm.period_within(shortest_period, _LONGEST_PERIOD_NS):
            message = (
                f"{port.upper()} dims at {frequency(pwm.period_ns)}; its range is 100 Hz to "
                f"{frequency(shortest_period)}, outside which the light flickers or is not in proportion"
            )
            self.found.add("pwm-frequency", (time, None), message, kind=port)

    @abstractmethod
    def _judge(self, time: int, changed: Mapping[str, int], moved: int, edges: int) -> None:
        """The chip's own rules, once the control pins in `changed` have made an edge."""

    def _finish(self, end_ns: int | None) -> None:
        if end_ns is not None:
            self._advance(end_ns)
        if not self._ever_high:
            message = "every control pin stays low, so the chip is off. If these are not its pins, use --map"
            self.found.add("no-traffic", (None, None), message)


class BD6592Checker(_PinChecker):
    CHIP = "bd6592"
    PINS = _pins(CHIP, "rstb", "pwmpow", "pwmdrv", "failsel")
    DIMMING: ClassVar = {"pwmdrv": (20_000, 100_000), "pwmpow": (50_000, 1_000_000)}

    _paused_at: int | None = None

    def _judge(self, time: int, changed: Mapping[str, int], moved: int, edges: int) -> None:
        rstb, failsel, at = self._level("rstb"), self._level("failsel"), (time, None)
        if failsel and rstb != 0 and changed.get("pwmdrv") and self._pwm["pwmdrv"].period_ns:
            message = "PWMDRV dims while FAILSEL is high, which is not allowed: the chip may latch off"
            self.found.add("failsel-dimming", at, message, kind="pwmdrv")
        pause_ns = 0 if self._paused_at is None else time - self._paused_at
        if failsel and rstb and changed.get("pwmpow") and self._long(pause_ns, 10_000_000):
            message = (
                f"PWMPOW was low for {duration(pause_ns)} with FAILSEL high; after 10 ms "
                "the inrush may latch the chip off. Switch off with RSTB instead"
            )
            self.found.add("failsel-dimming", at, message, kind="pwmpow")
        if not rstb or self._level("pwmpow") != 0:
            self._paused_at = None
        elif "pwmpow" in changed:
            self._paused_at = time
        rstb_period, pwmpow_period = (self._pwm[port].period_ns for port in ("rstb", "pwmpow"))
        if (
            changed.get("rstb")
            and rstb_period
            and pwmpow_period
            and abs(pwmpow_period / rstb_period - 1) < 0.1
        ):
            message = f"RSTB dims with PWMPOW at {frequency(rstb_period)}, so each pulse restarts the chip"
            self.found.add("rstb-dimming", at, message)


class BD6150Checker(_PinChecker):
    CHIP = "bd6150"
    PINS = _pins(CHIP, "pwmpow", "pwmdrv")
    DIMMING: ClassVar = {"pwmdrv": (5_000, 40_000), "pwmpow": (50_000, 1_000_000)}

    def __init__(self, settings: Settings, listener: Listener | None = None) -> None:
        super().__init__(settings, listener)
        self._start_due = settings.from_reset
        self._started_at: int | None = None
        self._supplied_at: int | None = None

    def _judge(self, time: int, changed: Mapping[str, int], moved: int, edges: int) -> None:
        pwmpow, pwmdrv, uvlo = (self._level(port) for port in ("pwmpow", "pwmdrv", "uvlo"))
        if edges & self._bits["uvlo"] and not uvlo:
            self._supplied_at = time
        if pwmpow == pwmdrv == 0 or (uvlo and moved & self._bits["uvlo"]):
            self._start_due, self._started_at = True, None
        if pwmpow and self._start_due and ("pwmpow" in changed or (moved & ~edges & self._bits["pwmpow"])):
            self._start_due, self._started_at = False, time
        if self._started_at is None or not pwmdrv or uvlo:
            return
        waits = [("PWMPOW rose", time - self._started_at, 1_500_000)]
        if self._supplied_at is not None:
            waits.append(("the supply came up", time - self._supplied_at, 1_600_000))
        self._started_at = None
        for what, waited, least in waits:
            if self._short(waited, least):
                message = (
                    f"at a start, PWMDRV is high {duration(waited)} after {what}; the least is "
                    f"{duration(least)}, so the chip may drop good strings and stay dark"
                )
                self.found.add("t-start", (time, None), message)
                break
