"""The installed service with a GPS receiver: the real kernel's serial ports, udev and sandbox."""

import fcntl
import os
import struct
import termios
import threading
import time
import tty
from contextlib import contextmanager, suppress
from pathlib import Path

from edge.alerts.patterns import FAULT_REMINDER
from host_tools.box.client import Box
from tests.support.receiver import NOON, POSITION_TEXTS, box_seconds, burst

from .machine import INSTALL, PORT, cabpulse, chirp, monitoring, push, service, shell, wait_for
from .strap_checks import sounded

GADGET = Path("/sys/kernel/config/usb_gadget/receiver")
HEADER = "/dev/ttyS2"
CMDLINE = Path("/boot/firmware/cmdline.txt")
_TIOCM_LOOP = 0x8000


class Sender:
    """Writes a receiver's sentences to a terminal, and keeps what comes back."""

    def __init__(self, path, kmh, listens):
        self.kmh, self.heard = kmh, b""
        self.descriptor = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        if listens:
            tty.setraw(self.descriptor)
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._send, args=(listens,))
        self._thread.start()

    def _send(self, listens):
        while not self._stopped.wait(1):
            with suppress(OSError):
                os.write(self.descriptor, burst(self.kmh, int(time.monotonic())))
                self.heard += os.read(self.descriptor, 4096) if listens else b""

    def close(self):
        self._stopped.set()
        self._thread.join()
        os.close(self.descriptor)


@contextmanager
def plugged_in(kmh):
    """A second USB cable, with a device that has a u-blox receiver's ID."""
    if not GADGET.exists():
        shell(
            f"modprobe libcomposite && mkdir {GADGET} && cd {GADGET} && echo 0x1546 >idVendor && "
            "echo 0x01a7 >idProduct && mkdir configs/c.1 functions/acm.0 && "
            "ln -s functions/acm.0 configs/c.1"
        )
    number = (GADGET / "functions/acm.0/port_num").read_text().strip()
    (GADGET / "UDC").write_text("dummy_udc.1")
    sender = Sender(f"/dev/ttyGS{number}", kmh, listens=True)
    try:
        yield sender
    finally:
        (GADGET / "UDC").write_text("\n")
        sender.close()


def status():
    with Box(PORT) as box:  # `connect` would tell it the time
        return box.request("status")


def until(state, motion, seconds):
    """How long it takes until the box says both."""
    start_s = time.monotonic()
    while ((now := status())["gps"]["state"], now["motion"]) != (state, motion):
        assert time.monotonic() < start_s + seconds, now
        time.sleep(0.5)
    return f"{time.monotonic() - start_s:.0f} s"


def the_installer_sets_up_a_usb_receiver():
    push('[source]\ntype = "ads1292"\n[gps]\nreceiver = "usb"\n')
    # The guest passes for a Zero, which has no USB port to spare.
    Path("/tmp/model").write_text("Raspberry Pi 4 Model B")
    as_pi_4 = f"mount --bind /tmp/model /proc/device-tree/model && {INSTALL} --gps usb"
    assert "sudo reboot" in shell(f"unshare --mount sh -c '{as_pi_4}'")
    Path("/etc/udev/rules.d/99-z-guest.rules").write_text(
        # The guest is its own laptop, so it also has the far end of the box's link.
        'SUBSYSTEM=="tty", ATTRS{idVendor}=="0525", SYMLINK="laptop"\n'
    )


def a_receiver_that_is_missing_is_told_to_the_driver():
    chirp()
    until("quiet", "unknown", 45)
    wait_for(lambda: sounded(FAULT_REMINDER, 0), 15)


def a_late_plug_gives_the_motion_and_the_time():
    with plugged_in(50) as receiver:
        moving = until("fix", "moving", 15)
        clock = status()["clock"]
        assert clock["source"] == "gps" and clock["offset_s"] == 0, clock
        assert abs(clock["utc_s"] - box_seconds(NOON) - time.monotonic()) < 4, clock
        receiver.kmh = 0
        standing = until("fix", "standing", 15)
        assert "standing" in cabpulse("status")  # which looks for the box among the USB ports
        assert "It has a fix" in cabpulse("selftest")
        assert not receiver.heard, receiver.heard
    return f"moving after {moving}, standing after {standing}"


def a_receiver_that_is_pulled_out_costs_no_sample_and_comes_back():
    # The samples that a self-test uses count as lost, until the signal is back.
    lost = monitoring()["counters"]["lost"]
    main_pid = service("MainPID")
    with plugged_in(0):
        until("fix", "standing", 25)
    unknown = until("waiting", "unknown", 10)
    until("quiet", "unknown", 30)
    with plugged_in(50):
        back = until("fix", "moving", 15)
    assert (service("MainPID"), status()["counters"]["lost"]) == (main_pid, lost)
    return f"unknown after {unknown}, moving again after {back}"


def no_file_or_log_holds_the_position():
    kept = shell("cat /var/lib/cabpulse/* && journalctl --no-pager -o cat -u cabpulse")
    assert "motion.moving" in kept
    assert not [text for text in POSITION_TEXTS if text in kept]


def the_installer_sets_up_a_receiver_on_the_pins():
    push('[gps]\nreceiver = "pins"\n')
    CMDLINE.write_text("console=serial0,115200 console=tty1\n")
    assert "sudo reboot" in shell(f"{INSTALL} --gps pins")
    assert CMDLINE.read_text() == "console=tty1\n"
    # As Raspberry Pi OS names the header's UART.
    Path("/etc/udev/rules.d/99-com.rules").write_text('KERNEL=="ttyS2", SYMLINK+="serial0"\n')


def the_sandbox_lets_it_read_the_headers_uart():
    chirp()
    wait_for(lambda: "no RMC sentence" in status()["gps"]["detail"], 15)
    sender = Sender(HEADER, 50, listens=False)
    try:
        # The UART's loopback mode joins its output to its input.
        fcntl.ioctl(sender.descriptor, termios.TIOCMBIS, struct.pack("i", _TIOCM_LOOP))
        return f"moving after {until('fix', 'moving', 20)}"
    finally:
        sender.close()


USB_CHECKS = (
    a_receiver_that_is_missing_is_told_to_the_driver,
    a_late_plug_gives_the_motion_and_the_time,
    a_receiver_that_is_pulled_out_costs_no_sample_and_comes_back,
    no_file_or_log_holds_the_position,
    the_installer_sets_up_a_receiver_on_the_pins,
)
