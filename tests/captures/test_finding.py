"""The bus is found from its traffic where the names do not tell, and names that do tell are left to stand."""

import io
import re
import shlex
from itertools import groupby
from random import Random

import pytest

import capture_files
from bus_traffic import I2c, Serial, Wires, found
from ledtwin.captures import CaptureError
from ledtwin.conformance import check

SIMULATOR = b"$version Icarus Verilog $end\n"


def i2c(address=0x64):
    return I2c().write(0x05, 0x80, address=address).write(0x0E, 0x01, address=address)


def serial(*words, **pins):
    return Serial(pins).words(*words or (0x0000, 0x6FFF, 0x0A15, 0x6003)).after(2_000)


def renamed(wires, **names):
    """The edges of the pins that are given a name."""
    return [
        (time, {names[pin]: level for pin, level in row.items() if pin in names}) for time, row in wires.edges
    ]


def merged(*edge_lists):
    rows = sorted((row for edges in edge_lists for row in edges), key=lambda row: row[0])
    return [
        (time, {name: level for _, row in same for name, level in row.items()})
        for time, same in groupby(rows, key=lambda row: row[0])
    ]


def square(name, high, low, end):
    rises = range(low, end, high + low)
    return merged([(0, {name: 0})], [(t, {name: 1}) for t in rises], [(t + high, {name: 0}) for t in rises])


def uart(name, rng, bit_ns, end):
    bits = [bit for _ in range(end // bit_ns // 11 + 1) for bit in (1, 0, *rng.choices((0, 1), k=8), 1)]
    return [(place * bit_ns, {name: bit}) for place, bit in enumerate(bits)]


def gpio(name, rng, count, end):
    times = [0, *sorted(rng.sample(range(1, end), count))]
    return [(time, {name: place % 2}) for place, time in enumerate(times)]


def busy_channels(rng, end):
    return merged(
        square("D2", rng.randrange(200, 900), rng.randrange(200, 900), end),
        square("D3", rng.randrange(5_000, 25_000), rng.randrange(5_000, 25_000), end),
        uart("D4", rng, rng.choice([1_085, 2_170, 8_680]), end),
        gpio("D5", rng, rng.randrange(1, 6), end),
        [(0, {"D6": 1})],
    )


def checked(edges, chip, *, prefix=b"", **options):
    return check(io.BytesIO(prefix + capture_files.vcd(edges, scope="")), chip, **options)


def refused(edges, chip, **options):
    with pytest.raises(CaptureError) as caught:
        checked(edges, chip, **options)
    return caught.value.cause


def random_i2c(rng):
    half = rng.choice([1_300, 5_000])
    bus = I2c(low=half, high=half, hold=rng.choice([0, 300]))
    for _ in range(rng.randint(2, 8)):
        bus.after(rng.randrange(50_000)).write(0x05, rng.getrandbits(8))
    return bus, {"scl": "D7", "sda": "D0"}


def random_serial(rng):
    half = rng.choice([400, 2_000])
    bus = Serial({"serout": 0}, high=half, low=half, setup=rng.choice([150, half]))
    for _ in range(rng.randint(5, 12)):
        bus.after(rng.randrange(30_000)).words(0x1000 + rng.randrange(0x6000))
    return bus, {"sclk": "D7", "serin": "D0", "latch": "D8", "serout": "D1"}


@pytest.mark.parametrize(("chip", "traffic"), [("bd65b60", random_i2c), ("bd18377", random_serial)])
@pytest.mark.parametrize("seed", range(20))
def test_the_bus_is_found_among_busy_channels(chip, traffic, seed):
    rng = Random(seed)
    bus, names = traffic(rng)
    edges = merged(busy_channels(rng, bus.now), renamed(bus, **names))
    report = check(io.BytesIO(capture_files.sigrok_session(edges, rate=24_000_000, unit_size=2)), chip)
    assert report.signals == names
    chosen = ", ".join(f"{port}={name}" for port, name in names.items())
    assert f"found from the traffic: {chosen}; if that is wrong, use --map" in report.notes


@pytest.mark.parametrize("chip", ["bd65b60", "bd18377"])
@pytest.mark.parametrize("seed", range(10))
def test_busy_channels_alone_are_no_bus(chip, seed):
    assert "none that behave like" in refused(busy_channels(Random(seed), 300_000), chip)


@pytest.mark.parametrize(
    "build",
    [
        lambda edges: capture_files.vcd(edges, scope=""),
        capture_files.saleae_csv,
        lambda edges: capture_files.sigrok_csv(edges, rate=8_000_000),
    ],
)
def test_found_in_each_format_from_a_pipe(build):
    class Pipe(io.BytesIO):
        def tell(self):
            raise OSError("a pipe cannot seek")

    names = {"scl": "Channel 1", "sda": "Channel 0"}
    report = check(Pipe(build(renamed(i2c().after(5_000, scl=1), **names))), "bd65b60")
    assert (report.signals, found(report)) == (names, set())


def test_a_column_of_text_is_no_obstacle():
    rows = capture_files.saleae_csv(renamed(i2c(), scl="A", sda="B")).replace(b"\n", b",remark\n")
    assert check(io.BytesIO(rows), "bd65b60").signals == {"scl": "A", "sda": "B"}


def test_found_in_the_bits_of_a_vector():
    lines, levels = ["$timescale 1ns $end $var wire 3 ! gpio [2:0] $end $enddefinitions $end"], {}
    for time, row in i2c().edges:
        levels |= row
        lines.append(f"#{time} b{levels['sda']}0{levels['scl']} !")
    report = check(io.BytesIO("\n".join([*lines, ""]).encode()), "bd65b60")
    assert report.signals == {"scl": "gpio[0]", "sda": "gpio[2]"}


def test_two_buses_are_refused_with_a_map_for_each_that_works():
    later = I2c().after(200_000).write(0x05, 0x01)
    edges = merged(renamed(i2c(), scl="Channel 0", sda="Channel 1"), renamed(later, scl="D2", sda="D3"))
    cause = refused(edges, "bd65b60")
    assert cause == (
        "2 choices of signals behave like an I2C bus; "
        "choose --map 'scl=Channel 0,sda=Channel 1' or --map scl=D2,sda=D3"
    )
    for option in re.findall(r"--map ('.*?'|\S+)", cause):
        mapping = dict(item.split("=") for item in shlex.split(option)[0].split(","))
        assert checked(edges, "bd65b60", signals=mapping).signals == mapping


def test_of_two_buses_the_one_with_the_chips_address_is_taken():
    other = I2c().after(777).write(0x01, 0x02, address=0x50)
    edges = merged(renamed(other, scl="D0", sda="D1"), renamed(i2c(), scl="D2", sda="D3"))
    assert checked(edges, "bd65b60").signals == {"scl": "D2", "sda": "D3"}


def test_two_chip_selects_are_refused():
    bus = Wires(sclk=0, serin=0, latch=1, other=1)
    for select, word in [("latch", 0x6003), ("other", 0x1234), ("latch", 0x6A5A), ("other", 0x4321)]:
        bus.after(5_000, **{select: 0})
        for bit in f"{word:016b}":
            bus.after(500, sclk=0, serin=int(bit)).after(500, sclk=1)
        bus.after(500, sclk=0).after(500, **{select: 1})
    cause = refused(renamed(bus, sclk="D0", serin="D1", latch="D2", other="D3"), "bd18377")
    assert cause.endswith("--map sclk=D0,serin=D1,latch=D2 or --map sclk=D0,serin=D1,latch=D3")


def test_a_bus_with_a_fault_is_found_and_fails():
    bus = Serial().frame(0x0000).frame(0x6FFF).frame(0x6A5, clocks=12).frame(0x6003)
    report = checked(renamed(bus, sclk="D0", serin="D1", latch="D2"), "bd18377")
    assert "frame-length" in found(report)


def test_serout_is_not_looked_for_where_the_map_leaves_it_out():
    edges = renamed(
        serial(0x6123, 0x3456, 0x5789, 0x6003, serout=0), sclk="A", serin="B", latch="C", serout="D"
    )
    assert checked(edges, "bd18377").signals["serout"] == "D"
    assert "serout" not in checked(edges, "bd18377", signals={"serout": ""}).signals


def test_swapped_names_stand():
    report = checked(merged(renamed(i2c(), scl="SDA", sda="SCL"), [(0, {"D2": 0})]), "bd65b60")
    assert (report.signals, report.passed) == ({"scl": "SCL", "sda": "SDA"}, False)


def test_loose_names_are_not_overruled_in_silence():
    cause = refused(renamed(i2c(), scl="I2C1_SDA", sda="I2C1_SCL"), "bd65b60")
    assert "If the names are the chip's pins, use --map sda=I2C1_SDA,scl=I2C1_SCL" in cause
    assert checked(renamed(i2c(), scl="I2C1_SCL", sda="I2C1_SDA"), "bd65b60").passed


def test_a_dead_clock_stands_although_another_channel_would_fit():
    edges = merged(renamed(serial(), sclk="D3", serin="MOSI", latch="CS"), [(0, {"CLK": 0})])
    report = checked(edges, "bd18377")
    assert report.signals["sclk"] == "CLK"


@pytest.mark.parametrize("name", ["spi_clock", "sck"])
def test_a_system_clock_is_not_taken_for_sclk(name):
    bus = serial()
    edges = merged(renamed(bus, sclk=name, serin="mosi", latch="cs"), square("clk", 10, 10, bus.now))
    report = checked(edges, "bd18377", prefix=SIMULATOR)
    assert (report.signals["sclk"], found(report)) == (name, set())


def test_a_system_clock_without_a_serial_clock_is_refused():
    bus = serial()
    edges = merged(renamed(bus, serin="mosi", latch="cs"), square("clk", 10, 10, bus.now))
    assert refused(edges, "bd18377", prefix=SIMULATOR).startswith(
        "clk was not taken for sclk, because it never"
    )


def test_the_active_high_reset_of_a_bench_hides_no_fault():
    bus = I2c({"reset": 1}).after(100, reset=0).write(0x0E, 0x01).write(0x1F, 0x00)
    report = checked(bus.edges, "bd65b60")
    assert "reset_n" not in report.signals
    assert "bad-register" in found(report)
    assert report.notes[0].startswith(
        "reset was not taken for reset_n, because the chip answers while it is low"
    )


def test_a_reset_that_does_silence_the_chip_stands():
    bus = I2c({"RESET": 0}).write(nack_last=True)
    assert checked(bus.edges, "bd65b60").signals["reset_n"] == "RESET"


def test_the_scope_with_all_the_pins_goes_before_a_shallower_name():
    bus = I2c({"high": 1, "low": 0}).write(0x05, 0x80)
    outer = renamed(bus, scl="scl", sda="sda", low="pwm")
    inner = renamed(bus, scl="chip.SCL", sda="chip.SDA", high="chip.RESET", low="chip.PWM")
    signals = checked(merged(outer, inner), "bd65b60").signals
    assert signals == {"scl": "chip.SCL", "sda": "chip.SDA", "reset_n": "chip.RESET", "pwm": "chip.PWM"}


def test_found_although_sda_is_seen_just_before_scl_falls():
    edges = [
        (time - 40 * ("sda" in row and time > 0), row) for time, row in I2c(hold=1).write(0x05, 0x80).edges
    ]
    names = {"scl": "D1", "sda": "D0"}
    rows = merged([(time, {names[pin]: level for pin, level in row.items()}) for time, row in edges])
    assert checked(rows, "bd65b60").signals == names


def test_short_starts_on_a_slow_bus_are_no_early_data():
    bus = I2c(low=5_000, high=5_000).write(0x05, 0x80, address=0x48).write(0x0E, 0x01, address=0x48)
    assert checked(renamed(bus, scl="D1", sda="D0"), "bd65b60").signals == {"scl": "D1", "sda": "D0"}


def test_a_free_clock_in_a_short_capture_is_no_bus():
    bus = Serial().after(30_000).words(0x6FFF).after(60_000, serin=0)
    names = {"sclk": "D7", "serin": "D0", "latch": "D1"}
    chance = [(time, {"D4": place % 2}) for place, time in enumerate([0, 9_000, 21_000, 49_000, 61_000])]
    others = square("D2", 2_000, 2_000, bus.now), square("D3", 18_000, 18_000, bus.now), chance
    assert checked(merged(renamed(bus, **names), *others), "bd18377").signals == names


def test_a_few_edges_that_fall_in_step_by_chance_are_no_data():
    bus = serial(0x0000, 0x6FFF).after(50_000, serin=0)
    names = {"sclk": "D7", "serin": "D0", "latch": "D1"}
    chance = [(time, {"D4": place % 2}) for place, time in enumerate([0, 4_600, 9_900, 70_000])]
    assert checked(merged(renamed(bus, **names), chance), "bd18377").signals == names


def test_a_bench_reset_that_starts_low_is_dropped_too():
    bus = I2c({"reset": 0}).after(20, reset=1).after(100, reset=0).write(nack_last=True)
    assert found(checked(bus.edges, "bd65b60", prefix=SIMULATOR)) == {"not-acknowledged"}


def test_map_is_not_advised_for_too_few_signals():
    cause = refused(renamed(i2c(), scl="CH1"), "bd65b60")
    assert cause == "too few signals for scl, sda; capture them all in one file. The file has: CH1"


def test_only_the_pins_of_the_package_are_missed():
    assert refused(renamed(i2c(), scl="CH1"), "bd6150").startswith("no signal for pwmpow, pwmdrv; choose")
