"""A seeded SPI controller in front of a BD18377, with every usual fault and legal oddity as a keyword."""

import io
from dataclasses import dataclass, replace

import capture_files
from ledtwin import BD18377
from ledtwin.conformance import check


def driver_words(rng):
    """What a driver might send from power-on. It turns some channels on, and leaves them on."""
    words = [0x0000, *rng.choice([[], [0x7800], [0xF000, 0xF000, 0x7400, 0x7500]])]
    level = rng.choice([None, 0xFFF, 0x820])
    words += [pair << 12 | (level or rng.getrandbits(12)) for pair in range(6)]
    for _ in range(rng.randint(1, 4)):
        words += [0x6000 | rng.randint(1, 0xFFF), *rng.choice([[], [0xE000, 0xF100], [0xF000, 0xF000]])]
    return [*words, 0x6FFF]


@dataclass
class Controller:
    period: int = 2_000
    select: bool = True
    """LATCH is a chip select. Otherwise it is pulsed after each word."""
    idle_high: bool = False
    data_after_fall: int = 40
    data_after_rise: int | None = None
    """Each bit is set this long after the rise before its own."""
    late_bits: int = 0
    """1 in SPI mode 1, where a bit is set after its own rise."""
    early: int = 0
    inverted: bool = False
    byte_pause: int = 0
    word_pause: tuple = (6, 12)
    """The least and the most clock periods from a word's last rise to the next word's select."""
    lead: int = 2
    """The clock periods from the select to the first rise."""
    foreign: int = 0
    """Another device's clock period, if the bus is shared."""
    unlatched: tuple = ()
    serout_delay: tuple | None = None
    """To rise and to fall. None leaves SEROUT out."""

    def edges(self, words, rng):
        period, events, now = self.period, [], 10 * self.period
        for number, word in enumerate(words):
            rises = [now + (bit + self.lead) * period + self.byte_pause * (bit >= 8) for bit in range(16)]
            events += self._bits(word, rises, period)
            latch = rises[15 - self.early] + 3 * period // 4
            if number not in self.unlatched and number - len(words) not in self.unlatched:
                falls = now if self.select else latch + max(400, period // 8)
                events += [(falls, "latch", int(self.inverted)), (latch, "latch", int(not self.inverted))]
            now = rises[-1] + rng.randint(*self.word_pause) * period + 2 * self.byte_pause
            if self.foreign:
                for _ in range(rng.randint(0, 3)):
                    events += self._bits(
                        rng.getrandbits(8), [now + bit * self.foreign for bit in range(8)], self.foreign
                    )
                    now += 10 * self.foreign + period
        first = {"sclk": int(self.idle_high), "serin": 0, "latch": int(self.select != self.inverted)}
        events = sorted(events)
        if self.serout_delay:
            first["serout"] = 0
            events = sorted(events + self._serout(events))
        return merged(first, events), now + 30 * period

    def _bits(self, word, rises, period):
        events = []
        for place, rise in enumerate(rises):
            fall = rise - period // 2
            set_at = fall + min(self.data_after_fall, period // 4)
            if self.data_after_rise is not None:
                set_at = rise - period * (1 - self.late_bits) + self.data_after_rise
            events += [(set_at, "serin", word >> len(rises) - 1 - place & 1), (rise, "sclk", 1)]
            events.append((fall if self.idle_high else rise + period // 2, "sclk", 0))
        return events

    def _serout(self, events):
        chip, changes = BD18377(), [(0, "serout", 0)]
        for time, pin, level in events:
            before = chip.outputs.serout
            chip.drive(**{pin: level})
            if chip.outputs.serout != before:
                due = time + self.serout_delay[before]
                # A rise that comes before a slow fall has ended swallows it.
                if due <= changes[-1][0]:
                    changes.pop()
                else:
                    changes.append((due, "serout", 1 - before))
        return changes

    def but(self, **changes):
        return replace(self, **changes)


def merged(first, events):
    edges, levels = [(0, dict(first))], dict(first)
    for time, pin, level in events:
        if levels[pin] != level:
            levels[pin] = level
            if edges[-1][0] != time:
                edges.append((time, {}))
            edges[-1][1][pin] = level
    return edges


def rewired(edges, **pins):
    """Each pin that is named goes to another, or stays at a level."""
    result = [(0, {})]
    for time, changes in edges:
        moved = {pins.get(pin, pin): level for pin, level in changes.items() if pins.get(pin) not in (0, 1)}
        result += [(time, moved)] if time and moved else []
        result[0][1].update({} if time else moved)
    result[0][1].update({pin: level for pin, level in pins.items() if level in (0, 1)})
    return result


def sampled_report(edges, end_ns, rate, **options):
    data = capture_files.sigrok_session(edges, rate=rate, end_ns=end_ns)
    return check(io.BytesIO(data), "bd18377", strict=True, **options)
