"""Text exports whose headers say what they hold, each in the forms that its program writes."""

import json

import numpy as np
import pytest

from host_tools.errors import InputError
from tests.support.inputs import (
    BEATS,
    ENDS,
    RR,
    assert_same_beats,
    assert_same_signal,
    ecg_counts,
    ecg_mv,
    lines,
    opened,
    pulse_counts,
    samples,
)

MV = ecg_mv(200)
N = np.arange(len(MV))
BREATH = np.sin(N / 130).round(4)


def tabs(*columns):
    return lines(*columns, between="\t")


def opensignals(devices, *columns):
    header = {
        str(n): {"position": n, "sampling rate": 100, "sensor": sensors, "column": labels}
        for n, (labels, sensors) in reversed(list(enumerate(devices)))
    }
    return f"# OpenSignals Text File Format\n# {json.dumps(header)}\n# EndOfHeader\n" + tabs(
        *columns
    )


def test_opensignals_names_the_column_and_the_rate(tmp_path):
    ecg, pulse, n = ecg_counts(100), pulse_counts(100, 10), np.arange(1000)
    bitalino = [(["nSeq", "I1", "A1", "A2"], ["BVP", "ECGBIT"])]
    for flags in ({}, {"channel": 3}, {"channel": "A2"}):
        recording = opened(tmp_path, opensignals(bitalino, n % 16, n * 0, pulse, ecg), **flags)
        assert_same_signal(recording, ecg, 100)
    assert recording.description.startswith("Read as OpenSignals text: ECG in channel 3 'A2 ECG")

    hubs = [(["nSeq", "CH1"], ["RAW"]), (["nSeq", "CH2"], ["RAW"])]
    assert_same_signal(opened(tmp_path, opensignals(hubs, n, pulse, n, ecg)), ecg, 100)
    with pytest.raises(InputError, match=r"No heartbeat.*'CH1 RAW', 1 'CH2 RAW'"):
        opened(tmp_path, opensignals(hubs, n, pulse, n, pulse))


def labchart(day=45000.5, titles="Resp\tECG"):
    return (
        f"Interval=\t0.005 s\nExcelDateTime=\t{day:.16e}\t15/03/23 12:00:00\n"
        f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\t{titles}\n"
        "Range=\t10.000 V\t2.000 mV\n"
    )


def test_labchart_with_comments_dates_decimal_commas_and_blocks(tmp_path):
    rows = tabs(N / 200, BREATH, MV)
    commented = rows.replace("\n", "\t#* eyes closed \n", 1)
    dated = tabs(["15/03/23"] * len(N), N / 200, BREATH, MV)
    for text in (commented, dated, tabs(BREATH, MV)):
        for form in (labchart() + text, (labchart() + text).replace(".", ",")):
            recording = opened(tmp_path, form)
            assert (recording.fs, recording.unit) == (200, "mV")
            np.testing.assert_allclose(samples(recording), MV)

    two = opened(tmp_path, labchart() + rows + "\n" + labchart(45000.5 + 15 / 86400) + rows)
    np.testing.assert_allclose(samples(two), np.r_[MV, np.full(1000, np.nan), MV])
    with pytest.raises(InputError, match="one block at a time"):
        opened(tmp_path, labchart() + rows + labchart(titles="ECG\tResp") + rows)


@pytest.mark.parametrize(
    "table",
    [
        "CH1\tCH2\t\n2000\t2000\t\n" + tabs(BREATH, MV, [""] * len(N)),
        "min\tCH1\tCH2\n\t2000\t2000\n" + tabs((N / 12000).round(3), BREATH, MV),
        "sec,CH1,CH2,\n,2000 samples,2000 samples,\n" + lines(N / 200, BREATH, MV),
        tabs(BREATH, MV),
    ],
    ids=["plain", "coarse minutes", "student lab", "no column row"],
)
def test_biopac_text(tmp_path, table):
    header = "C:\\a.acq\nRecording on: 2025-02-21\n5 msec/sample\n2 channels\n"
    recording = opened(tmp_path, header + "RSP\nVolts\nECG (.05 - 35 Hz)\nmV\n" + table)
    assert (recording.fs, recording.kind, recording.notes) == (200, "BIOPAC text", ())
    np.testing.assert_allclose(samples(recording), MV)


def test_shimmer_from_consensys_and_from_capture(tmp_path):
    names = ["Timestamp_Unix", "Battery", "ECG_EMG_Status1", "ECG_RESP_24BIT", "ECG_LL-RA_24BIT"]
    consensys = '"sep=\t"\n' + "\t".join(f"Shimmer_B64E_{name}_CAL" for name in names)
    consensys += "\t\nms\tmV\tno_units\tmV\tmV\t\n"
    consensys += tabs(1.6e12 + 5 * N, 4100 + BREATH, N * 0 + 128, BREATH, MV)
    capture = "Shimmer\t" * 4 + "\nTimestamp\tTimestamp\tECG LL-RA\tECG LL-RA\nRAW\tCAL\tRAW\tCAL\n"
    capture += "no units\tmSecs\tno units\tmVolts\n" + tabs(N * 164 % 65536, 5 * N, MV * 9000, MV)
    for text in (consensys, capture):
        recording = opened(tmp_path, text)
        assert (recording.fs, recording.kind, recording.notes) == (200, "Shimmer text", ())
        np.testing.assert_allclose(samples(recording), MV)


@pytest.mark.parametrize(
    ("rate", "unit", "form"),
    [
        ("Sample Rate,512 hertz", "Unit,µV", "{:.3f}"),
        ("Messrate,512 Hertz", "Einheit,µV", "{:.3f}"),
        ("Fréquence d’échantillonnage,512,000\xa0hertz", "Unité,µV", '"{:.3f}"'),
        ("サンプルレート,512ヘルツ", "単位,μV", "{:.3f}"),
        ("Частота,512 герц", "Единица,мкВ", "{:.3f}"),
    ],
)
def test_apple_watch_in_any_language(tmp_path, rate, unit, form):
    mv = ecg_mv(512, 4)
    values = lines([form.format(1000 * value) for value in mv])
    values = values if "Rate" in rate else values.replace(".", ",")
    header = (
        f'Name,A\nDate,12.04.1988\nVersion,1.90\nDevice,"Watch6,1"\n{rate}\n\n\nLead,I\n{unit}\n\n'
    )
    recording = opened(tmp_path, header + values)
    assert (recording.fs, recording.kind) == (512, "an Apple Watch export")
    np.testing.assert_allclose(samples(recording), mv)


def kubios(rr, between=","):
    return (
        "HRV ANALYSIS RESULTS - 01-Feb-2024\nParameters\n  Number of samples: 1\n"
        + "  Mean RR (ms):,  961.2,\n  SDNN (ms):,  51.0,\n" * 40
        + "RR INTERVAL DATA and SPECTRUM ESTIMATES\n,SAMPLE 1,\n,RR Data,,FFT spectrum,\n"
        + ",Time,RR interval,Frequency,PSD\n,(s),(s),(Hz),(ms^2/Hz)\n"
        + lines([""] * len(rr), ENDS.round(3), rr / 1000, (ENDS / 900).round(4), RR % 7 + 0.5)
        + ", , ,  0.4,  1.5\n" * 30
    ).replace(",", between)


@pytest.mark.parametrize("between", [",", "    "])
def test_kubios_corrections_invent_no_beat(tmp_path, between):
    assert_same_beats(opened(tmp_path, kubios(RR, between)))
    corrected = RR.copy()
    corrected[[50, 120, 121]] += [-300, 120, -120]
    recording = opened(tmp_path, kubios(corrected, between))
    assert_same_beats(recording)
    assert "corrected 3 intervals" in recording.notes[0]
    with pytest.raises(InputError, match="no RR data"):
        opened(tmp_path, kubios(RR).partition("RR INTERVAL")[0])


def test_polar_sensor_logger(tmp_path):
    stamps = np.datetime64("2024-01-01T10:00:00.000") + np.cumsum(RR)
    ppi = "Phone Data RX timestamp;PP-interval [ms];error estimate [ms];blocker;hr [bpm]\n"
    ppi += lines(stamps, RR, RR % 9, (np.arange(len(RR)) < 3) * 1, 60000 // RR, between=";")
    recording = opened(tmp_path, ppi)
    assert_same_beats(recording)
    assert "doubts 3 intervals" in recording.notes[0]
    pulse = "Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];\n"
    with pytest.raises(InputError, match="Heart rates are averages"):
        opened(tmp_path, pulse + lines(stamps, 60000 // RR, RR / 20, RR, between=";"))


@pytest.mark.parametrize(
    "header",
    [
        "'sample interval','RESP','MLII'\n'0.00277778 sec','mV','mV'\n",
        "sample interval\t   RESP\t   MLII\n(0.00277778 sec)\t   (mV)\t   (mV)\n",
    ],
)
def test_rdsamp_counts_samples_not_intervals(tmp_path, header):
    mv = ecg_mv(360)
    rows = lines(range(len(mv)), mv * 0, mv, between="," if "," in header else "\t")
    recording = opened(tmp_path, header + rows)
    assert recording.fs == 360
    np.testing.assert_allclose(samples(recording), mv)


@pytest.mark.parametrize(
    "start",
    [
        lambda s, n: f"{int(s // 60):5}:{s % 60:06.3f} {n:8}",
        lambda s, n: f"[10:{int(s // 60):02}:{s % 60:06.3f} 01/01/2000] {n:8}",
        lambda s, n: f"{s:9.3f} {s / 60:9.5f} {s / 3600:9.7f}",
    ],
    ids=["elapsed", "time of day", "-x"],
)
def test_rdann_gives_beats_and_no_other_marks(tmp_path, start):
    marks = [(n, "NV/"[n % 3]) for n in np.rint(ENDS * 360).astype(int)] + [(9, "+"), (9000, "~")]
    rows = [f"{start(n / 360, n)}     {kind}    0    0    0\t(N" for n, kind in sorted(marks)]
    for header in ("", "      Time   Sample #  Type  Sub Chan  Num\tAux\n"):
        recording = opened(tmp_path, header + lines(rows))
        np.testing.assert_allclose(recording.times_s, BEATS[1:], atol=0.002)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"ALIVE\0\0\0\4\0\0\0info" + bytes(300), "AliveCor.*Export"),
        (b"ISHNE1.0" + bytes(600), "ISHNE.*Export"),
        (b"\x89HDF\r\n\x1a\n" + bytes(600), "HDF5.*npy or CSV"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "-v7"),
        (
            'date,type,frequency,duration,wearposition,signal\n"x",1,300,30,1,"[1,2]"',
            "Withings.*--fs",
        ),
        ("Time fiSYS IBI\ns mmHg s\n0,000 [Res] on\n0,8 113 0,8\n", "Finapres.*IBI"),
    ],
)
def test_formats_that_are_not_read_are_named(tmp_path, content, advice):
    with pytest.raises(InputError, match=advice):
        opened(tmp_path, content, "input.ecg", fs=300)
