from collections.abc import Iterator

from ...coverage import Transitions, View, cross, risen

_FAULTS = ("uvlo", "tsd", "ovp", "sbd_open", "ocp", "led_ovp", "led_gnd")
_STATES = ("reset", "standby", "soft start", "running", "latched")

BINS = (
    *cross("{} in {} with FAILSEL={}", _FAULTS, _STATES, (0, 1)),
    *cross("{} in {}", ("RSTB falls", "rst"), _STATES[1:]),
    *cross("RSTB={} PWMPOW={} PWMDRV={}", (0, 1), (0, 1), (0, 1)),
    *cross("string {} {}", range(6), ("used", "unused")),
    *cross("PWMDRV rises with start_current={}", (0, 1)),
)


def _state(ports: View) -> str:
    if not ports["rstb"]:
        return "reset"
    if ports["fail_latched"]:
        return "latched"
    if not ports["pwmpow"] or ports["uvlo"]:
        return "standby"
    return "soft start" if ports["soft_start"] else "running"


def cover(transitions: Transitions) -> Iterator[str]:
    for before, now in transitions:
        state = _state(before)
        for fault in risen(_FAULTS, before, now):
            yield f"{fault} in {state} with FAILSEL={now['failsel']}"
        if now["rstb"] < before["rstb"]:
            yield f"RSTB falls in {state}"
        if now["rst"] > before["rst"]:
            yield f"rst in {state}"
        yield f"RSTB={now['rstb']} PWMPOW={now['pwmpow']} PWMDRV={now['pwmdrv']}"
        if now["led_on"]:
            yield from (f"string {n} {'used' if now['led_on'] >> n & 1 else 'unused'}" for n in range(6))
        if now["pwmdrv"] > before["pwmdrv"] and before["boost_en"]:
            yield f"PWMDRV rises with start_current={before['start_current']}"
