"""Straps that send wrong intervals: what is mended, what is withheld, and what is said."""

import json
import random
from itertools import islice
from types import SimpleNamespace

import pytest

import cabpulse
from edge.records import IMPLAUSIBLE_RATE, NOISY, RATE_STEP, WRONG_INTERVALS
from edge.strap import flaws
from host_tools.box import health
from tests.support.faulty_strap import Fault, Link, faulty_items
from tests.support.strap import (
    as_items,
    h7_packets,
    heart,
    notifications,
    packet,
    play,
    with_pulse,
)


def worn(seconds, mean_s=0.8, period_s=1.0):
    """Each packet's time, pulse and intervals. Every 20th interval truly comes twice."""
    rr = list(islice(heart(mean_s), int(seconds / mean_s)))
    rr[20::20] = rr[19:-1:20]
    return list(with_pulse(notifications(rr, period_s)))


def played(sent, change=lambda held: held, start_s=0, end_s=10_000, chain=False):
    packets = (
        (time_s, packet(change(held) if start_s <= time_s < end_s else held, pulse))
        for time_s, pulse, held in sent
    )
    return play(as_items(packets), chain=chain)


def driven(seconds, mean_s, link, *faults, chain=False):
    intervals = list(islice(heart(mean_s), int(seconds / mean_s)))
    return play(faulty_items(intervals, link, faults), chain=chain)


def flaws_of(source):
    return source.status()["strap"]["flaws"]


def intervals_check(source):
    source.start_test(0)
    return source.test_result(2000, SimpleNamespace(fault=""))[2]


def assert_ends_true(heard, sent, count):
    true = [interval for _, _, held in sent for interval in held]
    assert heard.intervals()[-count:] == pytest.approx(true[-count:], abs=1)


def repeating():
    latest = []

    def change(held):
        latest[:] = held or latest[-1:]
        return list(latest)

    return change


def scaled(factor):
    return lambda held: [round(interval * factor) for interval in held]


def twice(held):
    return [copy for interval in held for copy in (interval, interval + interval % 9 - 4)]


@pytest.mark.parametrize("mean_s", [0.6, 0.8, 1.3])
@pytest.mark.parametrize("period_s", [0.25, 1, 2])
def test_a_true_strap_has_no_flaw(mean_s, period_s):
    source, _ = played(worn(200, mean_s, period_s))
    assert flaws_of(source) == []


@pytest.mark.parametrize(("filler", "count"), [(52, 145), (200, 145), (400, 70)])
def test_a_filler_is_left_out(filler, count):
    sent = worn(120)
    source, heard = played(sent, lambda held: [*held, filler], start_s=30)
    assert flaws_of(source) == [flaws.FILLER]
    assert_ends_true(heard, sent, count)


@pytest.mark.parametrize(("mean_s", "period_s"), [(0.8, 0.5), (0.6, 0.25), (1.3, 1), (1.25, 0.1)])
@pytest.mark.parametrize("start_s", [0, 40])
def test_repeats_are_left_out_but_not_the_hearts_own(mean_s, period_s, start_s):
    sent = worn(200, mean_s, period_s)
    source, heard = played(sent, repeating(), start_s)
    assert flaws_of(source) == [flaws.REPEATS]
    assert_ends_true(heard, sent, int(110 / mean_s))


def test_repeats_that_uneven_timing_hides_are_withheld():
    source, heard = driven(260, 1.1, Link(1, detection_s=0.45), Fault("repeats"), chain=True)
    assert {window["reason"] for window in heard.windows[11:]} == {WRONG_INTERVALS}
    assert flaws_of(source) == [flaws.REPEATS, flaws.UNCLEAR_REPEATS]
    assert not intervals_check(source)["ok"]


def test_steady_repeats_are_mended_at_a_fast_pulse():
    source, heard = driven(260, 0.57, Link(0.5, radio_s=0.04), Fault("repeats"), chain=True)
    assert flaws_of(source) == [flaws.REPEATS]
    assert not any(window["reason"] for window in heard.windows[15:])


def test_a_strap_is_trusted_again_once_its_repeats_stop():
    _, heard = driven(380, 1.1, Link(1, detection_s=0.45), Fault("repeats", end_s=200))
    assert heard.conditions[190] == NOISY and NOISY not in heard.conditions[320:]


def test_fillers_are_found_before_they_look_like_a_slower_pulse():
    source, _ = driven(85, 0.8, Link(3), Fault("filler", start_s=60, filler=300))
    assert flaws_of(source) == [flaws.FILLER]


def test_a_dry_start_is_never_judged():
    source, heard = driven(170, 0.6, Link(), Fault("dry"), chain=True)
    assert {window["reason"] for window in heard.windows[11:]} == {WRONG_INTERVALS}
    assert flaws_of(source) == [IMPLAUSIBLE_RATE]


def test_a_flaw_does_not_hide_the_end_of_a_dry_start():
    faults = Fault("dry", end_s=60, dry_pulse=130), Fault("repeats", start_s=60)
    _, heard = driven(160, 1.1, Link(1, detection_s=0.45), *faults, chain=True)
    assert RATE_STEP in [window["reason"] for window in heard.windows]  # so the baseline is new


def test_milliseconds_are_found_beside_repeats():
    sent = worn(200, period_s=0.5)
    sent = [(time_s, pulse, scaled(1000 / 1024)(held)) for time_s, pulse, held in sent]
    lossy = [one for one in sent if one[0] % 50 >= 3 or one[0] < 50]
    source, _ = played(lossy, repeating())
    assert flaws.MILLISECONDS in flaws_of(source)


def test_lost_packets_do_not_hide_the_end_of_milliseconds():
    fault = Fault("milliseconds", end_s=200)
    assert flaws_of(driven(200, 0.8, Link(share_lost=0.04), fault)[0]) == [flaws.MILLISECONDS]
    assert flaws_of(driven(400, 0.8, Link(share_lost=0.04), fault)[0]) == []


@pytest.mark.parametrize(("mean_s", "period_s"), [(0.8, 1), (0.6, 2), (1.2, 0.5)])
def test_milliseconds_are_converted(mean_s, period_s):
    sent = worn(200, mean_s, period_s)
    source, heard = played(sent, scaled(1000 / 1024))
    assert flaws_of(source) == [flaws.MILLISECONDS]
    true = [interval for _, _, held in sent for interval in held]
    assert heard.intervals()[-40:] == pytest.approx(true[-40:], abs=2)


def test_no_window_is_measured_in_the_wrong_unit():
    _, heard = played(worn(220), scaled(1000 / 1024), chain=True)
    pulses = [window["hr_milli"] / 1000 for window in heard.windows if not window["reason"]]
    assert pulses and pulses == pytest.approx([75] * len(pulses), rel=0.005)


def test_a_wrong_guess_of_milliseconds_is_taken_back():
    source, _ = played(worn(330), scaled(1000 / 1024), end_s=150)
    assert flaws_of(source) == []


def test_lost_packets_are_not_taken_for_milliseconds():
    sent = [one for number, one in enumerate(worn(400)) if number % 40 != 39]
    assert flaws_of(played(sent)[0]) == []


@pytest.mark.parametrize("mean_s", [0.8, 1.3])
def test_the_whole_intervals_before_half_of_one_are_kept(mean_s):
    sent = worn(60, mean_s)
    packets = [(time_s, b"\x10" + packet(held)[1:] + b"\x03") for time_s, _, held in sent]
    source, heard = play(as_items(packets), chain=False)
    assert flaws_of(source) == [flaws.HALF_INTERVAL]
    assert_ends_true(heard, sent, int(50 / mean_s))
    check = intervals_check(source)
    assert check["ok"] and flaws.WORDS[flaws.HALF_INTERVAL] in check["detail"]


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        (twice, flaws.TOO_MANY),
        (scaled(1.1), flaws.TOO_MANY),
        (scaled(0.9), flaws.TOO_FEW),
        (lambda held: held[-1:], flaws.TOO_FEW),
        (lambda held: [x // 2 + d for x in held for d in (-40, 40)], flaws.PULSE_DISAGREES),
    ],
    ids=["twice", "stretched", "shrunk", "one a packet", "split in two"],
)
def test_what_cannot_be_mended_is_withheld_with_its_reason(change, flaw):
    source, heard = played(worn(170), change, chain=True)
    assert {window["reason"] for window in heard.windows[11:]} == {WRONG_INTERVALS}
    assert heard.conditions[-1] == NOISY  # the strap still shows a driver
    assert flaws_of(source) == [flaw]
    assert [words for _, event, words in heard.events if event == "strap"] == [flaws.WORDS[flaw]]
    check = intervals_check(source)
    assert not check["ok"] and flaws.WORDS[flaw] in check["detail"]


def test_status_and_the_report_say_what_the_strap_does_wrong(tmp_path):
    source, _ = played(worn(30), twice)
    assert flaws.WORDS[flaws.TOO_MANY] in health._strap(source.status()["strap"])

    head = {"format": "cabpulse-drive", "version": 1, "cabpulse": "0.3.0", "name": "Test"}
    head |= {"started": "2026-03-02T10:00:00+00:00", "clock": [36756000, 0], "slept": None}
    head |= {"settings": {"source.type": "strap", "source.strap": "Test"}, "files": {}}
    items = as_items((time_s, twice(held)) for time_s, _, held in worn(30))
    lines = [head, *([item.at_ms, item.kind, item.at_ms, *item[2:]] for item in items)]
    log = tmp_path / "drive.jsonl"
    log.write_text("".join(json.dumps(line) + "\n" for line in lines))
    trip = cabpulse.replay(log)
    assert f"strap.{flaws.TOO_MANY}" in [event.code for event in trip.events]
    trip.save(tmp_path)
    assert "add up to more time than passes" in (tmp_path / "report.html").read_text("utf-8")


def test_a_strap_is_trusted_again_once_it_adds_up():
    sent = worn(200)
    source, heard = played(sent, twice, start_s=30, end_s=60)
    assert flaws_of(source) == []
    assert_ends_true(heard, sent, 80)


def test_a_halved_pulse_is_named_by_the_self_test():
    rr = list(islice(heart(), 260))
    rr[160:] = [a + b for a, b in zip(rr[160::2], rr[161::2], strict=True)]
    source, _ = played(with_pulse(notifications(rr)), chain=True)
    assert flaws_of(source) == [IMPLAUSIBLE_RATE]
    assert not intervals_check(source)["ok"]


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_flaws_gives_beats_in_order(seed):
    chance, packets = random.Random(seed), []
    changes = [twice, repeating(), scaled(1000 / 1024), scaled(0.5), list]
    changes += [lambda held: [*held, 400], lambda held: held or [400]]
    for number, (time_s, pulse, held) in enumerate(worn(1500, period_s=0.5)):
        if number % 150 == 0:
            change = chance.choice(changes)
        if chance.random() > 0.02:
            packets.append((time_s, packet(change(held), pulse)))
    source, heard = play(as_items(packets), chain=False)
    times_s = [time_s for time_s, _ in heard.beats]
    assert len(times_s) > 200 and times_s == sorted(times_s)
    assert flaws_of(source)


def test_late_packets_are_no_flaw():
    chance, late = random.Random(1), [(0, 75, [])]
    for time_s, pulse, held in worn(900):
        delay_s = 4 if time_s // 60 % 3 == 0 else chance.uniform(0, 4) * (time_s // 60 % 3 == 2)
        late.append((max(time_s + delay_s, late[-1][0]), pulse, held))
    source, heard = played(late[1:])
    assert flaws_of(source) == [] and NOISY not in heard.conditions


def test_a_real_h7_with_its_dropouts_has_no_flaw(data):
    source, heard = played(with_pulse(h7_packets(data / "strap/h7-user2.csv")))
    assert flaws_of(source) == [] and NOISY not in heard.conditions
