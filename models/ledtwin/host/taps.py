"""Golden models that report their transactions, whether a driver or the test itself makes them."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..captures.records import I2cMessage, I2cTransfer
from ..chips import BD65B60, Chain, Nack
from ..chips.base import unsigned
from ..chips.bd65b60 import ADDRESS
from ..chips.events import StatePutBack
from ..conformance.checker import Checker


class Request(NamedTuple):
    """One I2C message: `data` to write, or `length` bytes to read."""

    address: int
    data: bytes | None
    length: int = 0
    counted: bool = False
    """The first byte read says how many more there are, on top of `length`."""


LONGEST_BLOCK = 32


class TappedBD65B60(BD65B60):
    def __init__(self, checker: Checker) -> None:
        super().__init__()
        self._checker = checker

    def write(self, data: Iterable[int], *, address: int = ADDRESS) -> None:
        self._or_nack(
            [Request(unsigned("address", address, 7), bytes(unsigned("byte", byte, 8) for byte in data))]
        )

    def read(self, count: int = 1, *, register: int | None = None, address: int = ADDRESS) -> bytes:
        if unsigned("count", count, 32) < 1:
            raise ValueError(f"count={count}: a read takes at least one byte")
        pointing = [] if register is None else [Request(address, bytes([unsigned("register", register, 8)]))]
        return self._or_nack([*pointing, Request(unsigned("address", address, 7), None, count)])[-1].data

    def transfer(self, requests: Iterable[Request]) -> list[I2cMessage]:
        """From a START to its STOP. The list ends at a message that was not acknowledged."""
        done = []
        for request in requests:
            done.append(self._message(request))
            if refused(done[-1]):
                break
        self._bus.stop()
        self._checker.record(I2cTransfer(self.now, 0, None, tuple(done)))
        self._tell(StatePutBack(self.now))
        return done

    def _or_nack(self, requests: list[Request]) -> list[I2cMessage]:
        done = self.transfer(requests)
        if refused(done[-1]):
            what = (
                f"byte {done[-1].data[-1]:02X}h"
                if done[-1].address_acked
                else f"address {done[-1].address:02X}h"
            )
            raise Nack(f"{what} was not acknowledged")
        return done

    def _message(self, request: Request) -> I2cMessage:
        bus, read = self._bus, request.data is None
        bus.start()
        answered = bool(self._pins["reset_n"]) and bus.write(request.address << 1 | read)
        data, acks = bytearray(), []
        if answered and read:
            data += bytes(bus.read() for _ in range(request.length))
            if request.counted and data[0] <= LONGEST_BLOCK:
                data += bytes(bus.read() for _ in range(data[0]))
            acks = [place < len(data) for place in range(1, len(data) + 1)]
        for byte in request.data or b"" if answered else b"":
            data.append(byte)
            acks.append(bus.write(byte))
            if not acks[-1]:
                break
        return I2cMessage(self.now, 0, request.address, read, bytes(data), len(data), answered, tuple(acks))


def refused(message: I2cMessage) -> bool:
    return not message.address_acked or (not message.read and not all(message.acks or ()))


def tap_chain(
    chain: Chain, on_bits: Callable[[int, int, int, bool], None], on_bypass: Callable[[], None]
) -> None:
    """`on_bits` gets what was sent, what was seen, the clocks, and whether LATCH rose."""
    through_chain = chain.transfer

    def transfer(words: Iterable[int], *, bits: int = 16, latch: bool = True) -> list[int]:
        sent = list(words)
        seen = through_chain(sent, bits=bits, latch=latch)
        on_bits(_joined(sent, bits), _joined(seen, bits), bits * len(sent), latch)
        return seen

    def tapped(direct: Callable[..., int]) -> Callable[..., int]:
        def one_chip(word: int, **options: Any) -> int:
            if chain._shifting:
                return direct(word, **options)
            if len(chain.chips) == 1:
                return transfer([word], **options)[0]
            on_bypass()
            return direct(word, **options)

        return one_chip

    vars(chain)["transfer"] = transfer
    for chip in chain.chips:
        vars(chip)["transfer"] = tapped(chip.transfer)


def _joined(words: list[int], bits: int) -> int:
    return int("0" + "".join(f"{word:0{bits}b}" for word in words), 2)
