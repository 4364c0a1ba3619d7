import subprocess
import sys

import pytest
from vcdvcd import VCDVCD

from ledtwin.host.python.usage import sources_at, uses_a_twin


def test_plugin_is_light_to_import():
    heavy = {"numpy", "cocotb", "amaranth", "smbus2"}
    script = f"import sys, ledtwin.host.pytest_plugin; print(*{heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout == b"\n"


def test_outcomes(pytester):
    pytester.makepyfile(
        test_user="""
        import pytest

        def test_clean(bd65b60):
            bd65b60.chip.write([0x05, 0x80])

        def test_broken(bd65b60):
            bd65b60.chip.write([0x01, 0xFF])

        def test_waived(bd65b60):
            bd65b60.waive("reserved-bits")
            bd65b60.chip.write([0x01, 0xFF])

        def test_expected_in_vain(bd65b60):
            bd65b60.expect("reserved-bits")

        def test_idle(bd65b60):
            pass

        def test_unheard(bd65b60):
            with pytest.raises(OSError):
                bd65b60.smbus().read_byte(0x32)

        def test_misspelt(bd65b60):
            bd65b60.waive("reserved-bit")

        def test_warned(bd65b60):
            bd65b60.chip.write([0x0E, 0x01, 0x01])

        @pytest.mark.ledtwin(strict=False)
        def test_lenient(bd65b60):
            bd65b60.chip.write([0x0E, 0x01, 0x01])

        @pytest.fixture
        def untidy(bd65b60):
            yield
            bd65b60.chip.write([0x01, 0xFF])

        def test_teardown(untidy):
            pass
        """
    )
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=5, failed=5, errors=1)
    result.stdout.fnmatch_lines(
        ["*error reserved-bits, at 0 ns: FFh is written to 01h*", "*was expected and never fired*"]
    )
    kept = {
        path.name.split("_test_")[1].split(".")[0]: path for path in pytester.path.glob("build/ledtwin/*.vcd")
    }
    assert set(kept) == {"broken", "expected_in_vain", "unheard", "misspelt", "warned", "teardown"}
    assert VCDVCD(str(kept["broken"]))["bd65b60.ovp_sel"].tv[-1][1] == "11"
    assert "swrite_01h_=_FFh" in kept["broken"].read_text()


@pytest.mark.ledtwin("BD18377", chain=2)
def test_marker_names_its_chip_in_any_case(bd18377, bd6150):
    assert (len(bd18377.boards), len(bd6150.boards)) == (2, 1)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("test_a.py", "def test_it(\n    tmp_path,  # (scratch)\n    bd65b60,\n): ...", True),
        ("check_a.py", "@pytest.mark.usefixtures('bd6150')\ndef test_it(): ...", True),
        ("tests/helpers.py", "@pytest.fixture\ndef driver(bd18377): ...", True),
        ("conftest.py", "@pytest.fixture\ndef bd6592(bd6592): ...", True),
        ("test_a.py", "from ledtwin.host import Twin\nwith Twin(name).installed(): ...", True),
        ("test_a.py", "def test_it(): assert package.installed()", False),
        ("test_a.py", "import bd65b60\ndef test_it(bus=bd65b60.BUS): ...\ndef helper(bd65b60): ...", False),
        ("test_a.py", "@pytest.fixture\ndef bd65b60(): ...\ndef test_on_hardware(bd65b60): ...", False),
        ("test_a.py", "def test_it(bd65b60", False),
        ("vendor/test_a.py", "def test_it(bd65b60): ...", False),
    ],
)
def test_which_projects_use_a_twin(tmp_path, name, text, expected):
    file = tmp_path / "project" / name
    file.parent.mkdir(parents=True)
    file.write_text(text)
    assert uses_a_twin(sources_at(tmp_path / "project", ["check_*.py"], ["vendor"])) == expected


def test_imports_are_redirected_on_request(pytester):
    pytester.makepyfile("import smbus2; bus = smbus2.SMBus(1)\ndef test_nothing(): ...")
    pytester.runpytest_subprocess("-o", "ledtwin_imports=true").assert_outcomes(passed=1)
