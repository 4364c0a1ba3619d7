"""A fixture for each chip. pytest loads this in every run, so it imports the twin only when one is used."""

import os
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from ..chips import CHIPS, chip_name
from .python.usage import sources_at, uses_a_twin

if TYPE_CHECKING:
    from .twin import Twin

_TWINS = pytest.StashKey[dict[str, "Twin"]]()
_FAILED = pytest.StashKey[bool]()
_IMPORTING = pytest.StashKey[ExitStack]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("ledtwin_out", "the folder for the VCDs of failed ledtwin tests", default="build/ledtwin")
    parser.addini(
        "ledtwin_imports",
        "whether a bus that is opened at import leads to the twins (default: if a test uses one)",
        type="bool",
        default=None,
    )


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> Generator[None, None, None]:
    """A driver may open its bus at import. A project that uses no twin is left alone."""
    if _redirects_imports(early_config):
        from .python.redirect import REDIRECTION

        importing = early_config.stash[_IMPORTING] = ExitStack()
        importing.enter_context(REDIRECTION)
        early_config.add_cleanup(importing.close)
    return (yield)


def pytest_collection_finish(session: pytest.Session) -> None:
    session.config.stash.get(_IMPORTING, ExitStack()).close()


def _redirects_imports(config: pytest.Config) -> bool:
    options = config.known_args_namespace
    if os.name != "posix" or options.help or options.version:
        return False
    if (chosen := config.getini("ledtwin_imports")) is not None:
        return bool(chosen)
    named = [config.invocation_params.dir / text.partition("::")[0] for text in options.file_or_dir]
    usual = [config.rootpath / text for text in config.getini("testpaths")]
    places = [path for path in named or usual if os.access(path, os.R_OK)] or [config.invocation_params.dir]
    patterns = config.getini("python_files"), config.getini("norecursedirs")
    return uses_a_twin(source for place in places for source in sources_at(place, *patterns))


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "ledtwin(**options): keywords for the test's ledtwin.host.Twin")


@pytest.fixture
def _ledtwin() -> None:
    """Marks a test that uses one of our fixtures, and not another of the same name."""


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, object, object]:
    """Fixtures of a wider scope are set up before ours, and may open a bus too."""
    if not isinstance(item, pytest.Function) or "_ledtwin" not in item.fixturenames:
        return (yield)
    from .python.redirect import REDIRECTION
    from .python.session import SESSION

    SESSION.unplug()
    with REDIRECTION:
        return (yield)


def _fixture(chip: str) -> Any:
    def fixture(request: pytest.FixtureRequest, _ledtwin: None) -> Iterator["Twin"]:
        from .twin import Twin

        markers = reversed(list(request.node.iter_markers("ledtwin")))
        options = [marker.kwargs for marker in markers if chip in map(chip_name, marker.args or [chip])]
        chosen = {name: value for keywords in options for name, value in keywords.items()}
        if isinstance(board := chosen.get("board"), str | os.PathLike):
            places = [Path(board), request.path.parent / board, request.config.rootpath / board]
            chosen["board"] = next(filter(Path.exists, places), board)
        twin = Twin(chip, **chosen)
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
            twin.verify(may_be_idle=True)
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
