"""The checks, in the order of a box's life. One may return what it measured."""

import os
import signal
import time
from itertools import pairwise
from pathlib import Path

import serial

from edge import framing
from edge.selftest import BEEPS
from edge.timebase import TICKS_PER_S
from host_tools.box.client import Box, connect

from . import gps_checks, strap_checks
from .machine import (
    INSTALL,
    PORT,
    beeps,
    button_down,
    buzzer_edges,
    cabpulse,
    chirp,
    monitoring,
    push,
    restarted_afterwards,
    service,
    shell,
    status,
    timed,
    wait_for,
)

LOGIN_PROMPTS = "getty@ttyGS0 serial-getty@ttyGS0"


def the_installer_runs_on_a_fresh_system():
    assert wait_for(Path("/run/cloud-init/result.json").exists, 120)
    said = shell(INSTALL)
    assert "USB link on" in said and "sudo reboot" in said, said


def the_box_starts_by_itself_and_chirps():
    return f"{chirp():.1f} s after the kernel"


def cloud_init_no_longer_holds_it_up():
    assert service("InactiveExitTimestampMonotonic", "cloud-init-local") == "0"


def the_sandbox_lets_it_read_the_time_of_day():
    def source():
        with Box(PORT) as box:  # `connect` would tell it the time
            return box.request("status")["clock"]["source"]

    assert source() == "rtc", source()
    shell("mkdir -p /run/systemd/timesync && touch /run/systemd/timesync/synchronized")
    wait_for(lambda: source() == "synchronised", 70)


def it_finds_every_beat_unprivileged_and_loses_no_sample():
    monitoring()
    time.sleep(5)  # a stream that begins after an R wave may have its T for a first beat
    before = status()
    assert (before["chip"], before["realtime"]) == ("ADS1292R", True), before
    assert shell(f"ps -o user= -p {service('MainPID')}") == "cabpulse"
    with connect() as box:
        first = box.request("signal")["next_beat"]
        used_ns = int(service("CPUUsageNSec"))
        time.sleep(20)
        used_ns = int(service("CPUUsageNSec")) - used_ns
        ticks = box.request("signal", beat=first)["beats"]
    intervals_s = [(later - tick) / TICKS_PER_S for tick, later in pairwise(ticks)]
    assert len(ticks) >= 24 and all(abs(rr_s - 0.8) < 0.002 for rr_s in intervals_s), intervals_s
    after = status()
    assert after["counters"]["lost"] == before["counters"]["lost"], (before, after)
    assert abs(after["rate_millihz"] - 250_000) <= 50, after
    return f"{used_ns / 20e6:.0f} million instructions a second"


def the_self_test_passes_and_ticks():
    start_s = time.monotonic()
    said = cabpulse("selftest")
    assert said.count("pass") == 5, said
    time.sleep(1)
    assert len(beeps(start_s)) == len(BEEPS[::2])


def settings_are_pushed():
    said = push("[alerts]\nbutton = true\nlost_after_s = 12\n")
    assert "read back" in said and "Restart the box to apply alerts.button" in said, said


def a_box_without_its_service_is_named_within_seconds():
    tries = []
    with restarted_afterwards():
        shell("systemctl stop cabpulse")
        for fresh in (False, True):
            if fresh:  # nothing has ever opened the gadget, as when the service fails at boot
                shell("modprobe -r g_serial && modprobe g_serial")
                wait_for(Path(PORT).exists, 10)
            for options in ((), ("--port", PORT)):
                tries.append(timed(cabpulse, "status", *options, exits=1))
    longest_s, _ = max(tries)
    assert longest_s < 6, max(tries)
    assert all("journalctl" in said and "cable" not in said for _, said in tries), tries
    monitoring()
    return f"{longest_s:.1f} s"


def leave_a_reply_unread():
    """Asks for more than the buffers on the way can hold, as a `record` that is killed does."""
    with connect() as box:
        request = {"v": 1, "do": "signal", "sample": box.request("signal")["first"]}
    time.sleep(10)
    with serial.Serial(PORT) as port:
        for number in range(8):
            port.write(framing.encode(request | {"id": number}))
            time.sleep(0.5)


def it_stops_promptly_with_a_reply_unread():
    leave_a_reply_unread()
    with restarted_afterwards():
        took_s, _ = timed(shell, "systemctl stop cabpulse")
        assert took_s < 3 and service("Result") == "success", (took_s, service("Result"))
    monitoring()
    return f"{took_s:.1f} s"


def a_kill_with_a_reply_unread_restarts_it_as_soon():
    leave_a_reply_unread()
    killed_s = time.monotonic()
    os.kill(int(service("MainPID")), signal.SIGKILL)
    restart_s = chirp(killed_s, 10)
    monitoring()
    return f"chirp after {restart_s - killed_s:.1f} s"


def a_kill_in_mid_beep_ends_the_beep_and_restarts_it():
    shell("systemctl stop cabpulse")
    with open("/dev/kmsg", "rb", buffering=0) as log:
        log.seek(0, os.SEEK_END)
        shell("systemctl start --no-block cabpulse")
        main_pid = wait_for(lambda: int(service("MainPID")), 10)
        while b"buzzer 1" not in log.read(4096):
            pass
        os.kill(main_pid, signal.SIGKILL)
    killed_s = time.monotonic()
    restart_s = chirp(killed_s, 10)
    off_s, high = buzzer_edges(killed_s)[0]
    assert not high and off_s - killed_s < 2
    monitoring()
    return f"silent after {off_s - killed_s:.1f} s, chirp after {restart_s - killed_s:.1f} s"


def a_killed_acquisition_process_is_replaced():
    main_pid = service("MainPID")
    os.kill(int(shell(f"pgrep --parent {main_pid}")), signal.SIGKILL)
    wait_for(lambda: status()["counters"]["process_restarts"] == 1, 10)
    monitoring()
    assert service("MainPID") == main_pid


def a_hang_is_ended_by_the_watchdog():
    hung_s = time.monotonic()
    os.kill(int(service("MainPID")), signal.SIGSTOP)
    return f"chirp after {chirp(hung_s, 20) - hung_s:.1f} s"


def the_installer_updates_a_running_box():
    start_s = time.monotonic()
    assert "has been restarted" in shell(INSTALL)
    chirp(start_s)
    shell(f"systemctl enable {LOGIN_PROMPTS}")  # as many guides to the gadget do; for the next boot


def no_login_prompt_takes_the_port():
    shell("systemctl is-system-running --wait || true")  # a prompt is the last thing to start
    states = shell(f"systemctl show --value --property ActiveState {LOGIN_PROMPTS}")
    shell(f"systemctl disable --now {LOGIN_PROMPTS}")
    assert states.split() == ["inactive", "inactive"], states


def after_a_reboot_it_chirps_and_has_its_settings_and_trips():
    chirp()
    assert monitoring()["settings"] == {"source": "stored", "problem": None, "restart": False}
    assert "\nlost_after_s = 12" in cabpulse("config", "pull")
    with connect() as box:
        trips = box.request("trips")["trips"]
    assert trips[0]["trip"] == 1 and trips[0]["duration_s"] >= 20, trips


def a_long_press_is_confirmed_and_a_held_button_raises_the_alarm():
    assert monitoring()["button"] == "ready"
    start_s = time.monotonic()
    with button_down():
        time.sleep(2)
    time.sleep(2)
    lengths_ms = [1000 * length_s for _, length_s in beeps(start_s)]
    assert len(lengths_ms) == 2, lengths_ms
    assert all(abs(a - b) < 25 for a, b in zip(lengths_ms, (400, 50), strict=True)), lengths_ms
    with button_down():
        time.sleep(11)
        assert status()["alerting"] == "alarm"
    time.sleep(1)
    with button_down():  # the answer to the check that letting go brings
        time.sleep(0.3)
    time.sleep(0.5)
    after = status()
    assert (after["alerting"], after["checks"]["answered"]) == ("watching", 1), after


def uninstalling_stops_the_box_and_restores_the_system():
    shell(f"{INSTALL} --uninstall --purge")
    assert service("ActiveState") == "inactive" and not buzzer_edges()[-1][1]
    assert Path("/boot/firmware/config.txt").read_text() == "dtparam=audio=on\n"
    assert gps_checks.CMDLINE.read_text() == "console=serial0,115200 console=tty1\n"
    assert not shell("find /etc /opt /var/lib -name '*cabpulse*' -not -path '/var/lib/cloud/*'")
    assert not Path("/etc/cloud/cloud-init.disabled").exists()


_GPS_BOOTS = (
    gps_checks.USB_CHECKS,
    (
        gps_checks.the_sandbox_lets_it_read_the_headers_uart,
        uninstalling_stops_the_box_and_restores_the_system,
    ),
)
BOOTS = (
    (the_installer_runs_on_a_fresh_system,),
    (
        the_box_starts_by_itself_and_chirps,
        cloud_init_no_longer_holds_it_up,
        the_sandbox_lets_it_read_the_time_of_day,
        it_finds_every_beat_unprivileged_and_loses_no_sample,
        the_self_test_passes_and_ticks,
        settings_are_pushed,
        a_box_without_its_service_is_named_within_seconds,
        it_stops_promptly_with_a_reply_unread,
        a_kill_with_a_reply_unread_restarts_it_as_soon,
        a_kill_in_mid_beep_ends_the_beep_and_restarts_it,
        a_killed_acquisition_process_is_replaced,
        a_hang_is_ended_by_the_watchdog,
        the_installer_updates_a_running_box,
    ),
    (
        no_login_prompt_takes_the_port,
        after_a_reboot_it_chirps_and_has_its_settings_and_trips,
        a_long_press_is_confirmed_and_a_held_button_raises_the_alarm,
        *strap_checks.CHECKS,
        gps_checks.the_installer_sets_up_a_usb_receiver,
    ),
    *_GPS_BOOTS,
)
# By the option that asks for them.
PARTS = {
    "all": BOOTS,
    "strap": (BOOTS[0], (the_box_starts_by_itself_and_chirps, *strap_checks.CHECKS)),
    "gps": (
        BOOTS[0],
        (the_box_starts_by_itself_and_chirps, gps_checks.the_installer_sets_up_a_usb_receiver),
        *_GPS_BOOTS,
    ),
}
