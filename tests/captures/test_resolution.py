import random
from datetime import datetime
from fractions import Fraction
from itertools import accumulate
from math import ceil

import pytest

import capture_files

RATES = [200e3, 1e6, 1.5e6, 3e6, 4e6, 6e6, 12e6, 16e6, 24e6, 25e6, 48e6, 100e6]


def edges_at(times):
    return [(time, {"scl": step % 2, "sda": 1}) for step, time in enumerate(times)]


def any_times(seed, count=200, shortest=6000):
    chance = random.Random(seed)
    return list(accumulate(chance.randrange(shortest, 5 * shortest) for _ in range(count)))


def sampled(times, rate, rounding=round):
    period = 10**9 / Fraction(rate)
    return [rounding(ceil(time / period) * period) for time in times]


@pytest.mark.parametrize("rate", [*RATES, 7e6, 80e6, 7.37e6, 48e6 / 7])
def test_an_analysers_rate_is_found_from_the_times(read, rate):
    for rounding in (round, int):
        edges = edges_at(sampled(any_times(1), rate, rounding))
        for content in (capture_files.vcd(edges), capture_files.saleae_csv(edges)):
            assert read(content).resolution_ns == pytest.approx(1e9 / rate)


@pytest.mark.parametrize("rate", RATES)
def test_regular_or_scant_traffic_never_looks_finer_than_it_was_sampled(read, rate):
    chance = random.Random(2)
    for count in (4, 5, 8, 30, 300):
        gaps = [chance.choice([5000, 5300, 10_000]) for _ in range(3)] * count
        times = sampled(accumulate(gaps[:count], initial=chance.randrange(10**10)), rate)
        assert read(capture_files.vcd(edges_at(times))).uncertainty_ns >= 1e9 / rate


@pytest.mark.parametrize("count", [10, 100, 3000])
def test_arbitrary_times_get_the_timescale(read, count):
    for seed in range(5):
        capture = read(capture_files.vcd(edges_at(any_times(seed, count, 300))))
        assert (capture.resolution_ns, capture.uncertainty_ns) == (1, 1)


def test_one_odd_edge_late_in_a_long_dump_counts(read):
    times = [step * 1000 + 2 * (step == 39_000) for step in range(40_000)]
    assert read(capture_files.vcd(edges_at(times))).resolution_ns == 2


def test_round_times_with_one_a_nanosecond_short(read):
    times = accumulate([0, 1000, 600, 1300, 600, 1299, 600, 1300, 1000])
    assert read(capture_files.vcd(edges_at(times))).resolution_ns == 1


def test_a_lone_pulse_is_not_taken_for_one_sample(read):
    assert read(capture_files.vcd(edges_at([0, 10_000, 13_000]), end_ns=20_000)).resolution_ns == 1000


def test_round_times_are_exact_only_from_a_known_simulator(read):
    content = capture_files.vcd(edges_at(range(0, 5000, 500)))
    assert read(content).resolution_ns == 500
    assert read(b"$version Icarus Verilog $end\n" + content).resolution_ns == 1


def test_pulseviews_comment_and_the_callers_rate(read):
    comment = b"$comment\n  Acquisition with 2/8 channels at 1.5 MHz\n$end\n"
    content = comment + capture_files.vcd(edges_at([0, 2000, 4000]))
    stated, given = read(content), read(content, sample_rate=4e6)
    assert (stated.resolution_ns, stated.uncertainty_ns) == pytest.approx((666.6667, 667.6667))
    assert (given.resolution_ns, given.uncertainty_ns) == (250, 250)
    assert given.notes == ["--sample-rate 4000000 overrides the file's 1500000 Hz"]


def test_a_timescale_coarser_than_a_nanosecond_adds_its_rounding(read):
    capture = read(capture_files.vcd(edges_at(sampled(any_times(3), 12e6)), timescale_ns=10))
    assert (capture.resolution_ns, capture.uncertainty_ns) == pytest.approx((83.3333, 93.3333))


def test_dates_may_jitter_and_the_ends_may_be_between_samples(read):
    chance = random.Random(4)
    times = [time + chance.randrange(2) for time in sampled(any_times(4), 10e6)]
    content = capture_files.saleae_csv(edges_at([37, *times, times[-1] + 55]), since=datetime(2026, 1, 30))
    assert read(content).resolution_ns == 100


def test_a_clocked_simulation_does_not_pass_for_a_rare_rate(read):
    gaps = [34, 227, 266, 334, 373, 466, 600, 927, 966, 1200, 1300]
    times = [0, *(2000 * step + offset for step, gap in enumerate(gaps, 1) for offset in (0, gap))]
    assert read(capture_files.vcd(edges_at(times))).resolution_ns == 1
