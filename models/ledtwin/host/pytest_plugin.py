"""A fixture for each chip. pytest loads this in every run, so it imports the twin only when one is used."""

import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from ..chips import CHIPS

if TYPE_CHECKING:
    from .twin import Twin

_TWINS = pytest.StashKey[dict[str, "Twin"]]()
_FAILED = pytest.StashKey[bool]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("ledtwin_out", "the folder for the VCDs of failed ledtwin tests", default="build/ledtwin")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "ledtwin(**options): keywords for the test's ledtwin.host.Twin")


def _fixture(chip: str) -> Any:
    def fixture(request: pytest.FixtureRequest) -> Iterator["Twin"]:
        from .twin import Twin

        markers = reversed(list(request.node.iter_markers("ledtwin")))
        options = [marker.kwargs for marker in markers if chip in (marker.args or (chip,))]
        twin = Twin(chip, **{name: value for keywords in options for name, value in keywords.items()})
        request.node.stash.setdefault(_TWINS, {})[chip] = twin
        with twin.installed():
            yield twin
        # What other fixtures sent while they were torn down counts too.
        if not request.node.stash.get(_FAILED, False):
            twin.check_rules()

    fixture.__doc__ = (
        f"A ledtwin.host.Twin of the {chip.upper()}. The test fails if it breaks one of the chip's rules."
    )
    return pytest.fixture(name=chip)(fixture)


globals().update({f"_{chip}": _fixture(chip) for chip in CHIPS})


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    yield
    for twin in item.stash.get(_TWINS, {}).values():
        try:
            twin.verify()
        except AssertionError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.passed or _TWINS not in item.stash:
        return report
    item.stash[_FAILED] = True
    for chip, twin in item.stash[_TWINS].items() if report.failed else ():
        name = re.sub(r"[^\w.-]+", "_", item.nodeid)[-200:]
        path = item.config.rootpath / Path(item.config.getini("ledtwin_out")) / f"{name}.{chip}.vcd"
        twin.write_vcd(path)
        report.sections.append(
            (f"ledtwin {chip}", "\n".join([*map(str, twin.findings), f"waveform: {path}"]))
        )
    return report
