"""Every rule and alert under real MicroPython: the same results, and no allocation."""

from tests.support import micropython

SCRIPT = """
from edge import records as r
from edge.alertness.judge import Judge
from edge.alerts.state_machine import StateMachine
from edge.settings.table import defaults

class Digest(r.Sink):
    def __init__(self):
        self.value = 0
        self.alerts = [None] * 60
        self.count = 0
    def add(self, number):
        self.value = (self.value * 31 + number) % 1000003
    def on_event(self, time_s, event, detail, cause):
        self.add(time_s + len(detail))
        if event == "alert":
            self.alerts[self.count] = detail
            self.count += 1
    def on_sound(self, pattern):
        self.add(len(pattern))

# Minutes, pulse at the start, its fall in each window, power, condition.
TOP = 2**30 - 1
PLAN = (
    (6, 90000, 500, 300000, r.GOOD), (64, 72000, 35, 300000, r.GOOD), (5, 72000, 0, 300000, r.GOOD),
    (5, 120000, 0, 0, r.GOOD), (12, 70000, 0, 300000, r.GOOD), (8, 30000, 0, TOP, r.GOOD),
    (6, 0, 0, 0, r.NOISY), (6, 0, 0, 0, r.LEAD_OFF), (1, 0, 0, 0, r.LOST),
    (6, 220000, 0, 0, r.GOOD),
)

def drive(judge, machine, window, sink):
    time_s = 0
    for i in range(len(PLAN)):
        minutes, pulse, fall, power, condition = PLAN[i]
        for second in range(60 * minutes):
            time_s += 1
            if second % 10 == 0:
                pulse -= fall
                window.reason = "" if condition == r.GOOD else condition
                window.hr_milli = window.recent_hr_milli = window.k_phase_stress_milli = pulse
                window.lf_milli = 300000
                window.hf_milli = window.k_amplitude_milli = power
                window.baevsky_milli = power or None
                judge.judge(window)
                sink.add(window.drowsiness_milli or 0)
                sink.add(window.stress_milli or 0)
                machine.add_window(time_s, window)
            machine.end_second(time_s, condition, condition == r.LOST and second >= 30)
            if second == 150 and not machine.calling():
                machine.press(0)

for method, button in (("baseline", 0), ("baseline", 1), ("lf-hf", 0), ("fixed", 0), ("k", 0)):
    settings = defaults()
    settings.update({"state.method": method, "k.drowsy_amplitude_when": "above",
        "k.drowsy_amplitude_milli": 10**9, "k.stress_phase_when": "above",
        "k.stress_phase_milli": 100000, "alerts.button": bool(button),
        "alerts.break_after_min": 60})
    sink = Digest()
    judge = Judge(settings)
    machine, window = StateMachine(settings, sink, judge.driver_answered), r.Window()
    heap_lock()
    drive(judge, machine, window, sink)
    heap_unlock()
    print(sink.value, "|".join(sink.alerts[: sink.count]))
"""


def test_same_results_with_the_heap_locked(capsys):
    exec(SCRIPT, {"heap_lock": lambda: None, "heap_unlock": lambda: None})
    expected = capsys.readouterr().out
    printed, _ = micropython.run("from micropython import heap_lock, heap_unlock\n" + SCRIPT)
    assert printed == expected
    assert "not answered" in expected and "LF/HF above" in expected
    for line in expected.splitlines():
        assert all(kind in line for kind in ("drowsy:", "stress:", "lost:", "fault:", "break:"))
