"""What a read command puts into the shift register (datasheet Table 3)."""

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .words import CHANNELS, Address, CalPairs, Command, Status, Word

__all__ = ["ReadBack"]


class ReadBack(wiring.Component):
    """`reply` is `word`, with its data field filled in if it is a read. Combinational."""

    word: In(Word)
    cal: In(CalPairs)
    mask: In(CHANNELS)
    short_mask: In(CHANNELS)
    shorts: In(CHANNELS)
    opens: In(CHANNELS)
    status: In(Status)
    reply: Out(Word)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.reply.eq(self.word)

        by_address = {Address.READ_CAL + index: pair for index, pair in enumerate(self.cal)}
        by_address[Address.READ_MASK] = self.mask
        # Our interpretation: the widths are those of Table 3, with which Table 4 disagrees.
        by_command: dict[int, Value] = {
            Command.READ_STATUS: self.status.as_value(),
            Command.READ_SHORT_LOW: self.shorts[:8],
            Command.READ_SHORT_HIGH: self.shorts[8:],
            Command.READ_OPEN_LOW: self.opens[:8],
            Command.READ_OPEN_HIGH: self.opens[8:],
            Command.READ_SHORT_MASK_LOW: self.short_mask[:8],
            Command.READ_SHORT_MASK_HIGH: self.short_mask[8:],
        }
        for selector, fields in ((self.word.address, by_address), (self.word.command, by_command)):
            with m.Switch(selector):
                for code, field in fields.items():
                    with m.Case(code):
                        m.d.comb += self.reply.data[: len(field)].eq(field)
        return m
