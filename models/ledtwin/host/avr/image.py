"""Reads an ELF or Intel HEX file into an ATmega328P's memories, and refuses one for another processor."""

import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile
from intelhex import IntelHex, IntelHexError

from ...errors import LedtwinError

_FLASH_BYTES = 32 * 1024
_EEPROM_BYTES = 1024
_ERASED = b"\xff"
# Where avr-gcc puts the memories in its one address space. Fuses and lock bits come after the EEPROM.
_EEPROM_START = 0x81_0000
_FUSES = range(0x82_0000, 0x86_0000)

_DEVICES = ("atmega328p", "atmega328")
_ARCHITECTURE = 5
_ARCHITECTURE_BITS = 0x7F
_VECTORS = 26
_LAST_RAM_ADDRESS = 0x8FF
# A vector is a JMP, or an RJMP that the linker has filled up with a NOP.
_VECTOR_TABLE = re.compile(rb"(?:[\x0c\x0d]\x94..|.[\xc0-\xcf]\0\0)*", re.DOTALL)
_JUMP = re.compile(rb"[\x0c\x0d]\x94|.[\xc0-\xcf]", re.DOTALL)
# avr-libc's start-up code: OUT SREG, LDI r28, LDI r29 and OUT SPH, OUT SPL.
# The LDIs load the last address of RAM. The smallest AVRs have no high byte.
_STACK_SET_UP = re.compile(rb"\x1f\xbe([\xc0-\xcf][\xe0-\xef])(?:([\xd0-\xdf][\xe0-\xef])\xde\xbf)?\xcd\xbf")
# A program with that start-up code ends in CLI and an endless loop.
_END_OF_CODE = b"\xf8\x94\xff\xcf"
_HEX_END = ":00000001FF"
_LARGEST_FILE = 64 * 1024 * 1024


class Image(NamedTuple):
    flash: bytes
    eeprom: bytes


class _Piece(NamedTuple):
    address: int
    data: bytes


class _Contents(NamedTuple):
    pieces: list[_Piece]
    names_device: bool


class _Unusable(Exception):
    """Says what is wrong with the file."""


class _OtherProcessor(_Unusable):
    def __init__(self, sign: str) -> None:
        super().__init__(f"{sign}. Only firmware for the ATmega328P runs here; for any other, use ledtwin.h")


def read_image(path: Path) -> Image:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE)
        pieces, names_device = _read_elf(content) if content.startswith(b"\x7fELF") else _read_hex(content)
        image = _place(pieces)
        if image.flash.startswith(_ERASED * 2):
            raise _Unusable("there is no code at address 0, where the processor starts")
        if not names_device:
            _check_start_up(image.flash)
    except OSError as error:
        raise LedtwinError(f"{path}: {error.strerror}") from None
    except _Unusable as error:
        raise LedtwinError(f"{path}: {error}") from None
    return image


def _read_elf(content: bytes) -> _Contents:
    try:
        elf = ELFFile(io.BytesIO(content))
        device = _device_name(elf)
        _check_elf_processor(elf, device)
        if elf["e_type"] != "ET_EXEC":
            raise _Unusable("this is an object file, not a linked program")
        if elf.num_sections() and not any(elf.iter_sections("SHT_PROGBITS")):
            raise _Unusable("the ELF file is damaged: none of its sections holds a program")
        pieces = []
        for segment in elf.iter_segments("PT_LOAD"):
            if segment["p_offset"] + segment["p_filesz"] > len(content):
                raise _Unusable("the ELF file is damaged: it ends in the middle of the program")
            pieces.append(_Piece(segment["p_paddr"], segment.data()))
    # pyelftools passes on the errors that impossible sizes and offsets cause.
    except (ELFError, ValueError, OverflowError, AssertionError) as error:
        raise _Unusable(f"the ELF file is damaged or cut short ({error})") from None
    return _Contents(pieces, names_device=device is not None)


def _device_name(elf: ELFFile) -> str | None:
    """avr-libc's start-up code leaves it in a note."""
    note = elf.get_section_by_name(".note.gnu.avr.deviceinfo")
    found = re.search(rb"\0(a[tv]\w+)\0", note.data()) if note else None
    return found[1].decode() if found else None


def _check_elf_processor(elf: ELFFile, device: str | None) -> None:
    if elf["e_machine"] != "EM_AVR":
        raise _OtherProcessor(f"it is built for another processor, {elf.get_machine_arch()}")
    if device and device not in _DEVICES:
        raise _OtherProcessor(f"it is built for the {device}")
    architecture = elf["e_flags"] & _ARCHITECTURE_BITS
    if architecture != _ARCHITECTURE:
        raise _OtherProcessor(f"it is built for another kind of AVR, avr{architecture}")


def _read_hex(content: bytes) -> _Contents:
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    text = content.decode(encoding, errors="replace")
    # An old tool may end the file with Ctrl-Z.
    lines = [line.strip() for line in text.rstrip("\x1a").splitlines()]
    if not any(lines):
        raise _Unusable("the file is empty")
    if not text.lstrip().startswith(":"):
        raise _Unusable(
            "this is neither ELF nor Intel HEX. Build the firmware, and give its .elf or .hex file"
        )
    try:
        records = IntelHex(io.StringIO("\n".join(lines).encode("ascii", errors="replace").decode()))
    except IntelHexError as error:
        raise _Unusable(f"the Intel HEX file is damaged: {error}") from None
    if _HEX_END not in (line.upper() for line in lines):
        raise _Unusable("the Intel HEX file is cut short: it has no end record")
    pieces = [_Piece(start, records.gets(start, end - start)) for start, end in records.segments()]
    _check_for_lost_lines(pieces)
    return _Contents(pieces, names_device=False)


def _check_for_lost_lines(pieces: Sequence[_Piece]) -> None:
    """Each line has a checksum, but the file has none. Compiled code has no gap from address 0 to its end."""
    is_compiled = any(_STACK_SET_UP.search(piece.data) for piece in pieces)
    if is_compiled and pieces[0].address == 0 and _END_OF_CODE not in pieces[0].data:
        raise _Unusable(
            f"the Intel HEX file is damaged: the code breaks off at {len(pieces[0].data):X}h. Is a line lost?"
        )


def _place(pieces: Iterable[_Piece]) -> Image:
    flash = bytearray(_ERASED * _FLASH_BYTES)
    eeprom = bytearray(_ERASED * _EEPROM_BYTES)
    for address, data in pieces:
        if not data or address in _FUSES:
            continue
        memory, start = (flash, address) if address < _EEPROM_START else (eeprom, address - _EEPROM_START)
        if start + len(data) > len(memory):
            raise _OtherProcessor(f"it has data at {address + len(data) - 1:X}h, outside the memory")
        memory[start : start + len(data)] = data
    return Image(bytes(flash), bytes(eeprom))


def _check_start_up(flash: bytes) -> None:
    """A HEX file does not name its processor, but the vectors and the start-up code give it away."""
    if not _JUMP.match(flash):
        raise _OtherProcessor("it does not begin with an AVR's reset vector")
    set_up = _STACK_SET_UP.search(flash)
    if set_up:
        low, high = map(_loaded_byte, set_up.groups(default=b""))
        last_address = high << 8 | low
        if last_address != _LAST_RAM_ADDRESS:
            raise _OtherProcessor(f"it is built for an AVR whose RAM ends at {last_address:X}h")
    table = _VECTOR_TABLE.match(flash)
    vectors = table.end() // 4 if table else 0
    # The code after the table may itself begin with a jump.
    if vectors > _VECTORS + 1 or (set_up and vectors < _VECTORS):
        raise _OtherProcessor(f"it is built for an AVR with {vectors} interrupt vectors")


def _loaded_byte(ldi: bytes) -> int:
    """An LDI has the byte's high half in bits 11..8, and its low half in bits 3..0."""
    opcode = int.from_bytes(ldi, "little")
    return (opcode >> 4 & 0xF0) | (opcode & 0x0F)
