"""What the runner asks of one simulator process, and what comes back."""

from dataclasses import dataclass
from pathlib import Path

from .harness import Probe

JOB_VARIABLE = "LEDTWIN_JOB"
"""Names the file that holds the pickled `Job`."""


@dataclass(frozen=True)
class Run:
    """One test with one seed."""

    test: str
    seed: int
    vcd: Path | None = None
    """Where its waveform goes: always for a directed test, on failure for a random one. None for no waves."""
    mutant: int = 0


@dataclass(frozen=True)
class Job:
    chip: str
    runs: tuple[Run, ...]
    probes: dict[str, Probe]
    results: Path
    """Gets a line of JSON, a `Result`, as each run ends."""
    cover: bool = False


@dataclass(frozen=True)
class Result:
    index: int
    """Into `Job.runs`."""
    failure: str | None = None
    seconds: float = 0.0
    simulated_ns: int = 0
    bins: tuple[str, ...] = ()
