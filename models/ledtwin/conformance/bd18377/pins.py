"""The BD18377's pins in a capture, and the bit that each has in a row."""

from ...captures.pins import Wanted
from ..checker import twin_reset

PINS = (
    Wanted("sclk", ("clk", "sck", "srclk", "spi_clk", "spi_sck", "spi_sclk")),
    Wanted("serin", ("mosi", "ser", "copi", "sdi", "din", "spi_mosi")),
    Wanted("latch", ("cs", "cs#", "cs_n", "ncs", "ss", "nss", "rck", "rclk", "load", "spi_cs", "spi_cs_n")),
    Wanted("serout", ("miso", "cipo", "spi_miso"), required=False),
    Wanted("pwm_b", ("oen_b", "pwm_b/oen_b"), required=False, idle=1),
    Wanted("uvlo", required=False),
    Wanted("temp150", required=False),
    twin_reset("bd18377"),
)
SCLK, SERIN, LATCH, SEROUT, PWM_B, UVLO, TEMP150, TWIN_RESET = (1 << place for place in range(len(PINS)))
