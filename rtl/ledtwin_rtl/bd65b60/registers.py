"""The register file (datasheet, Register Map). A field whose name starts with `_` does not exist."""

from enum import IntEnum

from amaranth import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

__all__ = ["REGISTER_COUNT", "Address", "RegisterFile", "Registers"]


class Address(IntEnum):
    """The addresses in between are dummies."""

    SOFTWARE_RESET = 0x00
    COMMON1 = 0x01
    COMMON2 = 0x02
    CHANNELS = 0x03
    CURRENT = 0x05
    CONTROL = 0x07
    SLEW = 0x08
    ENABLE = 0x0E


REGISTER_COUNT = max(Address) + 1


class SoftwareReset(data.Struct):
    sfrst: 1
    _7_1: 7


class Common1(data.Struct):
    rocp: 1
    _2_1: 2
    ovp: 2
    _7_5: 3


class Common2(data.Struct):
    fb: 2
    fosc: 1
    _3: 1
    swsrt: 2
    skipen: 2


class Channels(data.Struct):
    led1sel: 1
    _1: 1
    led2sel: 1
    _7_3: 5


class Current(data.Struct):
    iled: 8


class Control(data.Struct):
    _0: 1
    short: 1
    lpfen: 1
    _4_3: 2
    pwmen: 1
    _7_6: 2


class Slew(data.Struct):
    srchg: 3
    _7_3: 5


class Enable(data.Struct):
    pon: 1
    _7_1: 7


class Registers(data.Struct):
    """The registers that store something, named as in `Address`, with their reset values."""

    common1: Common1 = Common1.from_bits(0x01)
    common2: Common2 = Common2.from_bits(0x02)
    channels: Channels = Channels.from_bits(0x05)
    current: Current = Current.from_bits(0xFF)
    control: Control = Control.from_bits(0x06)
    slew: Slew = Slew.from_bits(0x00)
    enable: Enable = Enable.from_bits(0x00)


class RegisterFile(wiring.Component):
    """Stores the bits that exist. Our interpretation: all the others read as 0."""

    address: In(range(REGISTER_COUNT))
    #: For one clock: store `write_data` at `address`.
    write: In(1)
    write_data: In(8)
    read_data: Out(8)
    hardware_reset: In(1)
    #: A hardware or software reset acts in this clock.
    resetting: Out(1)
    #: The registers with this clock's write or reset included, and their registered copy.
    now: Out(Registers)
    held: Out(Registers)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.now.eq(self.held)
        m.d.sync += self.held.eq(self.now)

        with m.Switch(self.address):
            for name, register in Registers.as_shape():
                address = Address[name.upper()]
                # The selection is frozen while the chip is on, and a write to it is lost.
                allowed = ~self.held.enable.pon if address == Address.CHANNELS else 1
                with m.Case(address):
                    m.d.comb += self.read_data.eq(self.held[name])
                    with m.If(self.write & allowed):
                        written = register.shape(self.write_data)
                        for field, _ in register.shape.as_shape():
                            if not field.startswith("_"):
                                m.d.comb += self.now[name][field].eq(written[field])

        sfrst = self.write & (self.address == Address.SOFTWARE_RESET) & SoftwareReset(self.write_data).sfrst
        m.d.comb += self.resetting.eq(self.hardware_reset | sfrst)
        with m.If(self.resetting):
            m.d.comb += self.now.eq(Registers.const(None))
        return m
