from ledtwin import BD6592

from ...bench import Bench
from ...latency import Latency
from .coverage import cover


class BD6592Bench(Bench):
    MODEL = BD6592
    DEFAULT_CLOCK_HZ = 1_000_000
    SHORTEST_TIMER_NS = 1_000_000
    LATENCY = Latency(pwm_pins=frozenset({"pwmpow", "pwmdrv"}), pwm_gated=("led_on", "start_current"))
    cover = staticmethod(cover)
