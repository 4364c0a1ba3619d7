"""The report of `check`, for a run against the twin."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..captures.pins import Block, PinCapture
from ..conformance.currents import board_remarks
from ..conformance.leds import Leds
from ..conformance.reports.html import write_html
from ..conformance.reports.report import Report, conclude
from ..conformance.reports.timeline import Timeline
from ..conformance.reports.vcd import write_vcd
from .assembly import Assembly
from .pins import INPUT_PINS, PINS_NEEDED_FOR_LIGHT

SAMPLES_FOR_A_TIMELINE = 200_000
"""What `Recording.keep_at_most` is given before a run of which a timeline is wanted."""

# After a longer pause than this, the LEDs are off and not dimmed.
_LONGEST_DIMMING_PAUSE_NS = 100_000_000
_NOTHING_HEARD = {
    "i2c": "no transfer reached the chip. Check the bus, the address (64h) and RESET",
    "spi": "no frame was latched into the chip. Check the bus, and what drives LATCH",
    None: "no control pin moved. Check which of the host's pins drive them",
}


def live_report(
    assembly: Assembly,
    *,
    source: str,
    format: str,
    strict: bool = False,
    ignore: Iterable[str] = (),
    expect: str | None = None,
    notes: Sequence[str] = (),
    run_failure: str | None = None,
) -> Report:
    """As if the run ended now. The LEDs are those of the boards, with their faults."""
    checker = assembly.checker.ended(assembly.now)
    report = conclude(
        checker, source=source, format=format, notes=notes, strict=strict, ignore=ignore, expect=expect
    )
    unheard = report.unheard or any(finding.rule == "no-traffic" for finding in checker.findings())
    # To the rules, a pin that is tied high is a sign of life. It says nothing of the program.
    unheard = unheard or (checker.PROTOCOL is None and assembly.wired_in_vain)
    leds = _leds(assembly, report.leds)
    remarks = board_remarks(assembly.description, assembly.chips[0]) if assembly.description else []
    return replace(
        report,
        leds=leds,
        currents=_currents(assembly, leds),
        notes=[*report.notes, *remarks],
        unheard=_NOTHING_HEARD[checker.PROTOCOL] if unheard else _misplaced_wire(assembly, leds, expect),
        run_failure=run_failure,
    )


def write_timelines(
    assembly: Assembly,
    report: Report,
    *,
    vcd: str | os.PathLike[str] | None,
    html: str | os.PathLike[str] | None,
) -> None:
    if not (vcd or html):
        return
    capture = _pin_capture(assembly, report)
    report = replace(report, signals=capture.found, notes=[*report.notes, *capture.notes])
    with Timeline.spooled() as timeline:
        _fill(timeline, assembly, capture.start_ns)
        if vcd:
            write_vcd(vcd, report, timeline, capture, assembly.checker)
        if html:
            write_html(html, report, timeline, capture, assembly.checker)


def _misplaced_wire(assembly: Assembly, leds: Leds, expect: str | None) -> str | None:
    """The host never drives a wire that the LEDs need, but it drives one of that kind that goes nowhere."""
    if leds.state != "dark" or expect == "dark":
        return None
    loose = sorted(assembly.loose_wires)
    for pin, wire in assembly.wires.items():
        if pin not in PINS_NEEDED_FOR_LIGHT or wire in assembly.driven_wires:
            continue
        if other := next((other for other in loose if other.kind == wire.kind), None):
            return f"{pin} is on {wire}, which is never driven, but {other} is. Is that the right number?"
    return None


def _leds(assembly: Assembly, as_told: Leds) -> Leds:
    """`as_told` is what the checker expects of a sound board."""
    dimmed_off_ns = assembly.recording.dimmed_off_ns
    paused = dimmed_off_ns is not None and assembly.now - dimmed_off_ns <= _LONGEST_DIMMING_PAUSE_NS
    if any(any(board.currents) for board in assembly.boards) or (paused and as_told.state == "lit"):
        return as_told if as_told.state == "lit" else Leds("lit", "current flows through them")
    if as_told.state == "dark":
        return as_told
    if any(chip.outputs.led_on for chip in assembly.chips):
        return Leds("dark", "the chip has switched them on, but the board lets no current flow")
    faults = ", ".join(port for port in ("uvlo", "tsd", "temp150") if assembly.chips[0].inputs.get(port))
    return Leds("dark", "the chip has switched them off" + (f", since {faults} is active" if faults else ""))


def _currents(assembly: Assembly, leds: Leds) -> list[tuple[float, ...]]:
    """Between two pulses of PWM, those of the last pulse."""
    currents = [board.currents for board in assembly.boards]
    if leds.state != "lit" or any(map(any, currents)):
        return currents
    for place, (ended_ns, pulse) in assembly.recording.last_light.items():
        if assembly.now - ended_ns <= _LONGEST_DIMMING_PAUSE_NS:
            currents[place] = pulse
    return currents


def _fill(timeline: Timeline, assembly: Assembly, start_ns: int) -> None:
    for traffic, span_ns in sorted(assembly.recording.labels, key=lambda label: label[1]):
        if span_ns[0] >= start_ns:
            timeline.traffic(traffic, span_ns)
    shown: dict[str, int | None] = dict.fromkeys(assembly.checker.outputs())
    for time_ns, place, values in sorted(assembly.recording.samples, key=lambda sample: sample.time_ns):
        for name in shown:
            scope, _, port = name.rpartition(".")
            if scope in ("", f"chip{place}"):
                shown[name] = values[port]
        timeline.outputs((time_ns, None), dict(shown))


def _pin_capture(assembly: Assembly, report: Report) -> PinCapture:
    """The pins of the chip next to the controller. A bus that is driven in whole bytes shows as traffic."""
    samples, shown = assembly.recording.samples, (*INPUT_PINS[assembly.name], "serout")
    bits = {pin.port: bit for bit, pin in enumerate(assembly.checker.PINS) if pin.port in shown}
    rows = {
        time_ns: sum(values["sda_i" if pin == "sda" else pin] << bit for pin, bit in bits.items())
        for time_ns, place, values in samples
        if place == 0
    }
    levels = np.array(list(rows.values()), np.uint32)
    block = Block(np.array(list(rows), np.int64), levels, np.zeros_like(levels))
    cut = len(samples) == samples.maxlen
    return PinCapture(
        name=report.source,
        format=report.format,
        found={pin: pin.upper() for pin in bits},
        resolution_ns=1,
        uncertainty_ns=0,
        start_ns=min(rows),
        end_ns=assembly.now,
        notes=[f"the timeline shows only the last {len(samples):,} changes"] if cut else [],
        blocks=lambda: iter([block]),
    )
