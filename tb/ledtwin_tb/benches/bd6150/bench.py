from ledtwin import BD6150

from ...bench import Bench
from .coverage import cover


class BD6150Bench(Bench):
    MODEL = BD6150
    DEFAULT_CLOCK_HZ = 1_000_000
    SHORTEST_TIMER_NS = 1_000_000
    PWM_PINS = ("pwmpow", "pwmdrv")
    PWM_GATED = ("led_on",)
    UNREGISTERED = ("osc_slow",)
    cover = staticmethod(cover)
