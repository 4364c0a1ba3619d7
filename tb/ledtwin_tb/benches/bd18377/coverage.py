from collections.abc import Iterator

from ...coverage import Transitions, cross, risen

_COMMANDS = [f"{a:X}xxx" for a in range(16) if a not in (7, 15)] + list(cross("{}{:X}xx", "7F", range(16)))
_LOCKS = ("no lock", "CAL locked", "MASK locked", "both locked")
_LENGTHS = ("no", "under 16", "16", "over 16")
_CHANNEL = ("lit", "masked", "blanked by PWM")
_RESETS = ("uvlo", "temp150", "rst")
_PHASES = ("between frames", "in a frame with CLK low", "in a frame with CLK high", "with LATCH high")

BINS = (
    *cross("{} with {}", _COMMANDS, _LOCKS),
    *cross("latch after {} clocks", _LENGTHS),
    *cross("latch with CLK at {}", (0, 1)),
    *cross("{} on channel {} while {}", ("short_det", "open_det"), range(12), _CHANNEL),
    *cross("{} {}", _RESETS, _PHASES),
    *cross("STATUS bit {} {}", range(7), ("set", "cleared")),
    "latch while held in reset",
    "latch at 150 °C with the shutdown disabled",
)


def cover(transitions: Transitions) -> Iterator[str]:
    clocks = shifted = 0
    for before, now in transitions:
        for reset in risen(_RESETS, before, now):
            phase = 3 if before["latch"] else 1 + before["sclk"] if clocks else 0
            yield f"{reset} {_PHASES[phase]}"
        for detector in risen(("short_det", "open_det"), before, now):
            for channel in range(12):
                if (now[detector] & ~before[detector]) >> channel & 1:
                    state = 0 if now["led_on"] >> channel & 1 else 2 if now["mask"] >> channel & 1 else 1
                    yield f"{detector} on channel {channel} while {_CHANNEL[state]}"
        for bit in range(7):
            if (now["status"] ^ before["status"]) >> bit & 1:
                yield f"STATUS bit {bit} {'set' if now['status'] >> bit & 1 else 'cleared'}"
        if now["sclk"] > before["sclk"]:
            clocks, shifted = clocks + 1, (shifted << 1 | now["serin"]) & 0xFFFF
        if now["latch"] <= before["latch"]:
            continue
        length, clocks = clocks, 0
        if now["in_reset"]:
            yield "latch while held in reset"
            continue
        if now["temp150"]:
            yield "latch at 150 °C with the shutdown disabled"
        yield f"latch after {_LENGTHS[sum(length > most for most in (0, 15, 16))]} clocks"
        yield f"latch with CLK at {now['sclk']}"
        if length >= 16:
            word = f"{shifted:04X}"
            command = word[: 2 if word[0] in "7F" else 1].ljust(4, "x")
            yield f"{command} with {_LOCKS[now['status'] >> 2 & 3]}"
