"""The digital pins of each chip's package, and the ports of the RTL behind them."""

from typing import NamedTuple


class Pin(NamedTuple):
    name: str
    """As in the datasheet."""
    reads: str | None = None
    """The input port that is given the pin's level."""
    drives: str | None = None
    """The output port that sets the pin's level."""
    pulls_low: str | None = None
    """The output port that turns on the pin's open drain."""
    pull_down: bool = False
    """The chip holds the pin low while nothing drives it."""
    open_level: int = 0
    """What a simulation takes an open or unknown pin for. Without `pull_down`, that is our choice."""
    clocked_by: str | None = None
    """The pin at whose rise the chip reads this one."""


PINS = {
    # The datasheet says that these inputs have no pull resistors. An open PWM_B must not light the LEDs.
    "bd18377": (
        Pin("CLK", reads="sclk"),
        Pin("SERIN", reads="serin", clocked_by="CLK"),
        Pin("LATCH", reads="latch"),
        Pin("PWM_B", reads="pwm_b", open_level=1),
        Pin("SEROUT", drives="serout"),
    ),
    # The datasheet asks the board for pull-ups on SCL and SDA, and for a pull-down on RESET.
    "bd65b60": (
        Pin("SCL", reads="scl", open_level=1),
        Pin("SDA", reads="sda_i", pulls_low="sda_oe", open_level=1, clocked_by="SCL"),
        Pin("RESET", reads="reset_n"),
        Pin("PWM", reads="pwm", pull_down=True),
    ),
    # The datasheet gives a resistor for PWMPOW, and for the others the current that they draw to ground.
    "bd6592": (
        Pin("RSTB", reads="rstb", pull_down=True),
        Pin("PWMPOW", reads="pwmpow", pull_down=True),
        Pin("PWMDRV", reads="pwmdrv", pull_down=True),
        Pin("FAILSEL", reads="failsel", pull_down=True),
    ),
    "bd6150": (
        Pin("PWMPOW", reads="pwmpow", pull_down=True),
        Pin("PWMDRV", reads="pwmdrv", pull_down=True),
        Pin("FSEL", reads="fsel", pull_down=True),
        Pin("FAILFLAG", pulls_low="failflag_oe"),
    ),
}
