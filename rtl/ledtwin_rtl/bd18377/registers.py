"""The registers that the controller writes (datasheet, Description of Commands)."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .words import CHANNELS, Address, CalPairs, Command, Word

__all__ = ["Registers"]


class Registers(wiring.Component):
    """CAL, MASK, their locks, SHORT_MASK and the POR flag. A reset gives the defaults of Table 1."""

    #: For one clock: act on `word`.
    latched: In(1)
    word: In(Word)
    cal: Out(CalPairs)
    mask: Out(CHANNELS)
    short_mask: Out(CHANNELS, init=0xFFF)
    cal_lock: Out(1)
    mask_lock: Out(1)
    por: Out(1, init=1)

    def __init__(self, *, status_reset_unlocks: bool) -> None:
        self._unlock_both = [Command.RESET_STATUS] if status_reset_unlocks else []
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = self.word
        with m.If(self.latched):
            with m.If(~self.cal_lock), m.Switch(word.address):
                for index, pair in enumerate(self.cal):
                    with m.Case(Address.WRITE_CAL + index):
                        m.d.sync += pair.eq(word.data)
            with m.If(~self.mask_lock & (word.address == Address.WRITE_MASK)):
                m.d.sync += self.mask.eq(word.data)

            for lock, close, release in (
                (self.cal_lock, Command.LOCK_CAL, Command.UNLOCK_CAL),
                (self.mask_lock, Command.LOCK_MASK, Command.UNLOCK_MASK),
            ):
                with m.Switch(word.command):
                    with m.Case(close):
                        m.d.sync += lock.eq(1)
                    with m.Case(release, *self._unlock_both):
                        m.d.sync += lock.eq(0)

            with m.Switch(word.command):
                with m.Case(Command.WRITE_SHORT_MASK_LOW):
                    m.d.sync += self.short_mask[:8].eq(word.argument)
                with m.Case(Command.WRITE_SHORT_MASK_HIGH):
                    m.d.sync += self.short_mask[8:].eq(word.argument)
            # Our interpretation: RESET STATUS leaves this flag, though the thermal section has it cleared.
            with m.If(word.command == Command.RESET_POR):
                m.d.sync += self.por.eq(0)
        return m
