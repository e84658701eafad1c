import random
from datetime import UTC, datetime, timedelta

import pytest

from edge.gps.rmc import RmcParser
from tests.benchmarks.gps import compare
from tests.support.receiver import NOON, box_seconds, burst, framed, rmc

ROLLOVER = timedelta(weeks=1024)
PLACE = "4807.038,N,01131.000,E"


def read(data):
    parser = RmcParser()
    return (parser.speed_kmh, parser.utc_s) if parser.feed(data, len(data)) else "nothing"


@pytest.mark.parametrize(
    ("body", "kmh", "dated"),
    [
        (f"GPRMC,120000,A,{PLACE},27,,150630,,", 50, True),
        (f"INRMC,120000.999999,A,{PLACE},027.00000,84.4,150630,3.1,W,D,V", 50, True),
        (f"GPRMC,120000,A,{PLACE},27,84.4,150630,D", 50, True),  # two commas were lost
        (f"GPRMC,120000,A,{PLACE},1.61,,150630,,", 2, True),
        (f"GPRMC,120000,A,{PLACE},1.62,,150630,,", 3, True),
        (f"GPRMC,120000,A,{PLACE},,,150630,,", None, True),
        (f"GPRMC,120000,A,{PLACE},-1.0,,150630,,", None, True),
        (f"GPRMC,120000,A,{PLACE},1.2.3,,150630,,", None, True),
        (f"GPRMC,120000,A,{PLACE},99999999999999,,150630,,", None, True),
        (f"GPRMC,120000,A,{PLACE},27,,15063030,,", 50, False),
        (f"GPRMC,120000,A,{PLACE},27,,151330,,", 50, False),
        (f"GPRMC,120000,A,{PLACE},27,,,,", 50, False),
        (f"GPRMC,250000,A,{PLACE},27,,150630,,", 50, False),
        (f"GPRMC,120000,V,{PLACE},27,,150630,,", None, False),
        (f"GPRMC,120000,A,{PLACE},0.0,,150630,,,E", None, False),
        (f"GPRMC,120000,A,{PLACE},0.0,,150630,,,N", None, False),
        ("GPRMC,120000,A,4807.038,N,E,27,0.0,150630,,,A", None, False),  # the heading is field 7
    ],
)
def test_what_a_sentence_says(body, kmh, dated):
    assert read(framed(body)) == (kmh, box_seconds(NOON) if dated else None)


@pytest.mark.parametrize(
    "data",
    [
        rmc(50).replace(b"84.4", b"84.5"),
        rmc(50).split(b"*")[0] + b"\r\n",
        rmc(50)[1:],
        framed("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30"),
        framed(f"GPRMB,120000,A,{PLACE},27,,150630,,"),
        framed(f"GPRMC,120000,A,{PLACE},27"),
        framed("GPRMC" + "," * 10_000),
        framed("GPRMC," + "1" * 10_000 + "," * 11),
    ],
    ids=range(8),
)
def test_what_is_no_sentence_is_passed_over_and_spoils_no_other(data):
    assert read(data) == "nothing"
    assert read(data + rmc(50))[0] == 50


def test_an_old_receivers_sentence_does_not_inherit_the_last_mode():
    assert read(rmc(9, mode="E") + framed(f"GPRMC,120000,A,{PLACE},27,,150630,,"))[0] == 50


def test_dates_match_the_calendar_with_and_without_the_week_rollover():
    when = datetime(2025, 1, 1, tzinfo=UTC)
    while when.year < 2059:
        assert read(rmc(0, when))[1] == box_seconds(when)
        early = when - ROLLOVER
        if early.year < 2012:
            assert read(rmc(0, early))[1] == box_seconds(when)
        when += timedelta(days=5, seconds=4001)


@pytest.mark.parametrize("year", [1980, 1999, 2000, 2004, 2013, 2024, 2059])
def test_an_invented_date_gives_no_time_but_leaves_the_speed(year):
    assert read(rmc(50, NOON.replace(year=year))) == (50, None)


def test_damaged_bytes_in_any_pieces_never_raise_or_spoil_the_next_sentence():
    rng, parser = random.Random(0), RmcParser()
    for _ in range(3000):
        data = bytearray(rng.choice([rmc(rng.randrange(200)), rmc(None), rng.randbytes(80)]))
        for _ in range(rng.randrange(4)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randrange(9)] = rng.choices(
                b"$*,.-09AEV\r\0\xff", k=rng.randrange(9)
            )
        if rng.random() < 0.5:  # damage that the checksum misses
            data = framed(data[1:-5].decode("ascii", "ignore"))
        parser.feed(data, len(data))
        assert parser.speed_kmh is None or 0 <= parser.speed_kmh < 1852
        assert parser.utc_s is None or 0 <= parser.utc_s < 2**30
        kmh = rng.randrange(200)
        whole, cut = rmc(kmh), rng.randrange(80)
        ended = parser.feed(whole, cut), parser.feed(whole[cut:], len(whole) - cut)
        assert sum(ended) == 1 and parser.speed_kmh == kmh


def test_the_parser_holds_nothing_of_the_position():
    here, there = RmcParser(), RmcParser()
    data = burst(50, 0)
    mirrored = data.replace(b"4807.03817", b"7084.71830").replace(b"01131.529", b"13110.925")
    assert here.feed(data, len(data)) and there.feed(mirrored, len(data))
    assert vars(here) == vars(there)


def test_it_reads_the_logs_of_many_makes_as_pynmeagps_does(data):
    logs = [path.read_bytes() for path in sorted(data.glob("roads/receivers/*.nmea"))]
    if not logs:
        pytest.skip("no receivers' logs")
    counts = compare(b"\n".join(logs))
    assert counts["alike"] > 1000 and not counts["different"] and not counts["only theirs"]
