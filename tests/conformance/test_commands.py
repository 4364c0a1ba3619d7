"""`check`, `decode` and `rules` as a user calls them."""

import base64
import json
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree

import pytest
from vcdvcd import VCDVCD

import capture_files
from bus_traffic import I2c, Serial, Wires
from ledtwin.chips import CHIPS
from ledtwin.conformance import rules
from ledtwin.conformance.reports import html as html_report
from ledtwin_sim.cli import main

ROOT = Path(__file__).parents[2]
LOGS = ROOT / "examples" / "logs"
NO_RESET = ("no-software-reset", "note", None)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*words):
        status = main(list(map(str, words)))
        return status, *capsys.readouterr()

    return call


def saved(wires, name="capture.vcd"):
    Path(name).write_bytes(wires.vcd())
    return name


@pytest.mark.parametrize(
    ("name", "options", "status", "expected"),
    [
        ("bd65b60-probe-good.sh", [], 0, []),
        ("bd65b60-probe-no-string.sh", [], 0, [("no-string-selected", "warning", 6)]),
        ("bd65b60-probe-no-string.sh", ["--strict"], 1, [("no-string-selected", "warning", 6)]),
        ("bd65b60-select-while-on.ftrace", [], 1, [("select-while-on", "error", 13)]),
        ("bd65b60-select-while-on.ftrace", ["--ignore", "select-while-on"], 0, []),
        ("bd18377-start-up.txt", ["--from-reset", "--strict"], 0, [("locks-released", "note", 15), NO_RESET]),
        ("bd18377-no-dummy.txt", ["--from-reset"], 1, [("missing-dummy", "error", 1), NO_RESET]),
    ],
)
def test_shipped_logs(run, name, options, status, expected):
    got, out, _ = run("check", LOGS / name, "--chip", name[:7], "--format", "json", *options)
    report = json.loads(out)
    assert (got, report["schema"], report["chip"], report["passed"]) == (status, 1, name[:7], not status)
    assert [(f["rule"], f["severity"], f["line"]) for f in report["findings"]] == expected


def test_decode_i2c(run):
    bus = I2c().write(0x05, 0x80).write(0x20, address=0x19).read(0x0E, 0x01, 0x00)
    _, out, _ = run("decode", saved(bus), "--chip", "BD65B60GWL", "--format", "json")
    lines = [json.loads(line) for line in out.splitlines()]
    assert lines[0] == {
        "time_ns": 2000,
        "address": 100,
        "read": False,
        "data": [5, 128],
        "text": "write 05h = 80h (ILED=129/256)",
    }
    assert [line["text"] for line in lines[1:]] == [
        "write 20 at address 19h",
        "point at 0Eh",
        "read 0Eh = 01h (PON=1); 00h = 00h (SFRST=0)",
    ]


def test_decode_frames(run):
    bus = Serial({"serout": 0}).words(0xF000, (0x6FFF, 0xF041)).frame(0x12, clocks=8)
    _, out, _ = run("decode", saved(bus), "--chip", "bd18377", "--format", "json")
    lines = [json.loads(line) for line in out.splitlines()]
    assert [(line["clocks"], line["words"]) for line in lines] == [
        (16, [0xF000]),
        (16, [0x6FFF]),
        (8, [0xFF12]),
    ]
    assert lines[1]["text"] == "6FFFh WRITE MASK = FFFh <- READ STATUS = TSD125|POR"


def test_decode_pins(run):
    _, out, _ = run("decode", saved(Wires(pwmpow=0, pwmdrv=0).after(1500, pwmpow=1)), "--chip", "bd6150")
    assert out.split() == ["1.5", "µs", "PWMPOW", "rises"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--chip", "bd1"], "unknown chip"),
        (["--chip", "bd18377"], "too few signals for"),
        (["--ignore", "t-lo"], "no rule 't-lo'"),
        (["--chain", "2"], "--chain 2"),
        (["--map", "scl"], "PORT=SIGNAL"),
        (["--map", "scl="], "only an optional port"),
        (["--sample-rate", "fast"], "--sample-rate fast"),
        (["--sample-rate", "0"], "not a possible sample rate"),
        (["--vcd", "capture.vcd"], "different files"),
        (["--html", "capture.vcd/page.html"], "cannot write"),
    ],
)
def test_unusable_call(run, options, message):
    status, out, err = run("check", saved(I2c().write(0x05, 0x80)), "--chip", "bd65b60", *options)
    assert (status, out) == (2, "")
    assert message in err
    assert [path.name for path in Path().iterdir()] == ["capture.vcd"]


def test_log_of_the_wrong_bus(run):
    status, _, err = run("check", LOGS / "bd18377-start-up.txt", "--chip", "bd65b60")
    assert status == 2 and "shift-register traffic" in err


def test_names_stay_text(run):
    name, signal = '<b>&\x01".vcd', "</script><img/src=x>"
    edges = [
        (time, {signal if pin == "scl" else pin: level for pin, level in changes.items()})
        for time, changes in I2c(low=1000).write().edges
    ]
    Path(name).write_bytes(capture_files.vcd(edges))
    options = ["--map", f"scl={signal}", "--format", "junit", "--html", "page.html"]
    status, out, _ = run("check", name, "--chip", "bd65b60", *options)
    suite = ElementTree.fromstring(out).find("testsuite")
    assert (status, suite.get("name"), suite.get("failures")) == (1, '<b>&\\x01".vcd', "1")
    assert suite.find("testcase[@name='t-low']/failure") is not None
    page = Path("page.html").read_text()
    assert "<b>" not in page and "<img" not in page and "&lt;img/src=x&gt;" in page
    assert not re.search(r"https?:|\bsrc=\"", page)


def test_vcd_has_pins_outputs_traffic_and_findings(run):
    bus = I2c().write(0x00, 0x01).write(0x0E, 0x01).write(0x03, 0x04)
    run("check", saved(bus), "--chip", "bd65b60", "--vcd", "out.vcd")
    dump = VCDVCD("out.vcd")
    assert [int(level) for _, level in dump["bd65b60.scl"].tv] == [
        c["scl"] for _, c in bus.edges if "scl" in c
    ]
    assert [level for _, level in dump["bd65b60.model.led_on"].tv] == ["x", "0", "11"]
    text = Path("out.vcd").read_text()
    assert "swrite_0Eh_=_01h_(PON=1)" in text and "serror:select-while-on#1" in text
    assert "select-while-on" in run("check", "out.vcd", "--chip", "bd65b60")[1]


@pytest.mark.parametrize("log", sorted(LOGS.iterdir()), ids=lambda path: path.name)
def test_logs_have_reports_too(run, log):
    assert run("check", log, "--chip", log.name[:7], "--vcd", "out.vcd", "--html", "page.html")[0] < 2
    assert VCDVCD("out.vcd").endtime > 0
    assert page_data("page.html")["traffic"]


def page_data(path):
    packed = re.search(r'octet-stream">([^<]*)', Path(path).read_text())[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def test_long_page_keeps_its_start_and_what_is_near_a_finding(run, monkeypatch):
    for name, value in (("MOST_ROWS", 100), ("NEAR_ROWS", 80), ("MOST_ITEMS", 2), ("NEAR_ITEMS", 1)):
        monkeypatch.setattr(html_report, name, value)
    bus = I2c()
    for value in range(40):
        bus.write(0x04 if value == 30 else 0x05, value)
    run("check", saved(bus), "--chip", "bd65b60", "--html", "page.html")
    data = page_data("page.html")
    kept = [text and text[6:15] for _, _, text in data["traffic"]]
    assert kept == ["05h = 00h", "05h = 01h", None, "05h = 1Dh", "04h = 1Eh", None]
    assert (len(data["levels"]), data["levels"].count(-1)) == (100 + 160 + 2, 2)


def test_rules_page_is_what_the_command_prints(run):
    _, out, _ = run("rules")
    assert f"$ ledtwin rules\n{out}```" in (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
    assert run("rules", "BD6150MUV")[1].count("\n") == 1 + len(rules("bd6150"))
    assert {rule.chip for rule in rules()} == set(CHIPS)
