import errno
import random

import pytest

from edge import framing
from edge.alerts.patterns import SETTINGS_FALLBACK, START_CHIRP
from edge.link.requests import _HANDLERS
from edge.monitor import Monitor
from edge.settings.table import TABLE, defaults
from host_tools.box import config, journal
from host_tools.box.samples import Stream
from tests.support.box import Bench, failing_disk, steady_ecg


def beeps(bench):
    return sum(high for _, high in bench.pin)


def beeps_in(*patterns):
    return sum(len(pattern[::2]) for pattern in patterns)


def outcome(bench):
    """What the monitoring came to, with the times of the buzzer to the second."""
    status = bench.request("status")
    return status["window"], status["alert"], status["counters"]["lost"], beeps(bench)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """20 s of ECG, then the electrodes come off."""
    found = outcome(Bench(tmp_path_factory.mktemp("calm"), steady_ecg(20)).run(40))
    assert found[1][1].startswith("lost") and found[3] > beeps_in(START_CHIRP)
    return found


@pytest.mark.parametrize("room", [0, float("inf")])
def test_garbage_and_a_host_that_never_reads_change_nothing(tmp_path, undisturbed, room):
    bench, rng = Bench(tmp_path, steady_ecg(20)), random.Random(1)
    bench.wire.room = room
    for _ in range(80):
        asked = framing.encode(
            {"v": 1, "do": rng.choice(["status", "signal", "trips", "settings"])}
        )
        bench.wire.incoming += rng.randbytes(900) + b"AT\r" + asked[: rng.randrange(40)] + asked
        bench.run(0.5)
    bench.wire.room = float("inf")
    bench.program.step()
    bench.wire.replies()
    assert outcome(bench) == undisturbed


@pytest.mark.parametrize(("code", "words"), [(errno.ENOSPC, "full"), (errno.EROFS, "read-only")])
def test_a_failing_disk_stops_no_alert(tmp_path, monkeypatch, undisturbed, code, words):
    with failing_disk(monkeypatch, 0, OSError(code, "")):
        bench = Bench(tmp_path, steady_ecg(20)).run(40)
        assert outcome(bench) == undisturbed
        assert words in bench.request("status")["journal"]["problem"]
        assert words in bench.push({"ecg.gain": 12})["message"]
        assert config.pull(bench).values == bench.program.settings == defaults()
        bench.program.close()


def test_fuzzed_arguments_are_refused_in_words_and_never_crash(tmp_path):
    bench, rng = Bench(tmp_path / "state").run(4), random.Random(2)
    names = [
        "trip",
        "part",
        "offset",
        "after",
        "start",
        "batch",
        "count",
        "values",
        "utc",
        "sample",
        "beat",
    ]
    odd = [None, True, -1, 0, 1, 2**30, 1e99, "", "all", "../settings", [], [[1]], {}, {"a": {}}]
    odd += [{"ecg.gain": [6]}, {"pi.spi_bus": 2**70}]
    codes = set()
    for _ in range(600):
        arguments = {name: rng.choice(odd) for name in rng.sample(names, 7)}
        codes.add(bench.ask(rng.choice([*_HANDLERS, *odd, "answer"]), **arguments).get("error"))
    assert codes >= {None, "argument", "unknown"} and not codes & {"failed", "disk"}
    assert config.pull(bench).values == defaults()
    assert {path.name for path in tmp_path.iterdir()} <= {"state"}


def test_settings_apply_at_once_or_say_that_they_wait_and_outlive_a_power_cut(tmp_path):
    bench = Bench(tmp_path).run(5)
    stream = Stream(bench)
    before = bench.run(2) and stream.read()
    assert bench.push({"ecg.gain": 12, "pi.buzzer_pin": 12})["ok"] == {"restart": ["pi.buzzer_pin"]}
    bench.run(2) and stream.read()
    after = bench.run(2) and stream.read()
    assert after.counts.max() / before.counts.max() == pytest.approx(2, abs=0.3)
    assert bench.request("status")["settings"]["restart"]
    stored = config.pull(Bench(tmp_path))
    assert (stored.values["pi.buzzer_pin"], stored.restart) == (12, [])


def test_the_box_checks_for_itself_and_takes_all_or_nothing(tmp_path):
    bench = Bench(tmp_path)
    assert "1, 2, 3" in bench.ask("stage", batch=1, values={"ecg.gain": 5})["message"]
    assert "pi.drdy_pin" in bench.push({"ecg.gain": 12, "pi.drdy_pin": 18})["message"]
    bench.request("stage", batch=2, values={"ecg.gain": 12})
    assert bench.ask("commit", batch=2, count=2)["error"] == "incomplete"
    assert bench.ask("commit", batch=3, count=1)["error"] == "incomplete"
    assert config.pull(bench).values == defaults() and not (tmp_path / "settings").exists()


def test_the_longest_push_fits_the_requests(tmp_path):
    longest = {s.key: max(s.allowed[0], s.allowed[-1], key=lambda v: len(str(v))) for s in TABLE}
    longest |= {"sleep.usual": "22:00-06:00", "source.strap": "$" * 64}
    wanted = {key: value for key, value in longest.items() if not key.startswith("pi")}
    bench = Bench(tmp_path)
    stored = config.push(
        bench, config.difference(defaults(), {**wanted, "state.drowsy_below_bpm": 99})
    )
    assert stored.values["k.stress_amplitude_milli"] == 10**9


@pytest.mark.parametrize(
    ("spoilt", "source", "gain"),
    [
        ([], "stored", 12),
        (["settings"], "last_good", 4),
        (["settings", "settings.good"], "defaults", 6),
    ],
)
def test_a_fallback_is_audible_and_a_push_ends_it(tmp_path, spoilt, source, gain):
    first = Bench(tmp_path)
    for value in (4, 12):
        first.push({"ecg.gain": value})
    for name in spoilt:
        (tmp_path / name).write_bytes(b"worn out")
    bench = Bench(tmp_path).run(8)
    assert beeps(bench) == beeps_in(START_CHIRP, SETTINGS_FALLBACK if spoilt else ())
    assert bench.request("status")["settings"]["source"] == source
    assert bench.program.settings["ecg.gain"] == gain
    bench.push({})
    assert Bench(tmp_path).request("status")["settings"]["source"] == "stored"


def test_settings_too_big_for_the_board_are_refused_or_given_up(tmp_path, monkeypatch):
    bench = Bench(tmp_path)
    assert "ok" in bench.push({"cleaning.method": "off"})

    def small_heap(real):
        def method(self, settings, *more):
            if settings["cleaning.method"] != "median":
                raise MemoryError
            real(self, settings, *more)

        return method

    for name in ("__init__", "configure"):
        monkeypatch.setattr(Monitor, name, small_heap(getattr(Monitor, name)))
    bench = Bench(tmp_path)
    assert "MemoryError" in bench.request("status")["settings"]["problem"]
    assert "memory" in bench.push({"cleaning.method": "wavelet"})["message"]
    assert config.pull(bench).values == defaults()


@pytest.mark.parametrize("room", [0, 1000])
def test_only_a_pico_stops_for_an_update_even_across_the_clocks_wrap(tmp_path, room):
    assert Bench(tmp_path, board="pi").ask("update")["error"] == "unsupported"
    bench = Bench(tmp_path, board="pico", start_ns=(2**30 - 500) * 10**6)
    bench.wire.room = room
    bench.wire.incoming += framing.encode({"do": "update"})
    assert bench.run(0.9).program.stop_reason == ("update" if room else "")
    assert bench.run(0.3).program.stop_reason == "update"


def test_a_picos_replies_are_small_and_its_journal_comes_whole(tmp_path):
    bench = Bench(tmp_path, board="pico")
    stream = Stream(bench)
    bench.rig.inject("no_chip")
    bench.request("selftest")
    bench.run(12)
    for name in ("status", "selftest_result", "settings", "trips"):
        assert len(framing.encode(bench.ask(name))) < 2048
    (trip,) = journal.list_trips(bench)
    assert journal.fetch(bench, trip) == (tmp_path / "000001-0001.cpj").read_bytes()
    while stream.read().more:
        pass
    assert stream.length == bench.request("status")["counters"]["samples"] == stream.missed + 1024
