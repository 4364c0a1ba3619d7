"""Matches the calls of one entry in a terminal with the lines that they printed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...records import I2cTransfer, Lost, Record
from ...source import Source
from . import dump, output
from .i2c_tools import Dump
from .output import Outcome
from .shell import Command

_MESSAGE_WIDTH = 100


@dataclass
class Call:
    """A call of one of the tools."""

    tool: str
    command: Command
    transfers: list[I2cTransfer]
    """What it sends if all goes well."""
    dump: Dump | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    doubtful: bool = False
    """Its failure may be that of a later call in the entry."""

    @property
    def prints_answer(self) -> bool:
        return self.command.shown and bool(self.transfers and output.reads_of(self.transfers[-1]))


def share(source: Source, calls: Sequence[Call], outcomes: Sequence[Outcome]) -> None:
    """Give each call the outcomes that are its own."""
    rows = [outcome for outcome in outcomes if outcome.kind == "row"]
    dumps = [call for call in calls if call.dump]
    if len(dumps) == 1:
        dumps[0].outcomes += rows
    outcomes = [outcome for outcome in outcomes if outcome.kind != "row"]
    if len(calls) == 1:
        calls[0].outcomes += outcomes
        return
    readers = [call for call in calls if call.prints_answer]
    for speakers in (calls, readers):
        if len(speakers) == len(outcomes) and all(map(_fits, speakers, outcomes)):
            for call, outcome in zip(speakers, outcomes, strict=True):
                call.outcomes.append(outcome)
            return
    for outcome in outcomes:
        suspects = [call for call in calls if not call.outcomes and _fits(call, outcome)]
        if outcome.kind == "answer" or not suspects:
            source.note("cannot tell which call printed this, so it was passed over", outcome.line.number)
        else:
            suspects[0].outcomes.append(outcome)
            suspects[0].doubtful = True


def _fits(call: Call, outcome: Outcome) -> bool:
    text = outcome.line.text.lower()
    if outcome.kind == "answer":
        return call.prints_answer
    if text.startswith("error: write failed"):
        return call.tool == "i2cset"
    if text.startswith("error: read failed"):
        return call.tool == "i2cget"
    return True


def records(source: Source, call: Call) -> list[Record]:
    """What the call sent, in the light of what it printed."""
    line = call.command.line
    lines = {
        kind: [outcome for outcome in call.outcomes if outcome.kind == kind]
        for kind in ("answer", "row", "failure", "refusal")
    }
    if lines["refusal"]:
        said = lines["refusal"][0].line.text[:_MESSAGE_WIDTH]
        source.note(f"{call.tool} sent nothing, and said {said!r}", line)
        return []
    if call.dump and lines["row"]:
        return list(dump.transfers(call.dump, [row.line for row in lines["row"]]))
    if not call.transfers:
        source.note(f"{call.tool} was passed over", line)
        return []
    transfers = call.transfers
    if lines["failure"]:
        return list(output.failed(transfers, lines["failure"][0].line.text))
    if lines["answer"]:
        if call.prints_answer and (last := output.answered(call.tool, transfers[-1], lines["answer"])):
            return [*transfers[:-1], last]
        source.note(
            f"not the answer of {call.tool} itself, so it was passed over", lines["answer"][0].line.number
        )
    return list(transfers)


def doubt(source: Source, calls: Sequence[Call]) -> list[Record]:
    """What follows an entry in which it is not clear which call failed."""
    doubtful = next((call for call in calls if call.doubtful), None)
    if doubtful is None:
        return []
    reason = "one of several calls failed; it was taken to be the first, and the state is unknown after them"
    source.note(reason, doubtful.command.line)
    return [Lost(None, calls[-1].command.line, reason)]
