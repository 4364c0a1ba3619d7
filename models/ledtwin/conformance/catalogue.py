"""Every rule: its name, its severity, and the part of the datasheet behind it."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ..chips import CHIPS, chip_name
from ..errors import LedtwinError

Severity = Literal["error", "warning", "note"]


class Rule(NamedTuple):
    chip: str
    name: str
    severity: Severity
    description: str
    section: str
    """Of the chip's datasheet."""


_SEVERITIES: dict[str, Severity] = {"E": "error", "W": "warning", "N": "note"}

_TABLES = {
    "bd18377": """
        no-traffic | E | No frame was latched | Serial Communication
        undersampled | W | The capture is too coarse to decode, so its traffic is not judged | Timing Diagrams
        t-ck | E | CLK's period is under 800 ns | Timing Diagrams
        t-ckh | E | CLK is high for under 300 ns | Timing Diagrams
        t-ckl | E | CLK is low for under 300 ns | Timing Diagrams
        t-sew | E | A SERIN pulse is under 780 ns | Timing Diagrams
        t-sest | E | SERIN changes under 150 ns before CLK rises | Timing Diagrams
        t-sehd | E | SERIN changes under 150 ns after CLK rises | Timing Diagrams
        t-lah | E | LATCH is high for under 380 ns | Timing Diagrams
        t-ladz | E | LATCH rises under 200 ns after CLK | Timing Diagrams
        spi-mode | E | The SPI mode, the bit order or the select's polarity is wrong | Serial Communication
        frame-length | E | A frame is neither 16 clocks a chip nor a dummy after a POR | Serial Communication
        dead-clock | E | LATCH moves and CLK does not | Serial Communication
        early-latch | E | LATCH rises before a word's last clock | Serial Communication
        not-latched | E | A word is shifted in, and LATCH never follows | Serial Communication
        transfer-failed | E | A log shows that a transfer to the chip failed | Serial Communication
        swapped-wires | E | The traffic makes sense only with two wires exchanged | Serial Communication
        swapped-bytes | E | The words make sense only with their bytes swapped | Register Map
        missing-dummy | E | The first word after a POR loses its top two bits | Start-up sequence
        reserved-command | E | 79xx is sent, or F8xx other than F832 | Register Map
        read-mismatch | E | SEROUT differs from the model's | Register Map
        missing-software-reset | W | SHORT or OPEN is read while undefined after power-on | Types of POR
        write-while-locked | W | A write would change a locked register | Description of Commands
        not-set-up | W | The driver goes on after a power cycle, but never writes MASK again | Types of POR
        tsd-sequence | W | The word after F832 is not FD04 | De-activation of shutdown
        access-in-reset | W | A frame is sent during UVLO or thermal shutdown | Types of POR
        pwm-pulse | W | PWM_B is low for under 5 µs | Electrical Characteristics
        locks-released | N | 75xx releases a lock | Description of Commands
        input-level | E | With --vio: a level or a pulse misses its threshold | Electrical Characteristics
        input-rating | E | With --vio: a level is outside the pin's range | Absolute Maximum Ratings
        input-overshoot | W | With --vio: a peak is outside the pin's range | Absolute Maximum Ratings
        no-software-reset | N | 78xx is never sent after power-on | Types of POR
        slow-serout | N | SEROUT is within its delay limits, but too late for this clock | Timing Diagrams
    """,
    "bd65b60": """
        no-traffic | E | Address 64h never appears | Serial Interface (1)
        undersampled | W | The capture is too coarse to decode, so its traffic is not judged | Table 2
        swapped-wires | E | The traffic makes sense only with SCL and SDA exchanged | Serial Interface (2)
        eight-bit-address | E | Unanswered traffic goes to C8h, 48h or 32h | Serial Interface (1)
        lsb-first | E | The address is sent with its lowest bit first | Serial Interface (1)
        swapped-bytes | E | A write has its value before its register | Serial Interface (5)
        bus-low | E | Both wires are low throughout, for 250 ms or more | Pull-up Resistor Selection
        sda-stuck | E | SDA ends low for 250 ms, or stays still during transfers | Serial Interface (2)
        scl-stuck | E | SCL ends low for 250 ms, or stays still while SDA moves | Serial Interface (2)
        missing-stop | E | A transfer stands still for the last 250 ms, with no STOP | Serial Interface (3)
        ringing | E | A pulse too long to be filtered out spoils a transfer | Serial Interface (2)
        sda-before-scl | E | Data changes up to 300 ns before SCL falls | Table 2
        sda-unknown | E | A simulator's dump has x on SDA where a bit is taken | Serial Interface (2)
        f-scl | E | SCL is over 400 kHz (standard mode: 100 kHz) | Table 2
        t-low | E | SCL is low for under 1.3 µs (4.7 µs) | Table 2
        t-high | E | SCL is high for under 0.6 µs (4 µs) | Table 2
        t-hd-sta | E | SCL falls under 0.6 µs (4 µs) after a START | Table 2
        t-su-sta | E | A repeated START is under 0.6 µs (4.7 µs) after SCL rises | Table 2
        t-su-dat | E | SDA changes under 100 ns (250 ns) before SCL rises | Table 2
        t-su-sto | E | A STOP is under 0.6 µs (4 µs) after SCL rises | Table 2
        t-buf | E | A START is under 1.3 µs (4.7 µs) after a STOP | Table 2
        supply-order | E | RESET is high before the supply, or under 100 µs after it | Table 1
        t-reset-low | E | RESET is low for under 50 µs | Table 1
        t-reset-wait | E | The chip is addressed under 100 µs after RESET rises | Table 1
        not-acknowledged | E | The chip gives a NACK where the model acknowledges | Serial Interface (4)
        transfer-failed | E | A log shows that a transfer to the chip failed | Serial Interface (4)
        bad-register | E | A register address is above 0Eh | Serial Interface (4)
        reserved-bits | E | A write sets a bit that does not exist | Register List
        select-while-on | E | A write would change the channel selection while PON is 1 | Register Map, 03h
        last-read-acked | E | A read does not end in a NACK | Serial Interface (7)
        read-mismatch | E | A byte read differs from the model's | Register Map
        no-string-selected | W | PON is set with no channel selected | Register Map, 03h
        not-set-up | W | The driver goes on after a power cycle, but never sets PON again | Table 3
        burst-reset | W | A write runs on past 0Eh and sets SFRST | Serial Interface (5)
        missing-start | W | 20 or more clocks follow a STOP without a START | Serial Interface (3)
        long-pause | W | SCL stays low for 1 s or more in a transfer that then goes on | Serial Interface (3)
        power-down-order | W | The supply falls while RESET is high | Table 1
        partial-byte | W | A START or STOP comes inside a byte | Serial Interface (3)
        access-in-reset | W | The chip is addressed while RESET is low | Functional Descriptions 1)
        pwm-pulse | W | Unfiltered PWM is high or low for under 5 µs | Brightness Control
        pwm-filtered | N | Filtered PWM is outside 20 to 100 kHz, or under 10 % duty | Brightness Control
        t-hd-dat | N | SDA changes over 0.9 µs (3.45 µs) after SCL falls | Table 2
        spike | N | A pulse of up to 50 ns on SCL or SDA is filtered out | None; I2C fast mode
        input-level | E | With --vio: a level or a pulse misses its threshold | Electrical Characteristics
        input-rating | E | With --vio: a level is outside the pin's range | Electrical Characteristics
        input-overshoot | W | With --vio: a peak is outside the pin's range | Electrical Characteristics
    """,
    "bd6592": """
        no-traffic | E | Every control pin stays low | Start Control
        supply-order | E | RSTB, PWMPOW or PWMDRV is high before the supply | Control Signal Input Timing
        pwm-pulse | W | A high or low time is under 20 µs on PWMDRV, or 50 µs on PWMPOW | Brightness Control
        pwm-frequency | W | Dimming is outside 100 Hz to 10 kHz (PWMPOW: 1 kHz) | Brightness Control
        failsel-dimming | W | With FAILSEL high, PWMDRV dims or PWMPOW pauses for over 10 ms | FAILSEL pin
        rstb-dimming | W | RSTB dims together with PWMPOW | Brightness Control
        input-level | E | With --vio: a level or a pulse misses its threshold | Electrical Characteristics
        input-rating | E | With --vio: a level is outside the pin's range | Electrical Characteristics
        input-overshoot | W | With --vio: a peak is outside the pin's range | Electrical Characteristics
    """,
    "bd6150": """
        no-traffic | E | Every control pin stays low | Start control
        t-start | E | At a start, PWMDRV is high within 1.5 ms of PWMPOW or 1.6 ms of the supply | Fig. 28
        supply-order | E | PWMPOW or PWMDRV is high before the supply | Fig. 28, t2
        pwm-pulse | W | A high or low time is under 5 µs on PWMDRV, or 50 µs on PWMPOW | Fig. 28
        pwm-frequency | W | Dimming is outside 100 Hz to 25 kHz (PWMPOW: 1 kHz) | Fig. 28
        failflag-masked | N | PWMPOW dims with pulses under 1 ms, which keep FAILFLAG masked | Fig. 22
        input-level | E | With --vio: a level or a pulse misses its threshold | Electrical Characteristics
        input-rating | E | With --vio: a level is outside the pin's range | Electrical Characteristics
        input-overshoot | W | With --vio: a peak is outside the pin's range | Electrical Characteristics
    """,
}


def rules(chip: str | None = None) -> list[Rule]:
    """The rules of one chip, or of all."""
    return [
        Rule(name, rule, _SEVERITIES[severity], description, section)
        for name in (CHIPS if chip is None else [chip_name(chip)])
        for rule, severity, description, section in (
            line.strip().split(" | ") for line in _TABLES[name].strip().splitlines()
        )
    ]


def rule_names(names: str | Iterable[str]) -> frozenset[str]:
    """The names as a set. A name that no chip's rule has is an error, since waiving it would do nothing."""
    chosen = frozenset(name.strip().lower() for name in ([names] if isinstance(names, str) else names))
    if unknown := chosen - {rule.name for rule in rules()}:
        raise LedtwinError(f"there is no rule {min(unknown)!r}; `ledtwin rules` lists them")
    return chosen
