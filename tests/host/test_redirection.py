"""Python's system calls and clocks, while a twin is installed."""

import asyncio
import errno
import fcntl
import glob
import importlib.util
import inspect
import io
import os
import stat
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from time import perf_counter as ticks
from time import sleep as delay
from unittest import mock

import pytest
import smbus2
from spidev import SpiDev as Port

from ledtwin.host import Twin

I2C_SLAVE = 0x703


@pytest.mark.ledtwin(pins={"pwm": "gpio:1"})
def test_nodes_are_character_devices(bd65b60):
    nodes = ["/dev/gpiochip0", "/dev/i2c-1"]
    assert sorted(glob.glob("/dev/i2c*") + glob.glob("/dev/gpio*") + glob.glob("/dev/spi*")) == nodes  # noqa: PTH207
    assert {*nodes, "/dev/null"} <= {str(path) for path in Path("/dev").iterdir() if path.is_char_device()}
    assert os.access("/dev/i2c-1", os.R_OK | os.W_OK) and not os.access("/dev/i2c-1", os.X_OK)
    with smbus2.SMBus(1) as bus:
        status = os.fstat(bus.fd)
    assert stat.S_ISCHR(status.st_mode) and status.st_rdev == os.makedev(89, 1)


@pytest.mark.parametrize(
    "path",
    ["/dev/i2c-2", "/dev/../dev/spidev0.0", "/dev/gpiochip0", "/dev/gpiomem", "/sys/class/gpio/export"],
)
def test_other_hardware_is_absent_and_is_not_created(bd65b60, path):
    for attempt in (lambda: os.open(path, os.O_RDWR), lambda: Path(path).open("rb+"), Path(path).stat):  # noqa: SIM115
        with pytest.raises(FileNotFoundError):
            attempt()
    with pytest.raises(PermissionError, match="cannot be redirected"):
        io.FileIO(path, "r+")


def test_link_to_a_bus_leads_to_the_twin(bd65b60, tmp_path):
    (tmp_path / "backlight").symlink_to("/dev/i2c-1")
    assert smbus2.SMBus(str(tmp_path / "backlight")).read_byte_data(0x64, 0x05) == 0xFF


def test_calls_on_a_descriptor(bd65b60):
    with smbus2.SMBus(1) as bus:
        fcntl.ioctl(bus.fd, I2C_SLAVE, 0x64)
        assert os.write(bus.fd, b"\x05\x10") == 2 and bd65b60.chip.outputs.iled == 0x10
        copy = os.dup(bus.fd)
    assert os.writev(copy, [b"\x05\x20", b"", b"\x01"]) == 3 and bd65b60.chip.outputs.iled == 0x20
    parts = [bytearray(1), bytearray(2)]
    assert (os.readv(copy, parts), parts) == (3, [b"\x01", b"\x02\x05"])
    assert (os.pwrite(copy, b"\x05", 99), os.pread(copy, 1, 7)) == (1, b"\x20")
    with os.fdopen(copy, "wb") as stream:
        stream.write(b"\x05\x30")
    assert bd65b60.chip.outputs.iled == 0x30


class Leds(Port):
    def __init__(self):
        self.mask = 0
        self.open(0, 0)


def test_spidev_under_another_name_and_as_a_base(bd18377):
    for spi in (Port(0, 0), Leds()):
        spi.xfer2([0, 0])
        assert os.write(spi.fileno(), b"\x60\x01") == 2
    assert bd18377.chip.outputs.mask == 1
    with pytest.raises(AttributeError):
        Port().max_speed = 1_000_000


def test_threads_take_turns_on_the_bus(bd65b60):
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with smbus2.SMBus(1) as bus, ThreadPoolExecutor(4) as pool:
            seen = list(pool.map(lambda register: bus.read_byte_data(0x64, register), [1, 2, 3, 5] * 50))
    finally:
        sys.setswitchinterval(interval)
    assert seen == [1, 2, 5, 255] * 50


def test_sleep_counts_in_a_thread_that_uses_the_bus(bd65b60):
    def work():
        smbus2.SMBus(1).write_byte_data(0x64, 0x0E, 1)
        time.sleep(0.003)

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert not bd65b60.chip.outputs.soft_start


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("installed", [False, True])
def test_forked_child_is_refused_and_fails_the_test(installed):
    twin = Twin("bd65b60")
    with twin.installed() if installed else nullcontext():
        bus = twin.smbus()
        if not (child := os.fork()):
            try:
                bus.write_byte_data(0x64, 0x05, 0x01)
            except OSError as error:
                os._exit(error.errno)
            os._exit(0)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == errno.EPERM
    with pytest.raises(AssertionError, match="a forked child used the twin"):
        twin.verify(may_be_idle=True)


def test_late_tidying_up_does_not_reach_a_real_pwm_chip():
    with Twin("bd6150", pins={"pwmdrv": "pwm:0"}).installed():
        Path("/sys/class/pwm/pwmchip0/export").write_text("0")
    # This is what Python does before any open.
    with pytest.raises(PermissionError, match="was the twin's"):
        sys.audit("open", "/sys/class/pwm/pwmchip0/unexport", None, os.O_WRONLY)


@pytest.mark.parametrize("pause", [lambda: None, lambda: time.sleep(0.01)])
@pytest.mark.parametrize("clock", ["monotonic", "perf_counter", "time"])
def test_polling_for_a_second_takes_a_second(bd6150, clock, pause):
    end = getattr(time, clock)() + 1
    while getattr(time, clock)() < end:
        pause()
    assert 1e9 <= bd6150.chip.now <= 1.011e9


class Driver:
    wait = time.sleep

    def run(self, sleep=time.sleep):
        self.wait(100)
        sleep(20)
        delay(3)


def test_every_alias_is_one_clock(bd6150):
    began = ticks(), time.monotonic_ns()
    Driver().run()
    assert ticks() - began[0] == pytest.approx(123, abs=1e-5)
    assert (time.monotonic_ns() - began[1], bd6150.chip.now) == (123_000_002_000, 123_000_004_000)


def test_sleeps_of_asyncio_count_and_may_overlap(bd6150):
    async def driver():
        return await asyncio.gather(asyncio.sleep(0.003, "a"), asyncio.sleep(0.002, "b"))

    assert (asyncio.run(driver()), bd6150.chip.now) == (["a", "b"], 3_000_000)


def test_substitutes_look_like_the_real_ones(bd18377):
    assert inspect.isbuiltin(open) and importlib.util.find_spec("smbus")
    with mock.patch("asyncio.sleep") as sleep:
        assert isinstance(sleep, mock.AsyncMock)


def test_library_in_c_is_refused_also_if_the_test_is_the_first_to_import_it(pytester):
    pytester.makepyfile(
        """
        import sys, types, ledtwin, pytest
        assert "gpiod" not in sys.modules
        sys.modules["RPi._GPIO"] = sys.modules["RPi.GPIO"] = own = types.ModuleType("RPi.GPIO")
        own.setup = lambda: "a mock"

        @pytest.mark.parametrize("again", range(2))
        def test_refused(bd6150, again):
            import gpiod
            with pytest.raises(ledtwin.LedtwinError, match="^gpiod is written in C"):
                gpiod.Chip("/dev/null")
            assert own.setup() == "a mock"

        def test_put_back():
            with pytest.raises(OSError):
                sys.modules["gpiod"].Chip("/dev/null")
        """
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=3)


def test_waiting_for_a_process_is_not_model_time(bd6150):
    subprocess.run(["sleep", "0.05"], timeout=60, check=True)
    assert bd6150.chip.now == 0


def test_the_clock_does_not_go_back_for_the_next_twin():
    readings = []
    for _ in range(2):
        with Twin("bd6150").installed():
            readings.append(time.monotonic())
            time.sleep(60)
            readings.append(time.monotonic())
    assert readings == sorted(readings)


def test_an_open_bus_follows_the_current_test(pytester):
    pytester.makeconftest("import smbus2; FIRST = smbus2.SMBus(1)")
    pytester.makepyfile(
        lazy="import smbus2; bus = smbus2.SMBus(1)",
        test_user="""
        import sys, time
        import periphery, pytest, smbus
        from conftest import FIRST
        from spidev import SpiDev

        top, spi = smbus.SMBus(1), SpiDev()
        spi.open(0, 0)
        spi.max_speed_hz = 2_000_000
        power = periphery.GPIO("/dev/gpiochip0", 4, "high")
        dimmer = periphery.PWM(0, 0)
        dimmer.frequency = 200
        with pytest.raises(OSError, match="only during a test"):
            top.write_byte(0x64, 5)

        @pytest.fixture(scope="module")
        def wide():
            return smbus.SMBus(1)

        @pytest.mark.parametrize("again", range(2))
        @pytest.mark.parametrize("which", range(4))
        def test_planted(bd65b60, wide, which, again):
            import lazy
            bd65b60.expect("reserved-bits")
            [FIRST, top, wide, lazy.bus][which].write_byte_data(0x64, 0x01, 0xFF)

        @pytest.mark.parametrize("again", range(2))
        def test_settings_are_kept(bd18377, again):
            bd18377.expect("t-ck")
            spi.xfer2([0, 0])

        @pytest.mark.ledtwin(pins={"rstb": 1, "pwmpow": "gpio:4", "pwmdrv": "pwm:0"})
        @pytest.mark.parametrize("again", range(2))
        def test_pins_start_as_after_import(bd6592, again):
            assert not dimmer.enabled
            dimmer.duty_cycle = 1
            dimmer.enable()
            time.sleep(0.01)
            assert all(bd6592.board.currents)
            power.write(False)

        def test_no_twin_no_change():
            assert type(time.sleep) is type(len)
        """,
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=13)


def test_wrong_line_that_is_set_at_import_is_no_pass(pytester):
    pytester.makepyfile(
        """
        import time
        import periphery, pytest

        reset = periphery.GPIO("/dev/gpiochip0", 3, "high")
        power = periphery.GPIO("/dev/gpiochip0", 4, "low")
        status_led = periphery.GPIO("/dev/gpiochip0", 20, "high")

        def wired(rstb):
            return pytest.mark.ledtwin(pins={"rstb": rstb, "pwmpow": "gpio:4", "pwmdrv": 1})

        @pytest.mark.parametrize("rstb", [pytest.param(n, marks=wired(f"gpio:{n}")) for n in (3, 2)])
        def test_on(bd6592, rstb):
            power.write(True)
            time.sleep(0.01)

        @pytest.mark.ledtwin(pins={"pwmpow": "gpio:4", "pwmdrv": "gpio:5"})
        def test_off(bd6150):
            power.write(False)
        """
    )
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=2, failed=1)
    result.stdout.fnmatch_lines(["*rstb is on gpio:2, which is never driven, but gpio:3 is*"])


def test_project_without_a_twin_is_left_alone(pytester):
    pytester.makepyfile(
        """
        import os, sys
        assert type(os.open) is type(len) and "numpy" not in sys.modules

        def test_nothing():
            assert "a.installed()"
        """
    )
    pytester.runpytest_subprocess("-p", "no:hypothesispytest").assert_outcomes(passed=1)


def test_spidev_imports_where_it_is_not_installed(pytester):
    pytester.syspathinsert()
    pytester.makepyfile(
        spidev="raise ImportError",
        test_user="""
        import spidev

        def test_it(bd18377):
            assert spidev.SpiDev(0, 0).xfer2([0, 0]) == [0, 0]
        """,
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
