import pytest

from ledtwin.captures.records import Frame


@pytest.mark.parametrize(
    ("line", "clocks", "bits"),
    [
        ("6fff", 16, 0x6FFF),
        ("0x6FFF, 0x07FF, // two chips", 32, 0x6FFF_07FF),
        ("6FFFh\t7FF 0 # three", 48, 0x6FFF_07FF_0000),
        ("6FFFE000", 32, 0x6FFF_E000),
        ("6F FF", 16, 0x6FFF),
        ("00 6FFF", 24, 0x00_6FFF),
        ("00", 8, 0),
    ],
)
def test_a_frame(read, line, clocks, bits):
    assert read(f"F000\n{line}\n").records == [Frame(None, 1, 16, 0xF000), Frame(None, 2, clocks, bits)]


@pytest.mark.parametrize("tail", ["0x", "6F", "6FFF", "6FFF E00"])
def test_a_cut_last_line_is_noted(read, tail):
    capture = read(f"0000 0000\n{tail}")
    assert capture.records == [Frame(None, 1, 32, 0)]
    assert capture.notes == ["line 2: the last line is cut short and was left out"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("6FFG\n0000\n", "input:1: '6FFG' is not a hexadecimal word"),
        ("0000\n6FFF on\n", "input:2: 'on' is not a hexadecimal word"),
        ("0000\n28671\n", "input:2: '28671' is not a whole number of 16-bit words"),
        ("0000\n32\n", "input:2: 32 could be a byte or a word; write the word as 0032"),
    ],
)
def test_refusals(refusal, content, message):
    assert refusal(content) == message


def test_a_list_of_bytes_is_no_i2c_log(refusal):
    assert "`i2ctransfer -y 1 w2@0x64 0x05 0x80`" in refusal("0x05 0x80\n0x0E 0x01\n")
