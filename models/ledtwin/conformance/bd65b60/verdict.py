"""Whether anything for the BD65B60 was heard well enough to judge it."""

from ...chips.bd65b60 import ADDRESS
from ..findings import Findings
from ..i2c.wires import I2cWires, Message
from .bus import Access

# A transfer cut off by the start of a capture is seldom longer than two passes over the registers.
_MOST_CUT_CLOCKS = 9 * 32
# With clocks missing, one message in nine still has a whole number of bytes.
_TELLING_MESSAGES = 5


class Hearing:
    def __init__(self, wires: I2cWires, found: Findings) -> None:
        self._wires, self._found = wires, found
        self._messages = self._whole_messages = self._fragments = 0
        self._addressed = False
        self._other_addresses: set[str] = set()

    def follows_unseen_bytes(self) -> bool:
        """Whether the next message is the first, and the end of an earlier transfer came before it."""
        return not self._messages and self._wires.leading_clocks >= 9

    def message(self, message: Message) -> None:
        self._messages += 1
        if not message.cut:
            self._whole_messages += bool(message.data)
            self._fragments += not message.data

    def access(self, access: Access) -> None:
        if access.ours:
            self._addressed = True
        else:
            self._other_addresses.add(access.address_text)

    def undersampled(self) -> bool:
        wires = self._wires
        return wires.garbled_at is not None or (wires.narrow and self._whole_messages < _TELLING_MESSAGES)

    def conclude(self, *, from_pins: bool) -> str | None:
        """Gives a remark, if there is one to make."""
        if self._addressed:
            if self._wires.narrow:
                self._found.doubt("SCL's phases are a single sample long, so edges may be missing")
            return None
        seen = sorted(self._other_addresses)
        may_be_cut = self._messages or 0 < self._wires.leading_clocks <= _MOST_CUT_CLOCKS
        if may_be_cut and not seen and not self._fragments:
            return "the capture holds only the cut-off end or start of a transfer, so nothing was judged"
        message = f"nothing is sent to address {ADDRESS:02X}h; "
        message += f"the addresses seen are {', '.join(seen)}" if seen else "no address is seen at all"
        if f"{ADDRESS >> 1:02X}h" in seen or f"{ADDRESS << 1 & 0x7F:02X}h" in seen:
            message += ". One of them is 64h shifted by a bit: is a 7-bit address taken for an 8-bit one?"
        if from_pins:
            message += ". If SCL and SDA are swapped, give them with --map"
        self._found.add("no-traffic", (None, None), message)
        return None
