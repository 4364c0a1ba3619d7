"""ELF and Intel HEX files: sound, as people save them, damaged, and for other processors."""

import random
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from ledtwin.errors import LedtwinError
from ledtwin.host.avr.image import read_image

pytestmark = pytest.mark.needs("avr-gcc", "avr-objcopy")

SOURCE = """
#include <avr/eeprom.h>
volatile char text[] = "initialised data";
char stored EEMEM = 7;
int main(void) { return text[0]; }
"""


def build(folder, device, *options):
    elf = folder / f"{device}.elf"
    compiler = ["avr-gcc", f"-mmcu={device}", "-Os", *options, "-o", elf, "-x", "c", "-"]
    subprocess.run(compiler, input=SOURCE, text=True, check=True)
    subprocess.run(["avr-objcopy", "-O", "ihex", "-R", ".eeprom", elf, elf.with_suffix(".hex")], check=True)
    return elf, elf.with_suffix(".hex")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return build(tmp_path_factory.mktemp("files"), "atmega328p")


def read(tmp_path, content):
    (tmp_path / "firmware").write_bytes(content)
    return read_image(tmp_path / "firmware")


def test_an_elf_file_may_put_its_stack_anywhere(tmp_path):
    elf, _ = build(tmp_path, "atmega328p", "-Wl,--defsym=__stack=0x8007ff")
    assert b"initialised data" in read_image(elf).flash


def test_both_formats_give_the_same_flash(files):
    elf, hexadecimal = map(read_image, files)
    assert elf.flash == hexadecimal.flash
    assert b"initialised data" in elf.flash
    assert (elf.eeprom[:2], hexadecimal.eeprom[:2]) == (b"\x07\xff", b"\xff\xff")


@pytest.mark.parametrize("options", [["-mrelax"], ["-s"]])
def test_other_link_options(tmp_path, options):
    elf, hexadecimal = map(read_image, build(tmp_path, "atmega328", *options))
    assert elf.flash == hexadecimal.flash


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.lower().encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("\n" + text.replace("\n", " \r\n\r\n") + "\x1a").encode(),
        lambda text: text.strip().encode(),
    ],
)
def test_hex_as_people_save_it(files, tmp_path, save):
    assert read(tmp_path, save(files[1].read_text())) == read_image(files[1])


@pytest.mark.parametrize(
    ("device", "sign_in_hex"),
    [
        ("atmega2560", "RAM ends at 21FFh"),
        ("atmega32u4", "RAM ends at AFFh"),
        ("atmega168", "RAM ends at 4FFh"),
        ("attiny85", "RAM ends at 25Fh"),
        ("attiny2313", "RAM ends at DFh"),
        ("atmega325", "23 interrupt vectors"),
        ("atmega324p", "31 interrupt vectors"),
    ],
)
def test_another_avr(tmp_path, device, sign_in_hex):
    elf, hexadecimal = build(tmp_path, device)
    with pytest.raises(LedtwinError, match=f"built for the {device}.*use ledtwin.h"):
        read_image(elf)
    with pytest.raises(LedtwinError, match=sign_in_hex):
        read_image(hexadecimal)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"void setup() {}\n", "neither ELF nor Intel HEX"),
        (b"\x7fELF", "damaged or cut short"),
        (b":020000040800F2\n:04000000005000208C\n:00000001FF\n", "data at 8000003h"),
        (b":04000000005000208C\n:00000001FF\n", "does not begin with an AVR's reset vector"),
        (b":027E00000C94E0\n:00000001FF\n", "no code at address 0"),
        (b":020000000C945E\n", "no end record"),
        (b":020000000C945E\n:020002000C945D\n", "line 2 has invalid checksum"),
        (b":020000000C945E\n:0200\xc3\xa9\n", "line 2"),
    ],
)
def test_unusable_file(tmp_path, content, cause):
    with pytest.raises(LedtwinError, match=f"firmware: .*{cause}"):
        read(tmp_path, content)


def test_files_that_are_no_firmware(tmp_path):
    object_file, _ = build(tmp_path, "atmega328p", "-c")
    for path, cause in [
        (object_file, "not a linked program"),
        (Path(sys.executable), "another processor"),
        (tmp_path, "Is a directory"),
        (tmp_path / "absent", "No such file"),
    ]:
        with pytest.raises(LedtwinError, match=cause):
            read_image(path)


def test_a_file_cut_anywhere_is_refused(files, tmp_path):
    for path in files:
        content = path.read_bytes().rstrip(b"\r\n")
        for length in range(1, len(content), len(content) // 40):
            with pytest.raises(LedtwinError):
                read(tmp_path, content[:length])


def test_a_hex_file_that_has_lost_a_line_of_its_code(files, tmp_path):
    lines = files[1].read_bytes().splitlines(keepends=True)
    for lost in (2, 9):
        with pytest.raises(LedtwinError, match=f"breaks off at {16 * lost:X}h"):
            read(tmp_path, b"".join(lines[:lost] + lines[lost + 1 :]))


def test_a_hex_file_may_hold_a_boot_loader_too(files, tmp_path):
    content = files[1].read_bytes().replace(b":00000001FF", b":027E00000C94E0\n:00000001FF")
    assert read(tmp_path, content).flash[0x7E00:0x7E02] == b"\x0c\x94"


def test_an_elf_file_whose_end_was_never_written(files, tmp_path):
    content = files[0].read_bytes()
    with pytest.raises(LedtwinError, match="damaged"):
        read(tmp_path, content[:200].ljust(len(content), b"\0"))


def test_a_damaged_elf_header_gives_no_traceback(files, tmp_path):
    content, rng, refused = files[0].read_bytes(), random.Random(1), 300
    for _ in range(300):
        damaged = bytearray(content)
        for _ in range(3):
            damaged[rng.choice([rng.randrange(4, 150), -rng.randrange(1, 500)])] = rng.randrange(256)
        with suppress(LedtwinError):
            read(tmp_path, damaged)
            refused -= 1
    assert refused > 30
