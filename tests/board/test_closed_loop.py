"""Runs the benches' closed-loop tests, which `ledtwin sim` runs on the RTL, on the golden models."""

import asyncio
import sys
from types import SimpleNamespace

import pytest

from ledtwin.chips import CHIPS
from ledtwin_tb.plan import load_plan

CASES = [
    pytest.param(test.function, id=f"{chip}-{name}")
    for chip in CHIPS
    for name, test in load_plan(chip).tests.items()
    if test.function.__module__.endswith(".board")
]


class ModelBench:
    """The part of a bench that those tests use."""

    def __init__(self, dut):
        pass

    async def __aenter__(self):
        return self

    async def __aexit__(self, *error):
        pass

    async def close_loop(self, board, **parts):
        self.board = board(**parts)
        self.chip = self.board.chip
        self.history = [(0, self.ports())]
        self.chip.watch(lambda _: self.history.append((self.now, self.ports())))
        return SimpleNamespace(board=self.board, averaging=self.board.averaging)

    @property
    def now(self):
        return self.chip.now

    def ports(self):
        return self.chip.inputs | self.chip.outputs._asdict()

    def changes(self, name):
        pairs = zip(self.history, self.history[1:], strict=False)
        return [(time, now[name]) for (_, before), (time, now) in pairs if now[name] != before[name]]

    async def drive(self, **levels):
        self.chip.drive(**levels)

    async def wait(self, **time):
        self.board.advance(**time)

    async def expect(self, **levels):
        assert {name: self.ports()[name] for name in levels} == levels

    async def write(self, *data):
        self.chip.write(data)

    async def send(self, *words):
        return [self.chip.transfer(word) for word in words]

    async def read(self, *commands):
        return (await self.send(*commands, 0xF100))[1:]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_on_the_model(case, monkeypatch):
    module, chip = sys.modules[case.__module__], case.__module__.split(".")[-2]
    monkeypatch.setattr(module, "close_loop", ModelBench.close_loop)
    monkeypatch.setattr(module, f"{chip.upper()}Bench", ModelBench)
    asyncio.run(case(dut=None))


def test_every_chip_has_closed_loop_tests():
    assert {case.id.partition("-")[0] for case in CASES} == set(CHIPS)
