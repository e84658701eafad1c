"""The report in real Chromium."""

from dataclasses import replace

import numpy as np
import pytest

import cabpulse
from host_tools.report.details import power_density
from host_tools.report.verdict import headline
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from host_tools.trip.record import Event
from tests.support import browser
from tests.support.trips import events_of

HOSTILE = '</script><img src=x onerror=alert(1)>$name <!-- & "é"'
RANGES = "[...document.querySelectorAll('#timeline .plot')].map(p => p.layout.xaxis.range)"


@pytest.fixture(scope="module")
def chromium():
    if not browser.CHROMIUM:
        pytest.skip("install Chromium to test the report")
    with browser.chromium() as running:
        yield running


@pytest.fixture(scope="module")
def trip():
    ecg = synthetic_ecg(synthetic_beats(420), 420)
    ecg[390 * 250 :] = 0
    return cabpulse.replay_ecg(ecg, 250)


def saved(trip, folder):
    trip.save(folder)
    return folder / "report.html"


def test_it_gives_a_verdict_and_all_charts_zoom_together(chromium, trip, tmp_path):
    with browser.report(chromium, saved(trip, tmp_path)) as page:
        assert "1 for monitoring lost, 1 for no heartbeat" in page.inner_text("#verdict")
        assert "7 min" in page.inner_text(".tiles")
        assert page.evaluate(RANGES) == [[0, 420]] * 7
        assert "motion" not in page.inner_text("header")
        assert page.locator("#timeline .shapelayer path").count() == 0
        marks = page.evaluate("document.querySelector('#strips .plot').data.map(t => t.x.length)")
        assert marks[0] == 2000 and min(marks[1:]) >= 3
        assert page.locator("#spectra .plot").count() == 1
        assert page.locator("#stretches .plot").count() >= 2

        plot = page.locator("#timeline .plot").nth(1)
        plot.scroll_into_view_if_needed()
        box = plot.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 50)
        page.mouse.down()
        page.mouse.move(box["x"] + 600, box["y"] + 50, steps=3)
        page.mouse.up()
        page.wait_for_function(f"() => {RANGES}.every(range => range[0] > 0)")
        first, *others = page.evaluate(RANGES)
        assert 100 < first[1] - first[0] < 150
        assert others == [first] * 6
        page.click("#zoom-all")
        assert page.evaluate(RANGES) == [[0, 420]] * 7


def test_users_text_stays_text_and_fits_a_phone(chromium, trip, tmp_path):
    events = [Event(5, "alert", f"{HOSTILE}: {HOSTILE}"), Event(6, "=1+1", "@SUM(A1)")]
    odd = replace(
        trip,
        name=HOSTILE + "x" * 90,
        notes=(HOSTILE,),
        events=events,
        settings={**trip.settings, HOSTILE: 1},
        recording=replace(trip.recording, channel=HOSTILE),
    )
    with browser.report(chromium, saved(odd, tmp_path), browser.PHONE) as page:
        for place in ("h1", ".note", ".alerts", "#strips h3", "header .quiet", "footer"):
            assert HOSTILE in page.text_content(place)
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        page.tap("#zoom-in")
        assert page.evaluate(RANGES) == [[105, 315]] * 7
    assert "6.000,'=1+1,'@SUM(A1)" in (tmp_path / "events.csv").read_text("utf-8")


def test_a_day_is_small_and_draws_few_points_without_losing_a_spike(chromium, trip, tmp_path):
    def day(table, times, count):
        longer = {name: np.resize(column, count) for name, column in table.items()}
        return {**longer, times: np.linspace(0, 86_400, count + 1)[1:]}

    beats = day(trip.beats, "time_s", 130_000)
    beats["rr_ms"][77_777] = 2500
    long = replace(
        trip,
        duration_s=86_400,
        recording=None,
        beats=beats,
        intervals=day(trip.intervals, "end_s", 130_000),
        windows=day(trip.windows, "end_s", 8640),
    )
    long.windows["hr_bpm"][:] = np.where(np.arange(8640) == 4000, 70, np.nan)
    path = saved(long, tmp_path)
    assert path.stat().st_size < 10_000_000
    with browser.report(chromium, path) as page:
        raw = page.evaluate("document.querySelectorAll('#timeline .plot')[2].data[0].y")
        assert len(raw) < 4000
        assert 2500 in raw
        lone_pulse = page.locator("#timeline .plot").nth(1).locator(".point")
        assert lone_pulse.bounding_box()["width"] > 2


def test_a_trip_with_nothing_in_it_says_so(chromium, tmp_path):
    with browser.report(chromium, saved(cabpulse.replay_ecg(np.zeros(500), 250), tmp_path)) as page:
        assert "never judged" in page.inner_text("#verdict")
        assert "no beats were found" in page.inner_text("#timeline")


def test_silence_is_not_good_news_when_little_was_judged():
    facts = {"alerts": [], "duration_s": 3600, "state_s": {"awake": 600, "no_signal": 3000}}
    assert "only 10 min" in headline(facts)
    assert headline({**facts, "state_s": {"awake": 3300}}) == "No alerts."


@pytest.mark.parametrize(
    ("share", "reasons", "cause"),
    [
        (1, ["filling", ""], "still learning"),
        (0.9, ["filling", "irregular_rhythm"], "too irregular"),
        (0.9, ["too_few_beats"], "too few good beats"),
        (0.9, ["no_variability"], "did not vary"),
        (0.1, ["wrong_intervals"], "strap sent wrong intervals"),
        (0.1, ["flat"], "too little good signal"),
    ],
)
def test_a_trip_that_was_never_judged_says_why(share, reasons, cause):
    facts = {"alerts": [], "duration_s": 60, "state_s": {}, "usable_share": share}
    assert cause in headline(facts, reasons)


def test_the_spectrum_holds_the_power_of_a_tone():
    ends_s = np.arange(0, 120, 0.8)
    density = power_density(ends_s, 800 + 30 * np.sin(2 * np.pi * 0.25 * ends_s))
    assert np.nansum(density) * 0.005 == pytest.approx(30**2 / 2, rel=0.03)
    assert 0.01 + 0.005 * np.nanargmax(density) == pytest.approx(0.25)


def test_it_shows_the_rating_the_next_check_and_a_nap(chromium, tmp_path):
    night = cabpulse.replay_rr(
        [900, 940] * 650,
        settings={"alerts.button": True, "alerts.nap_min": 5},
        clock="04:00",
        slept="23:00-07:00",
        press=[700, 700.5, 701],
        answer_until=9999,
    )
    with browser.report(chromium, saved(night, tmp_path)) as page:
        assert "predicted fatigue" in page.inner_text("#verdict")
        assert "up to 7.5 of 9" in page.inner_text(".tiles")
        assert "last sleep predict sleepiness (7 or more)" in page.inner_text("#next-check")
        assert "Nap 5 min" in page.text_content("#checks")
        assert "the nap is over" in page.inner_text("#timeline")
        assert page.evaluate(RANGES) == [[0, night.duration_s]] * 9


def test_it_shades_the_stops_and_gives_the_time_in_motion_and_the_breaks(chromium, trip, tmp_path):
    moves, stands = "motion.moving", "motion.standing"
    events = (0, moves), (300, stands), (360, moves), (600, stands), (1500, "break"), (1800, moves)
    errands = replace(trip, duration_s=2400, events=events_of(*events))
    with browser.report(chromium, saved(errands, tmp_path)) as page:
        tiles = page.inner_text(".tiles").replace("\n", " ")
        assert "Time in motion 19 min" in tiles and "Breaks 1" in tiles
        assert "Break 20 min" in page.text_content("#stops")
        assert "stood for 21 min, in 2 stops" in page.inner_text("#stops")
        shaded = page.locator("#timeline .shapelayer path")
        assert shaded.count() == 2 * page.locator("#timeline .plot").count()
        stops, rest = (shaded.nth(at).bounding_box() for at in (0, 1))
        assert stops["width"] / rest["width"] == pytest.approx(1500 / 1200, abs=0.01)
