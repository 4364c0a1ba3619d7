"""A fixture for each chip. pytest loads this in every run, so it imports the twin only when one is used."""

import os
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from ..chips import CHIPS

if TYPE_CHECKING:
    from .twin import Twin

_TWINS = pytest.StashKey[dict[str, "Twin"]]()
_FAILED = pytest.StashKey[bool]()
_IMPORTING = pytest.StashKey[ExitStack]()
_USES_A_TWIN = re.compile(
    rb"(def \w+|usefixtures|getfixturevalue)\([^)]*\b(%b)\b|\.installed\(\)" % "|".join(CHIPS).encode()
)
_NO_TESTS_THERE = ("build", "dist", "node_modules", "site-packages", "venv", "__pycache__")


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("ledtwin_out", "the folder for the VCDs of failed ledtwin tests", default="build/ledtwin")
    parser.addini(
        "ledtwin_imports",
        "whether a bus that is opened while tests are imported leads to the twins",
        type="bool",
        default=True,
    )


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> Generator[None, None, None]:
    """A driver may open its bus at import. A project that uses no twin is left alone."""
    if os.name == "posix" and early_config.getini("ledtwin_imports") and _uses_a_twin(early_config):
        from .python.redirect import REDIRECTION

        importing = early_config.stash[_IMPORTING] = ExitStack()
        importing.enter_context(REDIRECTION)
        early_config.add_cleanup(importing.close)
    return (yield)


def pytest_collection_finish(session: pytest.Session) -> None:
    session.config.stash.get(_IMPORTING, ExitStack()).close()


def _uses_a_twin(config: pytest.Config) -> bool:
    named = [
        config.invocation_params.dir / text.partition("::")[0]
        for text in config.known_args_namespace.file_or_dir
    ]
    usual = [config.rootpath / text for text in config.getini("testpaths")]
    places = [path for path in named or usual if path.exists()] or [config.invocation_params.dir]
    return any(_USES_A_TWIN.search(text) for place in places for text in _test_sources(place))


def _test_sources(place: Path) -> Iterator[bytes]:
    def texts(files: Iterable[Path]) -> Iterator[bytes]:
        return (file.read_bytes() for file in files if file.is_file() and os.access(file, os.R_OK))

    yield from texts([place, *(folder / "conftest.py" for folder in place.parents)])
    for folder, folders, names in os.walk(place):
        folders[:] = [name for name in folders if not name.startswith(".") and name not in _NO_TESTS_THERE]
        yield from texts(Path(folder, name) for name in names if name.endswith(".py") and "test" in name)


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
        options = [marker.kwargs for marker in markers if chip in (marker.args or (chip,))]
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
