"""The installed service with a strap: the real kernel, BlueZ, bleak and sandbox."""

import os
import signal
import subprocess
import sys
import time
from functools import cache
from itertools import pairwise
from pathlib import Path

from edge.alerts.patterns import BATTERY_LOW, FAULT_REMINDER, LOST_REMINDER
from edge.timebase import TICKS_PER_S
from host_tools.box.client import connect

from .machine import PORT, beeps, cabpulse, chirp, push, service, shell, wait_for
from .straps import BATTERY_PERCENT, INTERVALS, MINE, STRANGER


@cache
def _air():
    command = [sys.executable, "-m", "guest.air"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def air(order):
    print(order, file=_air().stdin, flush=True)
    answer = _air().stdout.readline().strip()
    assert answer, "the simulated radio has died"
    return answer


def ask(name, **arguments):
    with connect(PORT) as box:
        return box.request(name, **arguments)


def beats_return():
    """How long it takes until a new beat is given. It must be under 10 s."""
    start_s = time.monotonic()
    first = ask("signal")["next_beat"]
    try:
        wait_for(lambda: ask("signal", beat=first)["beats"], 10)
    except AssertionError:
        raise AssertionError(ask("status")) from None
    return f"beats after {time.monotonic() - start_s:.1f} s"


def sounded(pattern, since_s):
    """Whether the buzzer's pin has played the pattern."""
    heard, wanted = [1000 * length_s for _, length_s in beeps(since_s)], pattern[::2]
    return any(
        all(abs(a - b) < 30 for a, b in zip(heard[start:], wanted, strict=False))
        for start in range(len(heard) - len(wanted) + 1)
    )


def reminded(since_s):
    wait_for(lambda: sounded(LOST_REMINDER, since_s) or sounded(FAULT_REMINDER, since_s), 60)
    assert "alarm" not in ask("status")["alerting"]


def fault():
    return (ask("status")["fault"] or {}).get("name")


def steady():
    """Lets the last failure be forgotten. Returns the time."""
    time.sleep(15)
    assert ask("status")["signal"] == "good", ask("status")
    return time.monotonic()


def a_box_with_the_chip_lists_the_straps_in_range():
    assert "adapter" in cabpulse("straps", "--box", exits=1)
    shell("modprobe hci_vhci")
    air("plug")
    wait_for(lambda: "Powered: yes" in shell("timeout 5 bluetoothctl show || true"), 30)
    said = cabpulse("straps", "--box")
    assert all(word in said for word in (*MINE, *STRANGER)), said


def an_adapter_that_comes_late_gives_the_reminder_and_then_beats():
    air("unplug")
    push(f'[source]\ntype = "strap"\nstrap = "{MINE[0]}"\n')
    # A stored alarm would bring checks, which nobody answers here.
    shell("systemctl stop cabpulse && rm -f /var/lib/cabpulse/shift")
    start_s = time.monotonic()
    shell("systemctl start cabpulse")
    chirp(start_s)
    reminded(start_s)
    assert fault() == "no_adapter", fault()
    air("plug")
    took = beats_return()
    wait_for(lambda: sounded(BATTERY_LOW, start_s), 20)
    return took


def every_interval_arrives_through_the_sandbox():
    steady()
    first, used_ns = ask("signal")["next_beat"], int(service("CPUUsageNSec"))
    time.sleep(20)
    used_ns = int(service("CPUUsageNSec")) - used_ns
    ticks = ask("signal", beat=first)["beats"]
    found = [round((b - a) * 1024 / TICKS_PER_S) for a, b in pairwise(ticks)]
    start = INTERVALS.index(found[0])
    assert len(found) >= 22 and found == list(INTERVALS * 6)[start:][: len(found)], found
    return f"{used_ns / 20e6:.0f} million instructions a second"


def its_processes_stay_under_80_MB():
    def resident_mb(pid):
        return int(shell(f"ps -o rss= -p {pid}")) * 1024 / 1e6

    group = Path("/sys/fs/cgroup/system.slice/cabpulse.service/cgroup.procs")
    ours = [resident_mb(pid) for pid in group.read_text().split()]
    daemon = resident_mb(service("MainPID", "bluetooth"))
    assert len(ours) == 2 and sum(ours) + daemon < 80, (ours, daemon)
    return f"{ours[0]:.1f} and {ours[1]:.1f} MB, and {daemon:.1f} for bluetoothd"


def the_commands_work_with_a_strap():
    said = cabpulse("status")
    assert MINE[0] in said and f"battery {BATTERY_PERCENT} %" in said, said
    said = cabpulse("selftest", exits=1)
    assert said.count("pass") == 3 and "failed on: battery" in said, said
    assert "no ECG" in cabpulse("record", "/tmp/drive", exits=1)
    before = ask("status")["counters"]
    said = cabpulse("straps", "--port", PORT)
    assert "connected" in said and STRANGER[0] in said, said
    after = ask("status")["counters"]
    assert (after["connections"], after["gaps"]) == (before["connections"], before["gaps"])


def a_strap_out_of_range_gives_the_reminder_and_comes_back():
    start_s = steady()
    air("leave")
    reminded(start_s)
    assert fault() is None, fault()
    air("come_back")
    return beats_return()


def a_blocked_radio_is_named_and_the_installer_unblocks_it():
    start_s = steady()
    shell("rfkill block bluetooth")
    reminded(start_s)
    assert fault() == "bluetooth_off", fault()
    shell("rfkill unblock bluetooth")
    took = beats_return()
    shell("rfkill block bluetooth && bash hardware/install.sh")
    wait_for(lambda: ask("status")["signal"] == "good", 30)
    return took


def beats_return_when_bluetoothd_does():
    start_s = steady()
    shell("systemctl mask --runtime --now bluetooth")
    try:
        reminded(start_s)
        assert fault() == "no_bluetooth", fault()
    finally:
        shell("systemctl unmask --runtime bluetooth && systemctl start bluetooth")
    return beats_return()


def beats_return_after_bluetoothd_is_killed():
    killed_s = steady()
    os.kill(int(service("MainPID", "bluetooth")), signal.SIGKILL)
    time.sleep(2)  # until the beats that were on their way are out
    beats_return()
    assert time.monotonic() - killed_s < 10
    return f"beats after {time.monotonic() - killed_s:.1f} s"


def the_link_that_a_killed_service_leaves_is_taken_over():
    killed_s, before = steady(), air("connections")
    shell("systemctl kill --signal SIGKILL cabpulse")
    chirp(killed_s)
    took = beats_return()
    assert air("connections") == before
    return took


def a_stop_frees_the_strap_and_the_stranger_was_never_touched():
    shell("systemctl stop cabpulse")
    try:
        wait_for(lambda: MINE[1] not in shell("bluetoothctl devices Connected"), 5)
        assert air("connections").split()[1] == "0"
    finally:
        shell("systemctl start cabpulse")


CHECKS = (
    a_box_with_the_chip_lists_the_straps_in_range,
    an_adapter_that_comes_late_gives_the_reminder_and_then_beats,
    every_interval_arrives_through_the_sandbox,
    its_processes_stay_under_80_MB,
    the_commands_work_with_a_strap,
    a_strap_out_of_range_gives_the_reminder_and_comes_back,
    a_blocked_radio_is_named_and_the_installer_unblocks_it,
    beats_return_when_bluetoothd_does,
    beats_return_after_bluetoothd_is_killed,
    the_link_that_a_killed_service_leaves_is_taken_over,
    a_stop_frees_the_strap_and_the_stranger_was_never_touched,
)
