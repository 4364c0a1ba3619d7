"""A short cut through long captures, most of which are fades: one register is written again and again."""

from collections.abc import Callable, Iterable, Iterator

from ...chips.bd65b60 import ADDRESS, EXISTING_BITS, Register
from ..i2c.wires import Message
from .access import ACK

# No rule looks at these registers, unless they are read back.
_SETTINGS = (Register.COMMON1, Register.COMMON2, Register.ILED, Register.SLEW)
_REGISTER_OF_LEGAL_WRITE = {
    bytes([ADDRESS << 1, register, value]): register
    for register in _SETTINGS
    for value in range(256)
    if not value & ~EXISTING_BITS[register]
}
_ALL_ACKNOWLEDGED = 3 * ACK


def without_overwritten(
    messages: Iterable[Message], listens_until: Callable[[int], bool]
) -> Iterator[Message]:
    """Leaves out each faultless write that the next message overwrites, since it can change no result.

    `listens_until` says whether the chip is known to hear everything up to a time.
    """
    held, held_register = None, None
    for message in messages:
        register = _REGISTER_OF_LEGAL_WRITE.get(message.data)
        if message.nacks != _ALL_ACKNOWLEDGED or message.stray_bits or message.cut:
            register = None
        if held and not (register and register == held_register and listens_until(message.end_ns)):
            yield held
        held, held_register = message, register
    if held:
        yield held
