import io

import pytest

from ledtwin.captures.opening import open_capture
from ledtwin.captures.pins import Wanted

CLOCK = [Wanted("sclk", ("clk", "sck"))]


def dump(*variables):
    """Each variable is `scope.name=code`, with a width of 4 if the name has a range."""
    lines = ["$timescale 1ns $end"]
    for variable in variables:
        path, code = variable.split("=")
        *scopes, name = path.split(".")
        lines += [f"$scope module {scope} $end" for scope in scopes]
        lines += [f"$var wire {4 if ':' in name else 1} {code} {name} $end", "$upscope $end " * len(scopes)]
    return "\n".join([*lines, "$enddefinitions $end", "#0", ""])


@pytest.mark.parametrize(
    ("variables", "found"),
    [
        (["tb.dut.SCLK=a"], "tb.dut.SCLK"),
        (["tb.Sck=a", "tb.sclk_en=b"], "tb.Sck"),
        (["tb.clk=a", "tb.dut.sclk=b"], "tb.dut.sclk"),
        (["tb.dut.sclk=a", "tb.sclk=b"], "tb.sclk"),
        (["tb.u.sclk=a", "tb.v.sclk=a"], "tb.u.sclk"),
        (["tb.clk=a", "tb.sck=a"], "tb.clk"),
        (["tb.sclk [0]=a"], "tb.sclk"),
        (["tb.sclk[3:0]=a", "tb.clk=b"], "tb.clk"),
    ],
)
def test_found_by_name(read, variables, found):
    assert read(dump(*variables), pins=CLOCK).found == {"sclk": found}


@pytest.mark.parametrize(
    ("key", "name", "found"),
    [
        ("sclk", "tb.v.d0", "tb.v.d0"),
        ("SCLK", "V.D0", "tb.v.d0"),
        ("clk", "bus[2]", "tb.bus[2]"),
        ("sclk", "split[1]", "tb.split[1]"),
        ("sclk", "channel0", "tb.Channel 0"),
        ("sclk", "Q", "tb.Q"),
    ],
)
def test_mapping_wins(read, key, name, found):
    variables = ["sclk=a", "u.d0=b", "v.d0=c", "bus [3:0]=d", "split [0]=e", "split [1]=f", "Channel 0=g"]
    content = dump(*(f"tb.{variable}" for variable in [*variables, "q=h", "Q=i"]))
    assert read(content, pins=CLOCK, mapping={key: name}).found == {"sclk": found}


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({}, "sclk is ambiguous between t.clk, t.sck; choose with --map sclk=NAME"),
        ({"sclk": "d"}, "sclk is ambiguous between t.u.d, t.v.d; choose with --map sclk=NAME"),
        ({"sclk": "k"}, "--map sclk=k: no such signal"),
        ({"sclk": "b[4]"}, "--map sclk=b[4]: no such signal"),
        ({"sclk": "b"}, "--map sclk=b: t.b[3:0] is a vector; choose one bit, as in b[0]"),
    ],
)
def test_a_refusal_lists_the_signals(refusal, mapping, cause):
    content = dump("t.u.d=a", "t.v.d=b", "t.clk=c", "t.sck=d", "t.b [3:0]=e")
    listed = "t.clk, t.sck, t.b[3:0], t.u.d, t.v.d"
    assert refusal(content, pins=CLOCK, mapping=mapping) == f"input: {cause}. The file has: {listed}"


def test_missing_signals(refusal):
    assert refusal(dump("D0=a", "D1=b")) == (
        "input: no signal for scl, sda by name, and none that behave like an I2C bus; "
        "choose with --map scl=NAME,sda=NAME. The file has: D0, D1"
    )


def test_every_unresolved_port_is_in_one_message(refusal):
    pins = [*CLOCK, Wanted("serin"), Wanted("pwm", required=False)]
    content = dump("t.clk=a", "t.sck=b", "t.u.pwm=c", "t.v.pwm=d") + "0c\n1d\n"
    assert refusal(content, pins=pins).startswith(
        "input: no signal for serin; sclk is ambiguous between t.clk, t.sck; "
        "pwm is ambiguous between t.u.pwm, t.v.pwm; choose with --map sclk=NAME,serin=NAME,pwm=NAME."
    )
    both = "--map scl=x: no such signal; --map sda=y: no such signal"
    assert both in refusal(content, mapping={"scl": "x", "sda": "y"})


def test_half_a_swap_does_not_put_two_pins_on_one_signal(refusal):
    assert "no signal for sda" in refusal(dump("scl=a", "sda=b"), mapping={"scl": "sda"})


def test_mistakes_in_the_ports_of_a_mapping(refusal):
    assert "has no such port, only scl, sda" in refusal(dump("a=a"), mapping={"clk": "a"})
    assert "gives sda twice" in refusal(dump("a=a"), mapping={"sda": "a", "sda_i": "a"})


def test_absent_and_unknown_pins_are_at_their_idle_level():
    pins = [Wanted("reset_n", required=False, idle=1), Wanted("pwm", required=False), Wanted("scl", idle=1)]
    with open_capture(io.BytesIO(dump("scl=a").encode()), pins=pins) as capture:
        (block,) = capture.blocks()
        assert capture.found == {"scl": "scl"}
        assert (block.levels.tolist(), block.unknown.tolist()) == ([0b101], [0b100])
