"""Tells from the text of a project's tests whether they use a twin. Nothing of the project is imported."""

import ast
import os
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path

from ...chips import CHIPS

_ASK_BY_NAME = ("usefixtures", "getfixturevalue")
_NEVER_TESTS = ("site-packages", "__pycache__")


def uses_a_twin(sources: Iterable[bytes]) -> bool:
    """A project may have a fixture of its own with a chip's name, which then hides ours."""
    requested: set[str] = set()
    own: set[str] = set()
    for source in sources:
        if b"ledtwin" in source and b".installed()" in source:
            return True
        for node in _nodes(source):
            requested |= _requests(node)
            own |= _own_fixtures(node)
    return not (requested - own).isdisjoint(CHIPS)


def sources_at(place: Path, test_files: Sequence[str], skipped_folders: Sequence[str]) -> Iterator[bytes]:
    """The files that may hold tests or fixtures. The patterns are `python_files` and `norecursedirs`."""
    yield from _texts([place] if place.suffix == ".py" else [])
    yield from _texts(folder / "conftest.py" for folder in place.parents)
    for folder, folders, names in os.walk(place):
        folders[:] = [name for name in folders if not _matches(name, [*skipped_folders, *_NEVER_TESTS])]
        patterns = ["*.py"] if "test" in Path(folder).name else ["*test*.py", *test_files]
        yield from _texts(Path(folder, name) for name in names if _matches(name, patterns))


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def _texts(files: Iterable[Path]) -> Iterator[bytes]:
    return (file.read_bytes() for file in files if os.access(file, os.R_OK) and file.is_file())


def _nodes(source: bytes) -> Iterable[ast.AST]:
    """Only a file that names a chip is parsed. It is for pytest to report one that does not parse."""
    if not any(chip.encode() in source for chip in CHIPS):
        return ()
    try:
        return ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):
        return ()


def _requests(node: ast.AST) -> set[str]:
    """The fixtures that a test, a fixture or a call asks for."""
    match node:
        case ast.FunctionDef() | ast.AsyncFunctionDef() if (
            node.name.startswith("test") or node.decorator_list
        ):
            return {parameter.arg for parameter in (*node.args.args, *node.args.kwonlyargs)}
        case ast.Call(func=ast.Attribute(attr=name)) if name in _ASK_BY_NAME:
            return {str(argument.value) for argument in node.args if isinstance(argument, ast.Constant)}
    return set()


def _own_fixtures(node: ast.AST) -> set[str]:
    """One that asks for its own name only wraps ours."""
    if isinstance(node, ast.FunctionDef) and any(
        "fixture" in ast.unparse(one) for one in node.decorator_list
    ):
        return {node.name} - _requests(node)
    return set()
