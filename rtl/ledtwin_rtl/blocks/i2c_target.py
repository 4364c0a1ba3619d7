"""An I²C target in front of a row of byte registers (BD65B60 datasheet, Serial Interface)."""

from enum import Enum

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .signals import wire

__all__ = ["I2CState", "I2CTarget"]


class I2CState(Enum):
    """The byte, or the acknowledge bit, that is on the bus."""

    IDLE = 0
    ADDRESS = 1
    ACK_WRITE_ADDRESS = 2
    POINTER = 3
    ACK_WRITE = 4
    WRITE = 5
    ACK_READ_ADDRESS = 6
    READ = 7
    CONTROLLER_ACK = 8


class I2CTarget(wiring.Component):
    """Answers one 7-bit address, with a pointer that steps after each data byte and wraps to 0.

    It is driven by the strobes of an `I2CBus`, and acts on a byte when its eighth clock falls.
    Clock stretching, 10-bit addresses and the general call are not supported.
    """

    def __init__(self, *, address: int, registers: int) -> None:
        self._address = address
        self._last = registers - 1
        super().__init__(
            {
                "start": In(1),
                "stop": In(1),
                "sample": In(1),
                "setup": In(1),
                "sda": In(1),
                "sda_oe": Out(1),
                "state": Out(I2CState),
                "pointer": Out(range(registers)),
                # For one clock: store `byte` at `pointer`.
                "write": Out(1),
                "byte": Out(8),
                # The register at `pointer`.
                "read_data": In(8),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = Signal(range(9))
        byte_done = wire(m, bits == 8)

        with m.If(self.start | self.stop):
            m.d.sync += [
                self.state.eq(Mux(self.start, I2CState.ADDRESS, I2CState.IDLE)),
                self.sda_oe.eq(0),
                bits.eq(0),
            ]
        with m.If(self.sample):
            m.d.sync += [self.byte.eq(Cat(self.sda, self.byte)), bits.eq(Mux(byte_done, 0, bits + 1))]

        def go(state: I2CState, *, pull: object = 0) -> None:
            m.d.sync += [self.state.eq(state), self.sda_oe.eq(pull)]

        def step_pointer() -> None:
            m.d.sync += self.pointer.eq(Mux(self.pointer == self._last, 0, self.pointer + 1))

        def begin_read() -> None:
            m.d.sync += self.byte.eq(self.read_data)
            go(I2CState.READ, pull=~self.read_data[7])

        with m.If(self.setup), m.Switch(self.state):
            with m.Case(I2CState.ADDRESS), m.If(byte_done):
                with m.If(self.byte == self._address << 1):
                    go(I2CState.ACK_WRITE_ADDRESS, pull=1)
                with m.Elif(self.byte == self._address << 1 | 1):
                    go(I2CState.ACK_READ_ADDRESS, pull=1)
                with m.Else():
                    go(I2CState.IDLE)
            with m.Case(I2CState.ACK_WRITE_ADDRESS):
                go(I2CState.POINTER)
            with m.Case(I2CState.POINTER), m.If(byte_done):
                with m.If(self.byte <= self._last):
                    m.d.sync += self.pointer.eq(self.byte)
                    go(I2CState.ACK_WRITE, pull=1)
                # Our interpretation: a refused pointer is not stored, and ends the transfer.
                with m.Else():
                    go(I2CState.IDLE)
            with m.Case(I2CState.ACK_WRITE):
                go(I2CState.WRITE)
            with m.Case(I2CState.WRITE), m.If(byte_done):
                m.d.comb += self.write.eq(1)
                step_pointer()
                go(I2CState.ACK_WRITE, pull=1)
            with m.Case(I2CState.ACK_READ_ADDRESS):
                begin_read()
            with m.Case(I2CState.READ):
                with m.If(byte_done):
                    step_pointer()
                    go(I2CState.CONTROLLER_ACK)
                with m.Else():
                    m.d.sync += self.sda_oe.eq(~self.byte[7])
            with m.Case(I2CState.CONTROLLER_ACK):
                with m.If(self.byte[0]):
                    go(I2CState.IDLE)
                with m.Else():
                    begin_read()
        return m
