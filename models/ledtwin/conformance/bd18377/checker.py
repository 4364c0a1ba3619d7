"""The BD18377's frames, resets and PWM."""

from ...captures.pins import Wanted
from ...captures.records import Frame, Lost, Record
from ...chips.bd18377 import Command, Status
from ..checker import Checker, Listener, Outputs, Settings, twin_reset
from ..findings import Finding, Findings, Place
from ..pwm import Pwm
from ..traffic import Traffic
from ..units import hexadecimal
from . import words
from .belief import UNSEEN_FLAGS, Belief
from .commands import Commands
from .wires import LATCH, LIMITS_NS, SCLK, SERIN, Bits, SerialWires

_PWM, _UVLO, _HOT, _RST = 1 << 4, 1 << 5, 1 << 6, 1 << 7
_DUMMY_CLOCKS = 8


class BD18377Checker(Checker):
    CHIP = "bd18377"
    PROTOCOL = "spi"
    PINS = (
        Wanted("sclk", ("clk", "sck", "srclk", "spi_clk", "spi_sck", "spi_sclk")),
        Wanted("serin", ("mosi", "ser", "copi", "sdi", "din", "spi_mosi")),
        Wanted(
            "latch", ("cs", "cs#", "cs_n", "ncs", "ss", "nss", "rck", "rclk", "load", "spi_cs", "spi_cs_n")
        ),
        Wanted("serout", ("miso", "cipo", "spi_miso"), required=False),
        Wanted("pwm_b", ("oen_b", "pwm_b/oen_b"), required=False, idle=1),
        Wanted("uvlo", required=False),
        Wanted("temp150", required=False),
        twin_reset(CHIP),
    )

    def __init__(self, settings: Settings, listener: Listener | None = None) -> None:
        super().__init__(settings, listener)
        self.LIMITS_NS = LIMITS_NS | {"pwm-pulse": 5_000}
        self._frame_clocks = 16 * settings.chain
        self._wires = SerialWires(self._frame_clocks, settings.uncertainty_ns, self.found)
        self._pwm = Pwm(settings.uncertainty_ns)
        self._belief = Belief(settings.chain)
        names = [f"chip {place}" for place in range(settings.chain)] if settings.chain > 1 else ["the chip"]
        self._chips = [Commands(self._belief, place, name, self.found) for place, name in enumerate(names)]
        self._serin = 0  # The latest bits, as many as the chain holds.
        self._held: bool | None = False
        self._may_be_cut = True
        self._dummy_due = self._was_hot = self._latched = False
        self._odd_frame: Place | None = None
        if settings.from_reset:
            self._after_por(power_on=True)
        else:
            self._forget()

    def findings(self, now_ns: int | None = None) -> list[Finding]:
        self._catch_up(now_ns)
        merged = Findings(self.CHIP)
        for part in (self.found, *(chip.mismatches for chip in self._chips)):
            merged.include(part.listed())
        return merged.listed()

    def outputs(self) -> Outputs:
        shown: dict[str, int | None] = {}
        for place in range(self.settings.chain):
            scope = f"chip{place}." if self.settings.chain > 1 else ""
            (mask, mask_known), (cal, cal_known) = (
                self._belief.get(place, name) for name in ("_mask", "_cal")
            )
            known_mask = mask if mask_known == -1 else None
            pwm_b = self._level("pwm_b")
            shown[f"{scope}cal"] = cal if cal_known == -1 else None
            shown[f"{scope}mask"] = known_mask
            shown[f"{scope}led_on"] = 0 if pwm_b or known_mask == 0 else None if pwm_b is None else known_mask
        return shown

    def state(self) -> str:
        states = []
        for place in range(self.settings.chain):
            (cal, cal_known), (status, status_known) = (
                self._belief.get(place, r) for r in ("_cal", "_status")
            )
            levels = (str(cal >> n & 63) if cal_known >> n & 63 == 63 else "?" for n in range(0, 72, 6))
            told = [f"chip {place}:"] * (self.settings.chain > 1)
            told += [f"MASK={hexadecimal(*self._belief.get(place, '_mask'), 3)}", f"CAL={','.join(levels)}"]
            told += [f"SHORT_MASK={hexadecimal(*self._belief.get(place, '_short_mask'), 3)}"]
            flags = [flag for flag in Status if not flag & UNSEEN_FLAGS]
            told += [
                f"{flag.name}={int(bool(status & flag)) if status_known & flag else '?'}" for flag in flags
            ]
            states.append(" ".join(told))
        return "; ".join(states)

    def _forget(self) -> None:
        for chip in self._chips:
            chip.forget(link=True)

    def _after_por(self, *, power_on: bool) -> None:
        self._dummy_due, self._was_hot = True, not power_on
        for chip in self._chips:
            chip.latched, chip.undefined = None, chip.undefined or power_on

    def _on_pins(self, time: int, moved: int, edges: int) -> None:
        levels = self._levels
        if moved & (_UVLO | _HOT | _RST):
            self._on_resets(time)
        if moved & _PWM:
            self._pwm.edge(time, levels & _PWM) if edges & _PWM else self._pwm.restart()
            if levels & _PWM:
                self._pulse(time, self._pwm.length_ns, 5_000, "PWM_B is low", "so faults may go undetected")
            self._show((time, None))
        if edges & (SCLK | SERIN | LATCH) and (bits := self._wires.see(time, levels, self._unknown, edges)):
            self._on_frame((time, None), bits)

    def _on_resets(self, time: int) -> None:
        unpowered, was_held = bool(self._levels & (_UVLO | _RST)), self._held
        self._belief.drive(uvlo=unpowered, temp150=bool(self._levels & _HOT))
        self._note_holding()
        if self._held or was_held:
            # What was clocked before the chip woke is lost, so a frame may begin in the middle.
            self._may_be_cut = self._may_be_cut or self._wires.clocks > 0
            self._wires.restart()
        if self._held:
            self._after_por(power_on=unpowered)
        elif None in (was_held, self._held):
            self._forget()
            self._dummy_due = True
        self._show((time, None))

    def _note_holding(self) -> None:
        """A hot chip may or may not be shut down, and a chain with only some shut down is not followed."""
        holding = {self._belief.get(place, "_held") for place in range(self.settings.chain)}
        held, known = next(iter(holding))
        self._held = bool(held) if len(holding) == 1 and known == -1 else None

    def _take(self, record: Record) -> None:
        if isinstance(record, Lost) or (isinstance(record, Frame) and record.cut_start):
            self._forget()
            self._may_be_cut = True
        if isinstance(record, Frame) and not record.cut_end:
            clocks, known = record.clocks, 0 if record.miso is None else -1
            bits = Bits(None, clocks, clocks, record.mosi, record.miso or 0, known)
            self._on_frame((record.time_ns, record.line or None), bits)

    def _on_frame(self, at: Place, bits: Bits) -> None:
        opens_capture = not (self._latched or self.settings.from_reset) and bits.clocks == self._frame_clocks
        self._latched = True
        self._serin = (self._serin << bits.kept | bits.serin) & (1 << self._frame_clocks) - 1
        if self._listener:
            span = None if at[0] is None else (at[0] if bits.start_ns is None else bits.start_ns, at[0])
            self._listener.traffic(self._traffic(at, bits), span)
        if self._held:
            self.found.add("access-in-reset", at, "a frame is latched during a POR, and the chip ignores it")
            return
        self._check_length(at, bits.clocks)
        if bits.kept < bits.clocks or bits.doubtful or self._held is None:
            self._forget()
        if bits.doubtful:
            self.note(
                "some levels on SERIN could not be read at CLK's rise, so those frames were not replayed"
            )
        elif self._held is not None:
            self._check_first_bits(at, bits)
            self._exchange(at, bits)
            # The first word on the wire ends in the last chip.
            self._chips[-1].first_word_at = at if opens_capture else None
        self._show(at)

    def _check_length(self, at: Place, clocks: int) -> None:
        whole = self._frame_clocks
        dummy = self._dummy_due and clocks % whole in (_DUMMY_CLOCKS, whole // 2) and clocks < 2 * whole
        if clocks != whole and not dummy:
            if clocks > whole or not self._may_be_cut:
                self._odd_frame = self._odd_frame or at
            if not self._may_be_cut:
                message = f"a frame has {clocks} clocks, not {whole}, so the chip acts on other bits"
                if clocks and clocks % 16 == 0:
                    message += f". For a chain of {clocks // 16}, pass --chain {clocks // 16}"
                self.found.add("frame-length", at, message, kind=clocks)
        if clocks:
            self._may_be_cut = self._dummy_due = False

    def _check_first_bits(self, at: Place, bits: Bits) -> None:
        lost = min(self._belief.get(0, "_lost_bits")[0], bits.kept)
        taken = bits.serin & (1 << bits.kept - lost) - 1
        changed = (bits.serin ^ taken) & (1 << self._frame_clocks) - 1
        if changed and bits.clocks != _DUMMY_CLOCKS:
            shift = (changed.bit_length() - 1) // 16 * 16
            sent, became = bits.serin >> shift & 0xFFFF, taken >> shift & 0xFFFF
            self.found.add("missing-dummy", at, words.lost_bits(sent, became), interpreted=self._was_hot)

    def _exchange(self, at: Place, bits: Bits) -> None:
        ours, other = self._belief.shift(bits.serin, bits.kept)
        for place, chip in enumerate(self._chips):
            # The last chip's word leaves first.
            shift = bits.kept - self._frame_clocks + 16 * place
            if shift >= 0 and bits.serout_known:
                seen, expected, alternative = (
                    (value >> shift & 0xFFFF, known >> shift)
                    for value, known in ((bits.serout, bits.serout_known), ours, other)
                )
                self._dummy_due |= chip.answer(at, seen, expected, alternative)
            chip.latch(at)
            self._dummy_due |= words.command(chip.latched or 0) == Command.SOFTWARE_POR
        if self._levels & _HOT:
            self._on_resets(at[0] or 0)

    def _traffic(self, at: Place, bits: Bits) -> Traffic:
        sent = [self._serin >> shift & 0xFFFF for shift in reversed(range(0, self._frame_clocks, 16))]
        parts = []
        for place, word in zip(reversed(range(len(sent))), sent, strict=True):
            told = f"chip {place}: " * (len(sent) > 1) + f"{word:04X}h {words.describe(word)}"
            asked, shift = self._chips[place].latched or 0, bits.kept - self._frame_clocks + 16 * place
            if (
                asked >> 15
                and words.field(asked)
                and shift >= 0
                and bits.serout_known >> shift & 0xFFFF == 0xFFFF
            ):
                told += f" <- {words.describe(bits.serout >> shift & 0xFFFF, answered=True)}"
            parts.append(told)
        odd = f" (after {bits.clocks} clocks)" * (bits.clocks != self._frame_clocks)
        return Traffic(*at, "; ".join(parts) + odd, clocks=bits.clocks, words=sent)

    def _finish(self, end_ns: int | None) -> None:
        clocks = self._wires.clocks
        missed_latch = not self._latched and clocks and "t-lah" in self.unjudged()
        if missed_latch or (self._wires.narrow and (self._odd_frame or not self._latched)):
            for chip in self._chips:
                chip.mismatches.clear()
            self._undersampled(self._odd_frame or (None, None))
            self._forget()
        elif not self._latched and 0 < clocks <= self._frame_clocks + _DUMMY_CLOCKS:
            self.note("the capture holds only part of one frame, so nothing was judged")
        elif not self._latched:
            message = (
                f"LATCH never rises, in {clocks} clocks. If the signals are swapped, give them with --map"
            )
            self.found.add("no-traffic", (None, None), message)
