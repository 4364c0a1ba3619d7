"""The usual mistakes on an I2C bus: how each is undone, and what counts as evidence for it."""

from ...chips.bd65b60 import ADDRESS
from ..catalogue import Severity
from ..findings import Findings
from ..i2c.edges import SCL, SDA
from ..mistakes import Mistake, swapping
from .access import ACK, NACK, Access
from .verdict import Hearing

# Whole messages to other devices that show a swap, when none is for this chip.
_TELLING_MESSAGES = 3


def _eight_bit(how: str) -> Mistake:
    return Mistake(
        "eight-bit-address", f"{how}. The chip's 7-bit address is 64h, and its 8-bit address is C8h"
    )


SWAPPED_WIRES = Mistake(
    "swapped-wires",
    "SCL and SDA are swapped: the traffic makes sense only with the two exchanged. "
    "Check the wiring; if only the probes are swapped, name them with --map",
    rewire=swapping(SCL, SDA),
)
_SWAPPED_BYTES = Mistake(
    "swapped-bytes",
    "the two bytes of each write are swapped: the register address must come first, and then the value",
    effects=("bad-register", "reserved-bits", "read-mismatch", "not-acknowledged"),
)
# For each mistake in the address, the addresses that come of it.
_WRONG_ADDRESSES = {
    _eight_bit("the traffic goes to C8h: an 8-bit address was taken for a 7-bit one"): (0xC8, 0xC9),
    _eight_bit(
        "the traffic goes to 48h, the low 7 bits of C8h: an 8-bit address was taken for a 7-bit one"
    ): (0x48, 0x49),
    _eight_bit("the traffic goes to 32h: a 7-bit address was taken for an 8-bit one"): (0x32,),
    Mistake(
        "lsb-first", "the traffic goes to 09h, which is 64h sent LSB first. I2C sends the highest bit first"
    ): (0x09,),
}
MISTAKES = (SWAPPED_WIRES, *_WRONG_ADDRESSES, _SWAPPED_BYTES)


def undo(mistake: Mistake, access: Access) -> Access:
    """The access as it was meant. What answered the mistaken one says nothing about it."""
    if access.address in _WRONG_ADDRESSES.get(mistake, ()):
        data = b"" if access.read else access.data
        return access._replace(address=ADDRESS, data=data, nacks=b"", ok=None, cut=access.read)
    if mistake == _SWAPPED_BYTES and access.ours and not access.read:
        if len(access.data) == 2:
            return access._replace(data=access.data[::-1], nacks=b"", ok=None)
        if access.nacks == ACK + NACK:
            # The chip refused the value as a register, so the controller never sent the register.
            return access._replace(data=b"", length=0, nacks=b"", ok=None)
    return access


def has_errors(found: Findings) -> bool:
    return any(finding.severity == "error" for finding in found.listed())


def evidence(mistake: Mistake | None, undone: Hearing, captured: Hearing) -> Severity | None:
    if mistake == SWAPPED_WIRES:
        enough = undone.whole_messages >= (1 if undone.addressed else _TELLING_MESSAGES)
        proved = enough and undone.whole_messages > 2 * captured.whole_messages
    elif mistake == _SWAPPED_BYTES:
        proved = _lights(undone) and not captured.registers.ever_on and has_errors(captured.found)
    else:
        proved = mistake is not None and _went_astray(_WRONG_ADDRESSES[mistake], undone, captured)
    return "error" if proved else None


def _went_astray(addresses: tuple[int, ...], undone: Hearing, captured: Hearing) -> bool:
    """An address that is answered is another device's. One that is tried with its neighbours is in a scan."""
    answers = set().union(*(captured.answers.get(address, ()) for address in addresses))
    scanned = any(
        False in captured.answers.get(near, ()) for near in (min(addresses) - 1, max(addresses) + 1)
    )
    if captured.addressed or scanned or not answers or True in answers:
        return False
    return False in answers or min(addresses) > 0x7F or _lights(undone)


def _lights(undone: Hearing) -> bool:
    return undone.registers.ever_on and not has_errors(undone.found)
