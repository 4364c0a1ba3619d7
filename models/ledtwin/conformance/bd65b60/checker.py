"""Brings the BD65B60's bus, RESET and PWM together in time order."""

from collections import deque

import numpy as np

from ...captures.pins import Block, Wanted
from ...captures.records import I2cTransfer, Lost, Record
from ...chips.bd65b60 import ADDRESS, DEFAULTS, Control, Register
from ..checker import Checker, Listener, Outputs, Settings, twin_reset
from ..i2c.timing import limits_ns
from ..i2c.wires import I2cWires, Message
from ..pwm import Pwm
from ..units import duration, frequency
from . import text
from .bus import NACK_ERRNOS, Access, judge, refused
from .registers import Registers

_BUS, _RESET, _PWM, _UVLO, _RST = 0b11, 1 << 2, 1 << 3, 1 << 4, 1 << 5
_MODE_BITS = Control.PWMEN | Control.LPFEN
# A transfer cut off by the start of a capture is seldom longer than two passes over the registers.
_MOST_CUT_CLOCKS = 9 * 32
# With clocks missing, one message in nine still has a whole number of bytes.
_TELLING_MESSAGES = 5
# No controller rests this long with SCL high in the middle of a read.
_STUCK_NS = 1_000_000


class BD65B60Checker(Checker):
    CHIP = "bd65b60"
    PROTOCOL = "i2c"
    PINS = (
        Wanted("scl", ("i2c_scl", "scl_i", "sck", "sclk"), idle=1, open_drain=True),
        Wanted("sda", ("sda_i", "i2c_sda"), idle=1, open_drain=True),
        Wanted("reset_n", ("reset",), required=False, idle=1),
        Wanted("pwm", required=False),
        Wanted("uvlo", required=False),
        twin_reset(CHIP),
    )

    def __init__(self, settings: Settings, listener: Listener | None = None) -> None:
        super().__init__(settings, listener)
        self.LIMITS_NS = limits_ns(settings.i2c_mode)
        self.LIMITS_NS |= {"pwm-pulse": 5_000, "t-reset-low": 50_000, "t-reset-wait": 100_000}
        self._wires = I2cWires(ADDRESS, settings.i2c_mode, settings.uncertainty_ns, self.found)
        self._registers = Registers(self.found)
        if settings.from_reset:
            self._registers.were_reset()
        self._pwm = Pwm(settings.uncertainty_ns)
        self._pwm_mode: int | None = None
        self._side_rows: deque[tuple[int, int, int]] = deque()  # Other pins, waiting for the bus to catch up.
        self._last_side = -1
        self._reset_fell: int | None = None
        self._reset_rose: int | None = None
        self._awake_since: int | None = None
        self._whole_messages = 0
        self._addresses: set[str] = set()
        self._addressed = self._fragments = self._cut_off = self._began = False

    def feed(self, block: Block) -> None:
        times, levels, unknown = block
        side = (levels.astype(np.int64) | unknown.astype(np.int64) << 32) & ~(_BUS | _BUS << 32)
        rows = np.flatnonzero(np.diff(side, prepend=self._last_side))
        self._last_side = int(side[-1])
        self._side_rows.extend(zip(*(column[rows].tolist() for column in block), strict=True))
        self._wires.feed(times, (levels & _BUS).astype(np.uint8), int(times[-1]))
        self._decode(int(times[-1]))

    def outputs(self) -> Outputs:
        value, ports = self._registers.value, self._registers.chip.outputs
        on, selected, mode = value(Register.ENABLE), value(Register.SELECT), self._mode()
        settled = mode is not None and (mode != Control.PWMEN or self._level("pwm") is not None)
        return {
            "boost_en": None if on is None else ports.boost_en,
            "strings_used": None if selected is None else ports.strings_used,
            "iled": value(Register.ILED),
            "led_on": ports.led_on if 0 in (on, selected) or (on and selected and settled) else None,
        }

    def state(self) -> str:
        registers = self._registers
        told = [
            field
            for register in (Register.ENABLE, Register.SELECT, Register.ILED, *range(1, len(DEFAULTS)))
            for field in text.fields(register, registers.chip.registers[register], registers.known[register])
        ]
        unknown = ["the rest unknown"] if registers.known.count(0xFF) < len(DEFAULTS) else []
        return ", ".join([*dict.fromkeys(told), *unknown]) if told else "unknown"

    def _catch_up(self, now_ns: int | None) -> None:
        self._flush()
        if now_ns is not None:
            now_ns = max(now_ns, self._live_ns)
            self._wires.rest(now_ns)
            self._decode(now_ns, hurry=True)

    def _decode(self, now_ns: int, *, hurry: bool = False, end_ns: int | None = None) -> None:
        for message in self._wires.messages(hurry=hurry, end_ns=end_ns):
            self._side_until(message.end_ns)
            self._on_message(message)
        self._side_until(self._wires.decoded_until(now_ns))

    def _side_until(self, time_ns: int) -> None:
        while self._side_rows and self._side_rows[0][0] <= time_ns:
            self._row(*self._side_rows.popleft())

    def _on_message(self, message: Message) -> None:
        if not self._began and self._wires.leading_clocks >= 9 and self._awake_since is None:
            self._registers.forget()
        self._began = True
        self._whole_messages += bool(message.data) and not message.cut
        if not message.data:
            self._cut_off |= message.cut
            self._fragments |= not message.cut
            return
        if message.cut and self._wires.held_low_ns(message.end_ns) > _STUCK_NS:
            message = message._replace(cut=False)
        # Only its length shows whether a coarse capture has lost some of a message.
        self._on_access(
            Access.from_wires(message), message.end_ns, judged=not (message.cut and self._wires.coarse)
        )

    def _take(self, record: Record) -> None:
        if isinstance(record, Lost):
            self._registers.forget()
        if not isinstance(record, I2cTransfer):
            return
        accesses = []
        for message in record.messages:
            if message.ten_bit:
                self._addresses.add(f"{message.address:03X}h (10-bit)")
            access = Access.from_log(message, cut=record.cut and message is record.messages[-1])
            self._on_access(access, message.time_ns, judged=record.ok is not False, foreign=message.ten_bit)
            accesses.append(None if message.ten_bit or access.address != ADDRESS else access)
        if record.ok is False and any(accesses):
            self._on_failure(record, accesses)

    def _on_failure(self, record: I2cTransfer, accesses: list[Access | None]) -> None:
        """The log says only that the transfer failed."""
        writes = [access for access in accesses if access and not access.read and access.data]
        if not all(self._registers.point(write.place, write.data[0]) for write in writes):
            return
        if all(accesses) and record.errno in NACK_ERRNOS and self._level("reset_n") != 0:
            refused((record.time_ns, record.line or None), "a transfer", self._registers, self.found)
        else:
            self.note(f"a transfer failed with error {record.errno}, which need not be a NACK from the chip")
            self._registers.forget()

    def _on_access(self, access: Access, end_ns: int | None, *, judged: bool, foreign: bool = False) -> None:
        ours = access.address == ADDRESS and not foreign
        start_ns, line = access.place
        if self._listener:
            span = None if start_ns is None or end_ns is None else (start_ns, end_ns)
            self._listener.traffic(access.traffic(self._registers.pointer, ours=ours), span)
        if not ours:
            if not foreign:
                self._addresses.add(f"{access.address:02X}h")
            return
        self._addressed = True
        if self._awake(access) and judged:
            judge(access, self._registers, self.found)
            if self._listener:
                self._show((end_ns, line))
        if not self._absent & _PWM and self._mode() != self._pwm_mode:
            self._pwm_mode = self._mode()
            self._pwm.restart()

    def _awake(self, access: Access) -> bool:
        """Whether the chip could hear all of this access."""
        start_ns, _ = access.place
        if ~self._levels & _RESET or self._levels & _RST:
            if start_ns is not None and start_ns >= (self._reset_fell or start_ns) and ~self._levels & _RESET:
                message = "the chip is addressed while RESET is low, and hears nothing"
                if access.nacks[:1] == b"\0":
                    message += (
                        "; yet something acknowledges. If this is not the chip's RESET, pass --map reset_n="
                    )
                self.found.add("access-in-reset", access.place, message)
            return False
        if start_ns is None or self._awake_since is None:
            return True
        if (
            self._reset_rose is not None
            and start_ns >= self._reset_rose
            and self._short(start_ns - self._reset_rose, 100_000)
        ):
            message = (
                f"the chip is addressed {duration(start_ns - self._reset_rose)} after RESET rose; "
                "the least is 100 µs, so it may not be ready"
            )
            self.found.add("t-reset-wait", access.place, message)
            self._registers.forget()
            return False
        return start_ns >= self._awake_since

    def _on_pins(self, time: int, moved: int, edges: int) -> None:
        registers, levels = self._registers, self._levels
        held = bool(~levels & _RESET or levels & _RST)
        registers.chip.drive(reset_n=not held, pwm=bool(levels & _PWM), uvlo=bool(levels & _UVLO))
        if held:
            registers.were_reset()
            # Where the pointer starts is not specified.
            registers.pointer_known = False
        elif edges & (_RESET | _RST):
            self._awake_since = time
        if moved & _RESET:
            self._on_reset(time, seen=bool(edges & _RESET))
        if levels & _UVLO:
            registers.interpreted[:] = b"\xff" * len(DEFAULTS)
        if self._mode() != self._pwm_mode or moved & ~edges & _PWM:
            self._pwm_mode = self._mode()
            self._pwm.restart()
        if edges & _PWM:
            self._on_pwm(time, bool(levels & _PWM))
        self._show((time, None))

    def _on_reset(self, time: int, *, seen: bool) -> None:
        fell, high = self._reset_fell, self._levels & _RESET
        self._reset_fell, self._reset_rose = (
            (None, None) if not seen else (None, time) if high else (time, None)
        )
        if seen and high and fell is not None and self._short(time - fell, 50_000):
            message = (
                f"RESET is low for {duration(time - fell)}; the least is 50 µs, so the chip may not reset"
            )
            self.found.add("t-reset-low", (fell, None), message)
            self._registers.forget()

    def _on_pwm(self, time: int, level: int) -> None:
        pwm = self._pwm
        pwm.edge(time, level)
        if self._pwm_mode == Control.PWMEN:
            what = f"PWM is {'low' if level else 'high'}"
            self._pulse(time, pwm.length_ns, 5_000, what, "so the brightness is not in proportion")
        elif self._pwm_mode == _MODE_BITS and level and pwm.period_ns and pwm.length_ns:
            high_ns = pwm.period_ns - pwm.length_ns
            if self._short(pwm.period_ns, 10_000) or self._long(pwm.period_ns, 50_000):
                message = (
                    f"filtered PWM runs at {frequency(pwm.period_ns)}; the filter is meant for 20 to 100 kHz"
                )
                self.found.add("pwm-filtered", (time, None), message, kind="rate")
            elif high_ns + 2 * self.settings.uncertainty_ns < pwm.period_ns / 10:
                message = (
                    f"filtered PWM has {high_ns / pwm.period_ns:.1%} duty; under 10 % the current is inexact"
                )
                self.found.add("pwm-filtered", (time, None), message, kind="duty")

    def _mode(self) -> int | None:
        control = self._registers.value(Register.CONTROL)
        return None if control is None else control & int(_MODE_BITS)

    def _finish(self, end_ns: int | None) -> None:
        wires = self._wires
        if end_ns is not None:
            wires.rest(end_ns + _STUCK_NS)
            self._decode(end_ns, hurry=True, end_ns=end_ns)
            self._side_until(end_ns)
        may_be_cut = self._cut_off or 0 < wires.leading_clocks <= _MOST_CUT_CLOCKS
        if wires.garbled_at is not None or (wires.narrow and self._whole_messages < _TELLING_MESSAGES):
            self._undersampled((wires.garbled_at, None))
            self._registers.forget()
        elif wires.narrow and self._addressed:
            self.found.doubt("SCL's phases are a single sample long, so edges may be missing")
        elif not self._addressed and may_be_cut and not self._addresses and not self._fragments:
            self.note("the capture holds only the cut-off end or start of a transfer, so nothing was judged")
        elif not self._addressed:
            seen = sorted(self._addresses)
            message = f"nothing is sent to address {ADDRESS:02X}h; "
            message += f"the addresses seen are {', '.join(seen)}" if seen else "no address is seen at all"
            if f"{ADDRESS >> 1:02X}h" in seen or f"{ADDRESS << 1 & 0x7F:02X}h" in seen:
                message += ". One of them is 64h shifted by a bit: is a 7-bit address taken for an 8-bit one?"
            if "scl" in self.settings.captured:
                message += ". If SCL and SDA are swapped, give them with --map"
            self.found.add("no-traffic", (None, None), message)
