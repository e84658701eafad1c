import json

from host_tools.sim.synthetic import ASLEEP, DROWSY, LOOSE, STOP
from tests.support.command import cabpulse, rows


def test_it_shows_an_answered_check_and_then_an_unanswered_one(tmp_path):
    done = cabpulse("demo", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "synthetic" in done.stdout and "answered" in done.stdout and "alarm" in done.stdout
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Synthetic" in page[:1000] and "Answered in 1.0 s" in page and "Not answered" in page
    summary = json.loads((tmp_path / "summary.json").read_text())
    *_, answered, missed = summary["checks"]
    assert DROWSY.start_s < answered["time_s"] < ASLEEP.start_s < missed["time_s"]
    assert (answered["answer_s"], missed["answer_s"]) == (1, None)
    lost, alarm = summary["alerts"]
    assert lost["kind"] == "lost" and LOOSE.start_s < lost["time_s"] < LOOSE.end_s
    assert (alarm["kind"], alarm["time_s"]) == ("drowsy", missed["time_s"] + 13)

    [stood_s] = [
        float(row["time_s"])
        for row in rows(tmp_path / "events.csv")
        if row["code"] == "motion.standing"
    ]
    assert STOP.start_s < stood_s < STOP.end_s

    pin = [row for row in rows(tmp_path / "events.csv") if row["event"].startswith("buzzer")]
    assert [row["event"] for row in pin] == ["buzzer_on", "buzzer_off"] * (len(pin) // 2)
    causes_s = [0, lost["time_s"], *(check["time_s"] for check in summary["checks"])]
    for time_s in (float(row["time_s"]) for row in pin):
        assert time_s > missed["time_s"] or any(0 <= time_s - at < 2 for at in causes_s)
