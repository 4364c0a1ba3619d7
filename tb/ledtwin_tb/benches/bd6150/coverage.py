from collections.abc import Iterator

from ...coverage import Transitions, View, cross, risen

_FAULTS = ("uvlo", "tsd", "ovp", "sbd_open", "ocp", "led_ovp", "led_low")
_STATES = ("standby", "soft start", "running dark", "running lit")

BINS = (
    *cross("{} in {}", (*_FAULTS, "rst", "both pins low"), _STATES),
    *cross("PWMPOW={} PWMDRV={}", (0, 1), (0, 1)),
    *cross("string {} dropped as {} in {}", range(6), ("open", "short"), ("soft start", "running lit")),
    *cross("FAILFLAG with {}", ("ovp", "sbd_open", "ocp", "a string lost")),
    *cross("FSEL goes to {}", (0, 1)),
)


def _state(ports: View) -> str:
    if not ports["pwmpow"] or ports["uvlo"]:
        return "standby"
    return "soft start" if ports["soft_start"] else "running lit" if ports["pwmdrv"] else "running dark"


def cover(transitions: Transitions) -> Iterator[str]:
    for before, now in transitions:
        state = _state(before)
        yield from (f"{fault} in {state}" for fault in risen((*_FAULTS, "rst"), before, now))
        if (before["pwmpow"] or before["pwmdrv"]) and not (now["pwmpow"] or now["pwmdrv"]):
            yield f"both pins low in {state}"
        yield f"PWMPOW={now['pwmpow']} PWMDRV={now['pwmdrv']}"
        for string in range(6):
            if (before["strings_used"] & ~now["strings_used"]) >> string & 1:
                cause = "short" if now["led_ovp"] >> string & 1 else "open"
                yield f"string {string} dropped as {cause} in {state}"
        if now["failflag_oe"]:
            causes = [cause for cause in ("ovp", "sbd_open", "ocp") if now[cause]]
            lost = ["a string lost"] if now["strings_used"] != 0x3F else []
            yield from (f"FAILFLAG with {cause}" for cause in causes or lost)
        if now["fsel"] != before["fsel"]:
            yield f"FSEL goes to {now['fsel']}"
