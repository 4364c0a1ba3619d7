import json
import os
import signal
import subprocess
import sys
from errno import EBADF, EFAULT, EINVAL, EMSGSIZE, ENOENT, ENOTTY, ENXIO, ESPIPE
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from command import ledtwin
from ledtwin import LedtwinError
from ledtwin.host import Twin
from ledtwin.host.program.execute import execute

pytestmark = pytest.mark.needs("cc")
ROOT = Path(__file__).parents[2]


def compiled(source, folder, *flags):
    subprocess.run(["cc", "-w", *flags, "-o", folder / "program", source], check=True)
    return folder / "program"


def shell(script, *options, chip="bd65b60", **env):
    return ledtwin("exec", "--chip", chip, *options, "--", "sh", "-c", script, **env)


@pytest.mark.needs("i2cset")
def test_i2c_tools_share_one_chip():
    run = shell(
        "i2cdetect -y 7 | grep -o '64 '; i2cset -y 7 0x64 0x05 0x80; i2cget -y 7 0x64 0x05; "
        "i2ctransfer -y 7 w1@0x64 0x01 r3; i2cdump -y -r 0-14 7 0x64 b | tail -1 | cut -c 5-48",
        "--bus=7",
    )
    dump = "00 01 02 05 00 80 00 06 00 00 00 00 00 00 00"
    assert (run.returncode, run.stdout.splitlines()) == (0, ["64 ", "0x80", "0x01 0x02 0x05", dump])
    assert "ILED=129/256" in run.stderr


@pytest.mark.needs("i2cset")
@pytest.mark.parametrize(
    ("script", "options", "status", "told"),
    [
        ("i2cset -y 1 0x64 0x01 0xff", [], 1, "error reserved-bits"),
        ("i2cset -y 1 0x64 0x01 0xff; exit 7", [], 7, "error reserved-bits"),
        ("i2cset -y 1 0x64 0x01 0xff", ["--ignore", "reserved-bits"], 0, "PASSED"),
        ("i2cset -y 1 0x64 0x03 0; i2cset -y 1 0x64 0x0e 1", [], 0, "warning no-string-selected"),
        ("i2cset -y 1 0x64 0x03 0; i2cset -y 1 0x64 0x0e 1", ["--strict"], 1, "warning no-string-selected"),
        ("i2cget -y 1 0x50 || true", [], 1, "error no-traffic"),
        ("i2cset -y 1 0x64 0x0e 1", ["--expect", "lit"], 0, "in mA: 20 20"),
        ("i2cset -y 1 0x64 0x0e 1", ["--expect", "lit", "--fault", "remove-diode"], 1, "FAILED"),
        ("i2cset -y 2 0x64 0x0e 1 || true", [], 1, "tried /dev/i2c-2"),
        ("cat /sys/class/gpio/gpio4/value || true", [], 1, "only through /dev/gpiochip0"),
        ("kill -TERM $$", [], 143, "never opened /dev/i2c-1"),
    ],
)
def test_exit_status(script, options, status, told):
    run = shell(script, *options)
    assert (run.returncode, run.stdout) == (status, "")
    assert told in run.stderr


def test_a_program_that_moves_no_pin_is_no_pass():
    run = shell("true", "--pin=rstb=1", "--pin=pwmpow=1", "--pin=pwmdrv=1", chip="bd6592")
    assert run.returncode == 1
    assert "INCONCLUSIVE: no control pin moved" in run.stderr and "LEDs lit" in run.stderr


@pytest.mark.parametrize("flags", [[], ["-O2", "-D_FORTIFY_SOURCE=2", "-D_FILE_OFFSET_BITS=64"]])
@pytest.mark.parametrize(
    ("chip", "node", "results", "state"),
    [
        (
            "bd65b60",
            "i2c-1",
            [
                *(2, 3, 1 + 0x22, 3 + 0x05, -ENXIO, 50, -ENOENT, 0, 1, 1),
                *(1, -ENXIO, 0, 2, 0x42, -EINVAL, 8192, -EFAULT, -EFAULT, 0, -ENOTTY, -EBADF, -ENOENT, 0),
            ],
            "ILED=8/256",
        ),
        (
            "bd18377",
            "spidev0.0",
            [*(3, -EINVAL, -ESPIPE, 4, -EINVAL, -EINVAL, 7), *(0, 3, 2, 4, 2, 5, -EMSGSIZE, 0, -ENOTTY)],
            "MASK=005h",
        ),
    ],
)
def test_system_calls(tmp_path, flags, chip, node, results, state):
    program = compiled(Path(__file__).with_name("calls.c"), tmp_path, *flags)
    run = ledtwin("exec", "--chip", chip, "--", program, f"/dev/{node}")
    assert (run.returncode, list(map(int, run.stdout.split()))) == (0, results)
    assert state in run.stderr


def test_threads_share_a_descriptor():
    script = """
import os, fcntl, concurrent.futures, smbus2
bus = smbus2.SMBus(1)
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    print(list(pool.map(lambda r: bus.read_byte_data(0x64, r), [1, 2, 3, 5] * 50)) == [1, 2, 5, 255] * 50)
"""
    assert ledtwin("exec", "--chip", "bd65b60", "--", sys.executable, "-c", script).stdout == "True\n"


@pytest.mark.parametrize(("arguments", "status", "mask"), [([], 0, "00F"), (["bug"], 1, "000")])
def test_c_example(tmp_path, arguments, status, mask):
    run = ledtwin(
        "exec", "--chip", "bd18377", "--", compiled(ROOT / "examples/c_driver/leds.c", tmp_path), *arguments
    )
    assert (run.returncode, run.stdout) == (status, f"MASK is {mask}\n")


def test_nothing_outlives_the_run(tmp_path):
    odd = tmp_path / "a b:c"
    odd.mkdir()
    script = 'setsid sleep 60 >/dev/null 2>&1 & echo $! "$LEDTWIN_ROOT"; exec 3<>/dev/i2c-1'
    run = shell(script, TMPDIR=str(odd), XDG_CACHE_HOME=str(odd))
    pid, root = run.stdout.split()
    assert "running, which was killed" in run.stderr and "never opened" not in run.stderr
    assert not Path("/proc", pid).exists() and not Path(root).exists()
    assert [path.suffix for path in (odd / "ledtwin").iterdir()] == [".so"]


def test_nodes_show_to_the_usual_tools():
    script = "ls -l /dev/spidev0.0 | cut -c1; echo /dev/gpio* /dev/i2c*; find /dev -type c -name 'spi*'"
    run = shell(script, "--pin=latch=gpio:1", chip="bd18377")
    assert run.stdout == "c\n/dev/gpiochip0 /dev/i2c*\n/dev/spidev0.0\n"
    assert (run.returncode, "INCONCLUSIVE" in run.stderr, "ls:" in run.stderr) == (1, True, False)


def test_cp_and_od_work_on_a_node(tmp_path):
    (tmp_path / "dummy").write_bytes(b"\0\0")
    (tmp_path / "mask").write_bytes(b"\x60\x03")
    script = "cp dummy /dev/spidev0.0; cp mask /dev/spidev0.0; od -An -N2 -tx1 /dev/spidev0.0"
    run = shell(script, chip="bd18377", cwd=tmp_path)
    assert (run.returncode, len(run.stdout.split()), "MASK=003h" in run.stderr) == (0, 2, True)


def test_writes_that_go_past_the_library_keep_their_order_and_their_refusal_is_told(tmp_path):
    script = r"""
exec 3>/dev/spidev0.0 4>/dev/spidev0.0; printf '\0\0' >&3
for n in 1 2 3 4 5 6 7; do printf "\x60\x0$n" >&3; printf "\x60\x1$n" >&4; done
echo 9 > /sys/class/pwm/pwmchip0/export"""
    vcd = tmp_path / "run.vcd"
    run = ledtwin("exec", "--chip=bd18377", "--pin=pwm_b=pwm:0", "--vcd", vcd, "--", "bash", "-c", script)
    masks = [int(bits, 2) for _, bits in VCDVCD(str(vcd))["bd18377.model.mask"].tv if "x" not in bits]
    assert masks == [0, *(high | low for low in range(1, 8) for high in (0x00, 0x10))]
    assert "export was refused (No such device)" in run.stderr


def test_reports_go_to_files_and_an_edge_wakes_the_program(tmp_path):
    script = """
import time, periphery
flag = periphery.GPIO("/dev/gpiochip0", 6, "in", edge="falling")
power = periphery.GPIO("/dev/gpiochip0", 4, "high")
print(flag.poll(60) and flag.read_event().edge)
time.sleep(0.002)
periphery.GPIO("/dev/gpiochip0", 5, "high")
"""
    pins = ["--pin=pwmpow=gpio:4", "--pin=pwmdrv=gpio:5", "--pin=failflag=gpio:6"]
    files = ["--format=json", "-o", "run.json", "--html", "run.html", "--vcd", "run.vcd"]
    options = ["--chip=bd6150", "--fault=remove-diode", *pins, *files]
    run = ledtwin("exec", *options, "--", sys.executable, "-c", script, cwd=tmp_path)
    assert (run.returncode, run.stdout) == (0, "falling\n")
    assert json.loads((tmp_path / "run.json").read_text())["leds"]["state"] == "dark"
    waves = VCDVCD(str(tmp_path / "run.vcd"))
    assert (waves["bd6150.pwmdrv"].tv[-1][1], waves["bd6150.model.led_on"].tv[-1][1]) == ("1", "111111")
    assert "PASSED" in (tmp_path / "run.html").read_text()


@pytest.mark.parametrize("send", [os.killpg, os.kill], ids=["to the group, as Ctrl-C", "to ledtwin alone"])
def test_an_interrupt_arrives_once(send):
    script = """
import signal, smbus2
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
smbus2.SMBus(1).read_byte(0x64)
print(flush=True)
print(bool(signal.sigtimedwait([signal.SIGINT], 60)), bool(signal.sigtimedwait([signal.SIGINT], 0.5)))
"""
    command = [
        sys.executable,
        "-m",
        "ledtwin_sim",
        "exec",
        "--chip=bd65b60",
        "--",
        sys.executable,
        "-c",
        script,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as run:
        run.stdout.readline()
        send(run.pid, signal.SIGINT)
        assert (run.stdout.read(), run.wait()) == ("True False\n", 0)


def test_static_program_is_refused_also_behind_a_script(tmp_path):
    program, script = compiled(ROOT / "examples/c_driver/leds.c", tmp_path, "-static"), tmp_path / "script"
    script.write_text(f"#!{program}\n")
    script.chmod(0o755)
    for path in (program, script):
        run = ledtwin("exec", "--chip", "bd18377", "--", path)
        assert (run.returncode, run.stdout) == (2, "")
        assert f"{program} is statically linked" in run.stderr


def test_script_with_windows_line_ends_is_refused(tmp_path):
    script = tmp_path / "script"
    script.write_bytes(b"#!/bin/sh\r\ntrue\r\n")
    script.chmod(0o755)
    with pytest.raises(LedtwinError, match="Windows line ends"):
        execute(Twin("bd65b60"), [str(script)])


def test_existing_node_and_other_systems_are_refused(tmp_path, monkeypatch):
    twin = Twin("bd65b60")
    twin.node_path = str(tmp_path)
    with pytest.raises(LedtwinError, match="really exists"):
        execute(twin, ["true"])
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(LedtwinError, match="only on Linux"):
        execute(twin, ["true"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--chip", "bd6150", "--pin", "pwmpow=17", "--", "true"], "such as gpio:17"),
        (["--chip", "bd65b60"], "name the program"),
        (["--chip", "bd65b60", "--", "no-such-program"], "no such program"),
        (["--chip", "bd65b60", "--bus", "../x", "--", "true"], "expected a number"),
        (["--chip", "bd65b60", "--chain", "2", "--", "true"], "--chain 2"),
        (["--chip", "bd65b60", "--fault", "open-string=2", "--", "true"], "string=2"),
        (["--chip", "bd18377", "--fault", "remove-diode", "--", "true"], "choose from open-string"),
        (["--chip", "bd65b60", "--", "true"], "sudo apt-get install gcc"),
    ],
)
def test_unusable_call(tmp_path, words, message):
    run = ledtwin("exec", *words, CC="no-such-compiler", XDG_CACHE_HOME=str(tmp_path))
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr and "Traceback" not in run.stderr
