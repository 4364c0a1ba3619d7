"""Random legal I2C traffic, the faults to plant in it, and the legal traffic that looks like a fault.

Each maker takes a `Bus` that is still empty and fills it.
"""

import io

import capture_files
from bus_traffic import I2c
from ledtwin import BD65B60
from ledtwin.chips.bd65b60 import EXISTING_BITS
from ledtwin.conformance import check

US, MS, S = 1_000, 1_000_000, 1_000_000_000
# SCL's low and high times: 400 kHz in two shapes, then 200, 100 and 20 kHz.
SPEEDS = [(1_900, 600), (1_300, 1_200), (2_500, 2_500), (5_000, 5_000), (25_000, 25_000)]
RATES = [4_000_000, 8_000_000, 12_000_000, 24_000_000, 25_000_000, 100_000_000, 500_000_000]


class Bus(I2c):
    def __init__(self, rng):
        low, high = rng.choice(SPEEDS)
        hold = rng.choice([0, 300, 880])
        super().__init__(low=low, high=high, hold=hold, hd_sta=high, su_sta=high, su_sto=high, buf=2 * low)
        self.rng, self.chip, self.rate = rng, BD65B60(), rng.choice(RATES)
        if high >= 5_000 and rng.random() < 0.3:
            self.rate = rng.choice([1_000_000, 2_000_000])
        self.address, self.answered = 0x64, True
        # Real edges lie on no coarser grid than the analyzer's own.
        self.after(10 * US + rng.randrange(1_000))

    def after(self, ns, **levels):
        return super().after(ns + (self.rng.randrange(20) if ns else 0), **levels)

    def transfers(self, least=1, most=4):
        rng = self.rng
        for _ in range(rng.randint(least, most)):
            register = rng.choice([1, 2, 5, 7, 8, 14])
            if not self.answered:
                self.start().bytes(self.address << 1, nack_last=True).stop()
            elif rng.random() < 0.4:
                self.read(register, *self.chip.read(rng.randint(1, 3), register=register))
            else:
                value = rng.getrandbits(8) & EXISTING_BITS[register]
                self.chip.write([register, value])
                self.write(register, value)
            self.after(rng.choice([0, 50 * US, 3 * MS]))
        return self

    def resume(self):
        """Clocks follow that no START announced."""
        self._high = self.t["high"]
        return self

    def bits(self, *levels):
        for level in levels:
            self.clock(level)
        return self

    def begin_write(self, clocks):
        """The first clocks of a write to ILED."""
        sent = "".join(f"{byte:08b}0" for byte in (0xC8, 0x05, self.rng.getrandbits(8)))
        return self.start().bits(*map(int, sent[:clocks]))

    def rows(self):
        levels = {}
        for time, changes in self.edges:
            levels = levels | changes
            yield time, levels

    def rewire(self, change):
        """`change` gives the levels that the probes see, from the time and the levels that were meant."""
        self.edges = [(time, change(time, levels)) for time, levels in self.rows()]

    def pulse(self, wire, time, width):
        level = [levels for when, levels in self.rows() if when <= time][-1][wire]
        self.edges += [(time, {wire: 1 - level}), (time + width, {wire: level})]
        self.edges.sort(key=lambda edge: edge[0])

    def cut(self):
        start, end = sorted(self.rng.choice(self.edges)[0] + self.rng.randrange(500) for _ in range(2))
        rows = list(self.rows())
        first = [levels for time, levels in rows if time <= start][-1]
        self.edges = [(0, first), *((time - start, levels) for time, levels in rows if start < time <= end)]
        self.now = end - start + self.rng.randrange(500)

    def check(self, **options):
        edges = [*self.edges, (self.now + US, {})]
        return check(io.BytesIO(capture_files.saleae_csv(edges, rate=self.rate)), "bd65b60", **options)


def stuck(wire, level, *, later):
    """The controller goes on sending, and the probe shows the fault."""

    def plant(bus):
        if later:
            bus.transfers()
        since = bus.now + 1 if later else 0
        if later and bus.rng.random() < 0.5:
            since += bus.rng.randrange(9 * (bus.t["low"] + bus.t["high"]))
        bus.answered = (wire, level) == ("sda", 0)
        bus.transfers(3, 5).after(bus.rng.choice([MS, 2 * S]))
        bus.rewire(lambda time, levels: levels | {wire: level} if time >= since else levels)

    return plant


def held_low(*wires, later):
    """The controller sees a busy bus, and sends nothing."""

    def plant(bus):
        if later:
            bus.transfers().after(10 * US, **dict.fromkeys(wires, 0))
        else:
            bus.rewire(lambda _, levels: levels | dict.fromkeys(wires, 0))
        bus.after(bus.rng.randrange(300 * MS, 5 * S))

    return plant


def failed_recovery(bus):
    bus.transfers(0).after(10 * US, sda=0).after(5 * MS)
    for _ in range(9):
        bus.after(bus.t["high"], scl=0).after(bus.t["low"], scl=1)
    bus.after(bus.rng.choice([5 * MS, 2 * S]))


def hang(bus):
    bus.transfers(0).begin_write(bus.rng.choice([0, 27, bus.rng.randrange(27)]))
    bus.after(bus.t["high"], scl=0).after(bus.rng.randrange(300 * MS, 5 * S))


def left_without_stop(bus):
    bus.transfers(0).begin_write(27).clock(1).after(2 * S)


def ringing(wire, *, on_every_edge=False):
    def plant(bus):
        rng = bus.rng
        bus.rate = rng.choice([rate for rate in RATES if rate >= 24_000_000])
        since = bus.transfers(0).now
        until = bus.transfers(1, 1).now
        bus.transfers(0, 2)
        edges = [
            (time, changes["scl"]) for time, changes in bus.edges if since < time < until and "scl" in changes
        ]
        if wire == "sda":
            edges = [edge for edge in edges if edge[1]]
        width = rng.randrange(120, 200 if bus.t["high"] < 2_000 else 400)
        if on_every_edge:
            width = 120
            edges = [edge for edge in edges if edge[1]]
        for time, _ in edges if on_every_edge else [rng.choice(edges[:-1])]:
            bus.pulse(wire, time + rng.randrange(120, 140), width)

    return plant


def swapped_wires(bus):
    bus.answered = bus.rng.random() < 0.5
    bus.transfers().rewire(lambda _, levels: {"scl": levels["sda"], "sda": levels["scl"]})


def wrong_address(*addresses):
    def plant(bus):
        bus.address, bus.answered = bus.rng.choice(addresses), False
        bus.transfers()

    return plant


def lsb_first(bus):
    bus.start().bytes(0x13, nack_last=True).stop()


def swapped_bytes(bus):
    """The chip refuses a first byte that is no register, and the controller then stops."""
    bus.write(bus.rng.randrange(0x0F, 0x100), nack_last=True).write(0x01, 0x0E)


def data_before_clock(bus, lead=None):
    bus.t["hold"] = 0
    if lead is None:
        bus.rate = bus.rng.choice([rate for rate in RATES if rate >= 24_000_000])
        lead = bus.rng.randrange(100, 250)
    bus.transfers()
    early = []
    for time, changes in bus.edges[1:]:
        if len(changes) == 2:
            early += [(time - lead, {"sda": changes["sda"]}), (time, {"scl": 0})]
        else:
            early.append((time, changes))
    bus.edges[1:] = early


FAULTS = {
    "SDA low from the start": ("sda-stuck", stuck("sda", 0, later=False)),
    "SDA low later": ("sda-stuck", stuck("sda", 0, later=True)),
    "SDA high from the start": ("sda-stuck", stuck("sda", 1, later=False)),
    "SDA high later": ("sda-stuck", stuck("sda", 1, later=True)),
    "SCL low from the start": ("scl-stuck", stuck("scl", 0, later=False)),
    "SCL low later": ("scl-stuck", stuck("scl", 0, later=True)),
    "SCL high from the start": ("scl-stuck", stuck("scl", 1, later=False)),
    "SCL high later": ("scl-stuck", stuck("scl", 1, later=True)),
    "SDA held, no traffic": ("sda-stuck", held_low("sda", later=False)),
    "SDA held after traffic": ("sda-stuck", held_low("sda", later=True)),
    "SCL held, no traffic": ("scl-stuck", held_low("scl", later=False)),
    "SCL held after traffic": ("scl-stuck", held_low("scl", later=True)),
    "no pull-ups": ("bus-low", held_low("scl", "sda", later=False)),
    "recovery that fails": ("sda-stuck", failed_recovery),
    "hang": ("missing-stop", hang),
    "released without a STOP": ("missing-stop", left_without_stop),
    "a pulse on SCL": ("ringing", ringing("scl")),
    "a pulse on SDA": ("ringing", ringing("sda")),
    "ringing at every rise": ("ringing", ringing("scl", on_every_edge=True)),
    "data before the clock": ("sda-before-scl", data_before_clock),
    "swapped wires": ("swapped-wires", swapped_wires),
    "8-bit address": ("eight-bit-address", wrong_address(0x48, 0x32)),
    "swapped bytes": ("swapped-bytes", swapped_bytes),
    "LSB first": ("lsb-first", lsb_first),
}


def paused(bus, pause_ns, times):
    """Adds pauses at random edges, with either wire at either level."""
    for _ in range(times):
        place = bus.rng.choice(
            [n for n, (_, changes) in enumerate(bus.edges) if n and changes.get("scl") is not None]
        )
        bus.edges[place:] = [(time + pause_ns, changes) for time, changes in bus.edges[place:]]
        bus.now += pause_ns


def stretching(bus):
    plain = bus.clock

    def clock(sda):
        low = bus.t["low"]
        bus.t["low"] += bus.rng.choice([0, 0, 0, 0, 20 * US, 65 * MS])
        plain(sda)
        bus.t["low"] = low
        return bus

    bus.clock = clock
    bus.transfers()


def pause_in_a_byte(bus):
    paused(bus.transfers(), 100 * MS, 1)


def pause_before_a_bit(bus):
    """SCL is low, and SDA changes only when the controller goes on."""
    bus.t["hold"] = 300
    bus.transfers()
    low_rows = [n for n, (_, levels) in enumerate(bus.rows()) if not levels["scl"]]
    place = bus.rng.choice([n for n in low_rows if "sda" in bus.edges[n][1]])
    bus.edges[place:] = [(time + 100 * MS, changes) for time, changes in bus.edges[place:]]
    bus.now += 100 * MS


def uneven_clock(bus):
    bus.transfers()
    for _ in range(20):
        paused(bus, bus.rng.randrange(3 * bus.t["low"]), 1)


def recovery(bus):
    rng = bus.rng
    if rng.random() < 0.4:
        bus.edges, bus.levels = [(0, {"scl": 1, "sda": 0})], {"scl": 1, "sda": 0}
        bus.after(rng.choice([MS, 2 * S]))
        bus.after(0, scl=0).after(bus.t["low"], scl=1)
        bus.resume()
        held = rng.randrange(8)
    else:
        # The controller is reset while the chip sends a zero.
        bus.chip.write([0x05, 0x00])
        sent = rng.randint(1, 7)
        bus.write(0x05, 0x00).start().bytes(0xC8, 0x05).start().bytes(0xC9).bits(*[0] * sent)
        bus.after(rng.choice([MS, 100 * MS, 2 * S]))
        held = rng.choice([8 - sent, rng.randint(0, 8 - sent)])
    bus.bits(*[0] * held, *[1] * rng.choice([1, 9 - held])).stop().transfers()


def recovery_of_a_free_bus(bus):
    bus.transfers(0).resume().bits(*[1] * bus.rng.choice([9, 16, 18])).stop().transfers()


def skew(bus):
    """Between the two wires, as their common supply rises or falls."""
    return bus.rng.choice([0, 0, 100, 400 * US, 3 * MS])


def power_up(bus):
    first, second = bus.rng.sample(["scl", "sda"], 2)
    bus.after(bus.rng.choice([MS, 2 * S]), **{first: 1}).after(skew(bus), **{second: 1}).after(MS)


def power_down(bus):
    first, second = bus.rng.sample(["scl", "sda"], 2)
    bus.after(MS, **{first: 0}).after(skew(bus), **{second: 0})


def pull_ups_powered_late(bus):
    bus.edges, bus.levels = [(0, {"scl": 0, "sda": 0})], {"scl": 0, "sda": 0}
    power_up(bus)
    bus.transfers()


def pull_ups_powered_down(bus):
    power_down(bus.transfers())
    bus.after(2 * S)


def pull_ups_off_and_on(bus):
    power_down(bus.transfers())
    power_up(bus)
    bus.transfers(0).after(2 * S)


def scan(bus):
    for address in range(0x08, 0x78):
        bus.write(address=address, nack_last=address != 0x64)


def other_devices(bus):
    """Some are at the addresses that a mistake gives, send only zeros, or run at 1 MHz."""
    rng, own = bus.rng, bus.t
    for _ in range(3):
        if bus.rate >= 8_000_000 and rng.random() < 0.5:
            bus.t = own | {"low": 600, "high": 400, "hold": 100, "hd_sta": 400, "su_sto": 400}
        data = rng.choice([bytes(20), b"\xff" * 20, rng.randbytes(3)])
        bus.write(*data, address=rng.choice([0x48, 0x32, 0x50, 0x62]))
        bus.t = own
        bus.transfers(1, 1)


def hand_over_pulses(bus):
    """SDA floats up for a moment between the controller and the chip, while SCL is low."""
    bus.t["hold"] = 880
    bus.rate = max(bus.rate, 8_000_000)  # Else the pulses are noted as possible spikes.
    bus.transfers()
    for time, changes in list(bus.edges[1:]):
        if changes.get("scl") == 0 and bus.rng.random() < 0.2:
            bus.pulse("sda", time + 50, bus.rng.randrange(350, 500))


def data_one_sample_early(bus):
    if bus.t["hd_sta"] < 4 * S // bus.rate:
        bus.rate = 24_000_000  # Else what is left of the START is a single sample, like a spike.
    data_before_clock(bus, lead=S // bus.rate)


LOOK_ALIKES = {
    "plain traffic": Bus.transfers,
    "clock stretching": stretching,
    "a pause of 100 ms": pause_in_a_byte,
    "a pause before a bit is set": pause_before_a_bit,
    "an uneven clock": uneven_clock,
    "bus recovery": recovery,
    "recovery of a free bus": recovery_of_a_free_bus,
    "pull-ups powered late": pull_ups_powered_late,
    "pull-ups powered down": pull_ups_powered_down,
    "pull-ups off and on": pull_ups_off_and_on,
    "a bus scan": scan,
    "other devices": other_devices,
    "hand-over pulses on SDA": hand_over_pulses,
    "SDA one sample early": data_one_sample_early,
}
