"""Builds the edges of I2C and shift-register traffic, with every interval a keyword, and checks them."""

import io

import capture_files
from ledtwin.conformance import check


class Wires:
    def __init__(self, **levels):
        self.now, self.levels = 0, dict(levels)
        self.edges = [(0, dict(levels))]

    def after(self, ns, **levels):
        self.now += ns
        if changes := {name: level for name, level in levels.items() if self.levels[name] != level}:
            self.levels |= changes
            if self.edges[-1][0] == self.now:
                self.edges[-1][1].update(changes)
            else:
                self.edges.append((self.now, changes))
        return self

    def pulses(self, pin, high, low, count=6):
        for _ in range(count):
            self.after(low, **{pin: 1}).after(high, **{pin: 0})
        return self

    def vcd(self):
        return capture_files.vcd(self.edges, end_ns=self.now + 1_000)

    def report(self, chip, **options):
        return check(io.BytesIO(self.vcd()), chip, sample_rate=1e9, **options)

    def found(self, chip, **options):
        return found(self.report(chip, **options))


def found(report):
    """Each rule that fired, with a `?` after a warning and a `.` after a note."""
    return {f.rule + {"error": "", "warning": "?", "note": "."}[f.severity] for f in report.findings}


class I2c(Wires):
    def __init__(self, pins=(), **timing):
        super().__init__(scl=1, sda=1, **dict(pins))
        self.t = {
            "low": 1500,
            "high": 1500,
            "hold": 300,
            "hd_sta": 900,
            "su_sta": 900,
            "su_sto": 900,
            "buf": 2000,
        }
        self.t |= timing
        self._high = None

    def clock(self, sda):
        t = self.t
        self.after(self._high, scl=0).after(t["hold"], sda=sda).after(t["low"] - t["hold"], scl=1)
        self._high = t["high"]
        return self

    def start(self):
        if self._high is None:
            self.after(self.t["buf"], sda=0)
        else:
            self.clock(1).after(self.t["su_sta"], sda=0)
        self._high = self.t["hd_sta"]
        return self

    def stop(self):
        self.clock(0).after(self.t["su_sto"], sda=1)
        self._high = None
        return self

    def bytes(self, *data, nack_last=False):
        for place, byte in enumerate(data, 1):
            for bit in f"{byte:08b}{nack_last and place == len(data):b}":
                self.clock(int(bit))
        return self

    def write(self, *data, address=0x64, nack_last=False):
        return self.start().bytes(address << 1, *data, nack_last=nack_last).stop()

    def read(self, register, *answer, nack_last=True):
        return self.start().bytes(0xC8, register).start().bytes(0xC9, *answer, nack_last=nack_last).stop()


class Serial(Wires):
    """SEROUT is there only if it is among `pins`."""

    def __init__(self, pins=(), **timing):
        super().__init__(sclk=0, serin=0, latch=0, **dict(pins))
        self.t = {"high": 500, "low": 500, "setup": 500, "ladz": 600, "lah": 600} | timing

    def frame(self, value, answer=0, clocks=16):
        t, changes = self.t, []
        period = t["high"] + t["low"]
        for place in range(clocks):
            rise, bit = (place + 2) * period, clocks - 1 - place
            changes += [
                (rise - t["setup"], "serin", value >> bit & 1),
                (rise, "sclk", 1),
                (rise + t["high"], "sclk", 0),
            ]
            changes += [(rise - t["low"], "serout", answer >> bit & 1)] * ("serout" in self.levels)
        latch = (clocks + 1) * period + t["ladz"]
        began = self.now
        for time, pin, level in sorted([*changes, (latch, "latch", 1), (latch + t["lah"], "latch", 0)]):
            self.after(began + time - self.now, **{pin: level})
        return self

    def words(self, *words):
        """A pair is a word and what SEROUT shows meanwhile. Otherwise SEROUT echoes the word before."""
        for word in words:
            word, answer = word if isinstance(word, tuple) else (word, getattr(self, "_last", 0))
            self.frame(word, answer)
            self._last = word
        return self
