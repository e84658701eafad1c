"""Packets to beats and seconds, on virtual time."""

import random
from itertools import islice, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.alerts.patterns import BATTERY_LOW, FAULT_REMINDER, LOST_REMINDER
from edge.records import GOOD, STRAP_QUIET
from edge.strap import faults
from edge.strap.items import BATTERY, CONNECTED, DISCONNECTED, PROBLEM, Item
from edge.strap.packets import parse
from tests.support.strap import (
    ADDRESS,
    as_items,
    h7_packets,
    h10_packets,
    heart,
    notifications,
    packet,
    play,
    replayed,
)

PULSES = pytest.mark.parametrize("mean_s", [0.45, 0.8, 1.0, 1.4])


def worn(seconds=100, mean_s=0.8, **options):
    return list(notifications(islice(heart(mean_s), int(seconds / mean_s)), **options))


def intervals(sent):
    return [interval for _, held in sent for interval in held]


def stalled(sent, start, seconds):
    return [(max(t, start + seconds) if t >= start else t, held) for t, held in sent]


def lf_hf(windows):
    return {w["end_s"]: w["lf_hf_milli"] for w in windows if w["lf_hf_milli"]}


def assert_as_in_replay(sent, heard):
    expected = lf_hf(replayed(intervals(sent), heard))
    assert expected and lf_hf(heard.windows) == pytest.approx(expected, rel=0.01)


def sounds(heard):
    return {pattern for _, pattern in heard.sounds if pattern}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0048", (72, None, ())),
        ("1048 3303", (72, None, (819,))),
        ("1f2c01 e803 cd00 0000 ce00", (300, True, (205, 206))),
        ("0c48 e803", (72, False, ())),
        ("1248 3303", (72, None, (819,))),  # the contact bit counts only with the one above it
        ("", None),
        ("10", None),
        ("1148", None),
        ("1848 e8", None),
        ("1048 3303 33", (72, None, (819,))),
    ],
)
def test_every_layout_of_a_packet(text, expected):
    measurement = parse(bytes.fromhex(text))
    assert (measurement and measurement[:3]) == expected


@PULSES
@pytest.mark.parametrize("period_s", [0.25, 1, 2, 4])
def test_every_interval_is_given_unchanged_at_any_pace(mean_s, period_s):
    sent = worn(100, mean_s, period_s=period_s)
    _, heard = play(as_items(sent, wide=True, energy=900, contact=True))
    assert heard.intervals() == intervals(sent)
    assert set(heard.conditions[7:]) == {GOOD}


def test_the_windows_are_those_of_replay():
    sent = worn(200)
    _, heard = play(as_items(sent))
    assert len(lf_hf(heard.windows)) == 9
    assert_as_in_replay(sent, heard)


def test_a_real_h7s_dropouts_are_gaps_and_cost_no_more_than_their_time(data):
    sent = h7_packets(data / "strap/h7-user11.csv")[:500]
    _, heard = play(as_items(sent))
    found = heard.intervals()
    assert [x for x in found if x] == pytest.approx(intervals(sent), abs=2)
    assert found.count(None) == sum(b[0] - a[0] > 3 for a, b in pairwise(sent)) > 10
    assert len(lf_hf(heard.windows)) > 0.7 * len(heard.windows[11:])


def test_a_real_h10s_arrivals_hold_no_gap(data):
    sent = h10_packets(data / "strap/h10-arrivals.csv")
    assert play(as_items(sent))[1].intervals() == intervals(sent)


@PULSES
@pytest.mark.parametrize("count", [1, 2, 5, 30])
@pytest.mark.parametrize("instead", [None, b"", b"\x10\x48\x33"], ids=["lost", "empty", "torn"])
def test_a_loss_is_a_gap_in_its_place_and_of_its_length(mean_s, count, instead):
    sent = worn(80 + count, mean_s)
    start = next(i for i in range(50, 60) if sent[i][1])
    before, lost, after = sent[:start], sent[start : start + count], sent[start + count :]
    spoilt = [] if instead is None else [(time_s, instead) for time_s, _ in lost]
    _, heard = play(as_items(before + spoilt + after))
    assert heard.intervals() == [*intervals(before), None, *intervals(after)]
    span_s = heard.beats[-1][0] - heard.beats[0][0]
    assert span_s == pytest.approx(sum(intervals(sent)) / 1024, abs=0.3 if count < 5 else 1.4)
    assert max(heard.lateness_s) < 5


def test_a_torn_packet_is_a_loss_where_silence_alone_would_not_be():
    """This strap sends nothing when a slow heart has not beaten, so one silence is harmless."""
    sent = [one for one in worn(100, 1.1) if one[1]]
    for place in range(50, 62):
        before, after = sent[:place], sent[place + 1 :]
        _, heard = play(as_items([*before, (sent[place][0], b"\x10"), *after]), chain=False)
        assert heard.intervals() == [*intervals(before), None, *intervals(after)]


def test_a_loss_is_found_from_a_strap_that_sends_at_each_beat():
    sent, time_s = [], 0
    for interval in islice(heart(), 80):
        time_s += interval / 1024
        sent.append((time_s, [interval]))
    _, heard = play(as_items(sent[:50] + sent[51:]))
    assert heard.intervals() == [*intervals(sent[:50]), None, *intervals(sent[51:])]


def test_intervals_that_the_strap_itself_drops_become_a_gap():
    sent = worn()
    sent[50:53] = [(time_s, []) for time_s, _ in sent[50:53]]
    _, heard = play(as_items(sent))
    assert heard.intervals() == [*intervals(sent[:50]), None, *intervals(sent[53:])]


@PULSES
@pytest.mark.parametrize("way", ["burst", "one packet", "all", "stray bytes"])
def test_packets_that_are_4_s_late_change_nothing(mean_s, way):
    sent = worn(150, mean_s)
    late = {
        "burst": stalled(stalled(sent, 59, 4), 129, 4),
        "one packet": [*sent[:58], (sent[62][0], intervals(sent[58:63])), *sent[63:]],
        "all": [(time_s + 4, held) for time_s, held in sent],
        "stray bytes": [*sent[:60], (60.3, b""), (60.6, b"\x10\x48\x33"), *sent[60:]],
    }[way]
    _, heard = play(as_items(late))
    assert heard.intervals() == intervals(sent)
    assert set(heard.conditions[8:]) == {GOOD}
    assert_as_in_replay(sent, heard)


def test_a_link_that_is_always_uneven_invents_no_interval_and_keeps_its_windows():
    chance, sent, late = random.Random(1), worn(600), [(0, [])]
    for time_s, held in sent:
        late.append((max(time_s + chance.uniform(0, 4), late[-1][0]), held))
    _, heard = play(as_items(late[1:]))
    found = heard.intervals()
    assert found.count(None) <= 3  # needless gaps in ten minutes
    assert [x for x in found if x] == pytest.approx(intervals(sent), abs=2)
    assert all(window["lf_hf_milli"] for window in heard.windows[13:])


@pytest.mark.parametrize(("ppm", "hours"), [(700, 12), (-700, 3)])
def test_clocks_that_drift_apart_are_held_together(ppm, hours):
    sent = worn(hours * 3600, 1.4)
    drifting = [(time_s * (1 + ppm / 1e6), held) for time_s, held in sent]
    _, heard = play(as_items(drifting), chain=False)
    assert max(abs(a - b) for a, b in zip(heard.intervals(), intervals(sent), strict=True)) <= 2
    assert heard.beats[-1][0] == pytest.approx(len(heard.conditions), abs=6)
    assert min(heard.lateness_s) > -2.5 and max(heard.lateness_s) < 5.5


def test_a_dropped_link_gives_the_reminder_and_then_beats_again():
    sent = worn(200)
    items = [
        *as_items(sent[:60]),
        Item(62_500, DISCONNECTED, "", "the link dropped"),
        Item(150_000, CONNECTED, ADDRESS),
        *list(as_items(sent[150:]))[1:],
    ]
    _, heard = play(items, settings={"alerts.button": True})
    assert heard.intervals() == [*intervals(sent[:60]), None, *intervals(sent[150:])]
    assert set(heard.conditions[62:150]) == {STRAP_QUIET} and heard.conditions[153] == GOOD
    assert sounds(heard) == {LOST_REMINDER}


@pytest.mark.parametrize(
    ("unworn", "state"),
    [
        (packet([800]), "repeating"),
        (packet([500, 510]), "repeating"),
        (packet(pulse=0), "silent"),
        (packet(), "silent"),
        (None, "no_contact"),
    ],
)
def test_an_unworn_strap_gives_the_reminder(unworn, state):
    sent = worn(160)
    off = [(time_s, unworn or packet(held, contact=False)) for time_s, held in sent[60:]]
    source, heard = play(as_items(sent[:60] + off), settings={"alerts.button": True})
    assert (source.status()["strap"]["state"], source.fault) == (state, "")
    assert set(heard.conditions[76:]) == {STRAP_QUIET} and heard.beats[-1][0] < 76
    assert sounds(heard) == {LOST_REMINDER}


def test_an_armband_is_said_not_to_serve_and_a_slow_starter_is_not():
    pulse_alone = [(time_s, packet()) for time_s in range(1, 30)]
    source, heard = play(as_items(pulse_alone))
    assert source.fault == faults.NO_INTERVALS and "will not serve" in source.remedy
    assert not heard.beats
    assert not play(as_items(pulse_alone[:8]))[0].fault
    assert not play(as_items(pulse_alone + worn()[30:]))[0].fault


def test_seconds_pass_and_the_reminder_sounds_with_no_adapter():
    source, heard = play([Item(300, PROBLEM, faults.NO_ADAPTER, "none")], seconds=60)
    assert (source.fault, heard.conditions) == (faults.NO_ADAPTER, [STRAP_QUIET] * 60)
    assert sounds(heard) == {FAULT_REMINDER}


@pytest.mark.parametrize(("readings", "times"), [((15, 14), 1), ((21, 15), 0), ((), 0)])
def test_a_low_battery_is_announced_once_and_only_at_the_start(readings, times):
    items = [Item(9000 * i, BATTERY, str(percent)) for i, percent in enumerate(readings)]
    _, heard = play(items, seconds=20)
    assert [pattern for _, pattern in heard.sounds].count(BATTERY_LOW) == times


_CONTENTS = st.one_of(st.binary(max_size=8), st.lists(st.integers(0, 1500), max_size=4))


@given(st.lists(st.tuples(st.integers(0, 4000), _CONTENTS), max_size=60), st.integers(200, 90_000))
def test_any_stream_gives_beats_in_order_and_the_same_however_it_is_read(arrivals, step_ms):
    time_ms, sent = 0, []
    for wait_ms, content in arrivals:
        time_ms += wait_ms
        sent.append((time_ms / 1000, content))
    _, cut = play(as_items(sent), step_ms=step_ms)
    _, whole = play(as_items(sent), step_ms=cut.end_ms)
    assert vars(cut) == vars(whole)
    times_s = [time_s for time_s, _ in cut.beats]
    assert times_s == sorted(times_s) and all(time_s <= time_ms / 1000 + 12 for time_s in times_s)
