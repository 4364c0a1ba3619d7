"""Imports run one way, and the RTL and the golden models share no code."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
HDL_TOOLS = {"amaranth", "cocotb", "cocotb_bus", "cocotb_tools"}


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("models", {"ledtwin_rtl", "ledtwin_tb", "ledtwin_sim", *HDL_TOOLS}),
        ("rtl", {"ledtwin", "ledtwin_tb", "ledtwin_sim"}),
        ("tb", {"ledtwin_rtl", "ledtwin_sim", "amaranth"}),
    ],
)
def test_layer_imports_nothing_above_or_beside_it(folder, forbidden):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert imported
    assert not forbidden & {name.split(".")[0] for name in imported}
