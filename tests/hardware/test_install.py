import configparser
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.hardware.scratch_pi import CONFIG_TXT, ROOT, ScratchPi

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the installer is for Linux")
UNIT = "etc/systemd/system/cabpulse.service"
GPS_RULES = "etc/udev/rules.d/99-gps-cabpulse.rules"
CMDLINE = "boot/firmware/cmdline.txt"
GADGET = "etc/modules-load.d/cabpulse-usb-gadget.conf"


@pytest.fixture
def pi(tmp_path):
    return ScratchPi(tmp_path)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    pi = ScratchPi(tmp_path_factory.mktemp("pi"))
    pi.done = pi.install()
    assert pi.done.returncode == 0, pi.done.stderr
    return pi


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"install {tool}")


def unit():
    parser = configparser.ConfigParser(strict=False, interpolation=None)
    parser.read(ROOT / "hardware/pi/cabpulse.service")
    return parser


def test_a_first_install_starts_the_box_at_the_next_boot(installed):
    assert "sudo reboot" in installed.done.stdout
    assert "systemctl enable --quiet cabpulse.service" in installed.calls
    added = installed.config.read_text().removeprefix(CONFIG_TXT).splitlines()
    assert added[1:-1] == ["[all]", "dtparam=spi=on", "dtoverlay=dwc2,dr_mode=peripheral"]
    assert "g_serial" in (installed.root / GADGET).read_text().split()
    assert (installed.root / "var/lib/cabpulse").stat().st_mode & 0o777 == 0o700
    contents = installed.files().values()
    assert all(file.read_bytes() in contents for file in (ROOT / "hardware/pi").iterdir())


def test_the_box_gets_the_pi_extra_and_bleak_and_nothing_of_the_host(installed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    asked = " ".join(call for call in installed.calls if call.startswith("pip")).split()
    bleak = [name for name in project["dependencies"] if name.startswith("bleak")]
    assert [x for x in asked if ">=" in x] == project["optional-dependencies"]["pi"] + bleak
    program = installed.root / "opt/cabpulse"
    assert {path.name for path in program.iterdir()} == {"cabpulse-edge", "edge", "venv"}
    numpy = subprocess.run([program / "venv/bin/python", "-c", "import numpy"], capture_output=True)
    assert b"No module named" in numpy.stderr


@pytest.mark.parametrize("key", ["ExecStart", "ExecStopPost"])
def test_the_installed_program_knows_the_units_flags(installed, key):
    program, *words = unit()["Service"][key].lstrip("-/").split()
    done = subprocess.run([installed.root / program, "--help"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout.split() for word in words if word.startswith("--"))


def test_the_unit_is_unprivileged_watched_and_restarted_for_ever():
    service = unit()["Service"]
    assert (service["User"], service["CapabilityBoundingSet"]) == ("cabpulse", "")
    assert (service["Type"], service["Restart"]) == ("notify", "always")
    assert 0 < int(service["WatchdogSec"]) <= 10
    assert unit()["Unit"]["StartLimitIntervalSec"] == "0"
    assert service["ExecStopPost"].endswith("--buzzer-off")
    logins = {"getty@ttyGS0.service", "serial-getty@ttyGS0.service"}
    assert set(unit()["Unit"]["Conflicts"].split()) == logins


@needs("systemd-analyze")
def test_systemd_accepts_the_unit_and_rates_it_as_hardened(installed, tmp_path):
    copy = tmp_path / "cabpulse.service"
    text = (installed.root / UNIT).read_text()
    copy.write_text(text.replace("/opt/", f"{installed.root}/opt/"))
    verify = subprocess.run(["systemd-analyze", "verify", copy], capture_output=True, text=True)
    assert verify.returncode == 0, verify.stderr
    assert "cabpulse" not in verify.stderr  # a misspelt key is only a warning
    rating = ["systemd-analyze", "security", "--offline=true", "--threshold=20", copy]
    assert subprocess.run(rating, capture_output=True).returncode == 0


@needs("shellcheck")
def test_shellcheck_passes():
    scripts = [ROOT / "hardware/install.sh", ROOT / "hardware/pi/cabpulse-edge"]
    done = subprocess.run(["shellcheck", *scripts], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_rerun_needs_no_network_and_keeps_choices_data_and_later_edits(pi):
    pi.install("--usb", "off")
    assert "dwc2" not in pi.config.read_text()
    pi.config.write_text(pi.config.read_text() + "gpu_mem=16\n")
    pi.write("var/lib/cabpulse/trip", "kept")
    pi.write("dev/spidev0.0", "")
    before = pi.files()
    assert GADGET not in before
    pi.write("opt/cabpulse/edge/withdrawn.py", "")

    done = pi.install(OFFLINE="1")

    assert done.returncode == 0, done.stderr
    assert pi.files() == before
    assert "systemctl restart cabpulse.service" in pi.calls

    assert "sudo reboot" in pi.install("--usb", "on").stdout
    assert pi.config.read_text().endswith("dr_mode=peripheral\n# cabpulse: end\ngpu_mem=16\n")


def test_uninstalling_leaves_only_the_data_until_purged(pi):
    before = pi.files()
    pi.install()
    pi.write("var/lib/cabpulse/trip", "kept")

    assert pi.install("--uninstall").returncode == 0
    assert "systemctl disable --now --quiet cabpulse.service" in pi.calls
    assert pi.files() == before | {"var/lib/cabpulse/trip": b"kept"}

    assert pi.install("--uninstall", "--purge", DATA_PARTITION="1").returncode == 0
    assert "userdel cabpulse" in pi.calls
    assert pi.files() == before
    assert pi.install("--uninstall", "--purge").returncode == 0
    assert not (pi.root / "var/lib/cabpulse").exists()


@pytest.mark.parametrize("present", ["cloud.cfg", "cloud-init.disabled"])
def test_cloud_init_is_turned_off_and_afterwards_left_as_it_was_found(pi, present):
    pi.write(f"etc/cloud/{present}", "")
    before = pi.files()
    pi.install()
    assert "etc/cloud/cloud-init.disabled" in pi.files()
    pi.install("--uninstall")
    assert pi.files() == before


def test_code_that_does_not_load_never_replaces_a_working_box(pi, tmp_path):
    pi.install()
    before = pi.files()
    for name in ("edge", "hardware"):
        shutil.copytree(ROOT / name, tmp_path / "my copy" / name)
    (tmp_path / "my copy/edge/monitor.py").unlink()
    done = pi.install(source=tmp_path / "my copy")
    assert (done.returncode, "does not load" in done.stderr) == (1, True)
    assert pi.files() == before


def test_a_pi_whose_port_feeds_its_hub_is_not_made_a_gadget(tmp_path):
    pi = ScratchPi(tmp_path, "Raspberry Pi 3 Model B Plus Rev 1.3")
    assert "no USB device port" in pi.install("--usb", "on").stderr
    assert "USB link off" in pi.install().stdout
    assert "dwc2" not in pi.config.read_text()


@pytest.mark.parametrize(
    ("model", "config", "link"),
    [
        ("Compute Module 4 Rev 1.1", CONFIG_TXT, "off"),
        ("Compute Module 4 Rev 1.1", "[cm4]\n#otg_mode=1\n", "on"),
        ("4 Model B Rev 1.5", "[cm5]\n[all]\r\notg_mode=1 # mine\r\n", "off"),
    ],
)
def test_a_port_that_otg_mode_gives_to_the_host_is_no_usb_link(tmp_path, model, config, link):
    pi = ScratchPi(tmp_path, f"Raspberry Pi {model}")
    pi.config.write_text(config)
    said = pi.install().stdout
    assert f"USB link {link}" in said
    assert ("otg_mode=1" in said) == ("dwc2" not in pi.config.read_text()) == (link == "off")
    if link == "off":
        done = pi.install("--usb", "on")
        assert (done.returncode, "Delete that line" in done.stderr) == (2, True)


def test_a_usb_receiver_gets_a_rule_its_drivers_and_no_more_of_the_sandbox(pi):
    pi.install("--gps", "usb")
    files = pi.files()
    assert b'KERNEL=="ttyACM*|ttyUSB*", SYMLINK+="cabpulse/gps-usb-%k"' in files[GPS_RULES]
    assert files[UNIT + ".d/gps.conf"].split(b"\n")[1:-1] == [
        b"DeviceAllow=char-ttyACM rw",
        b"DeviceAllow=char-ttyUSB rw",
    ]
    python = pi.root / "opt/cabpulse/venv/bin/python"
    subprocess.run([python, "-c", "import serial"], check=True)
    assert pi.install(OFFLINE="1").returncode == 0 and pi.files() == files
    pi.install("--gps", "off")
    assert not [name for name in pi.files() if name.startswith("etc") and "gps" in name]


@pytest.mark.parametrize(
    ("model", "line", "port"),
    [("Zero 2 W", "enable_uart=1", b"serial0"), ("5 Model B", "dtparam=uart0=on", b"ttyAMA0")],
)
def test_a_receiver_on_the_pins_gets_the_uart_until_it_is_uninstalled(tmp_path, model, line, port):
    pi = ScratchPi(tmp_path, f"Raspberry Pi {model}")
    pi.write(CMDLINE, "console=serial0,115200 console=tty1 rootwait\n")
    before = pi.files()
    pi.install("--gps", "pins")
    pi.install()
    assert line in pi.config.read_text().splitlines() and port in pi.files()[GPS_RULES]
    assert pi.files()[CMDLINE] == b"console=tty1 rootwait\n"
    pi.install("--uninstall", "--purge")
    assert pi.files() == before


def test_bluetooth_is_installed_enabled_and_unblocked(pi):
    (pi.root / "usr/bin/bluetoothctl").unlink()
    pi.config.write_text("dtoverlay=disable-bt\n")
    for number, kind in enumerate(("wlan", "bluetooth")):
        pi.write(f"sys/class/rfkill/rfkill{number}/type", kind + "\n")
        pi.write(f"sys/class/rfkill/rfkill{number}/soft", "1\n")
    assert "delete that line" in pi.install().stdout
    assert any(call.startswith("apt-get install") and "bluez" in call for call in pi.calls)
    assert "systemctl enable --quiet bluetooth.service" in pi.calls
    assert [pi.files()[f"sys/class/rfkill/rfkill{n}/soft"] for n in (0, 1)] == [b"1\n", b"0\n"]


def test_a_box_without_bleak_is_still_updated_with_no_network(pi):
    pi.install()
    for path in pi.root.glob("opt/cabpulse/venv/lib/*/site-packages/bleak"):
        path.unlink()
    done = pi.install(OFFLINE="1")
    assert (done.returncode, "a chest strap will not work" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("options", "conditions", "file", "status", "cause"),
    [
        (["--usb", "yes"], {}, None, 2, "on or off"),
        (["--usb"], {}, None, 2, "on or off"),
        (["--gps", "on"], {}, None, 2, "usb, pins or off"),
        (["--gps", "usb"], {}, ("proc/device-tree/model", "Raspberry Pi Zero W"), 2, "only USB"),
        (["--force"], {}, None, 2, "no option --force"),
        (["--purge"], {}, None, 2, "goes with --uninstall"),
        ([], {"USER_ID": "1000"}, None, 2, "sudo"),
        ([], {"ROOT_TYPE": "overlay"}, None, 2, "overlay is on"),
        ([], {"BOOT_OPTIONS": "ro,relatime"}, None, 2, "remount"),
        ([], {"OFFLINE": "1"}, None, 1, "Check the network"),
        ([], {}, ("proc/device-tree/model", "Some laptop"), 2, "not a Raspberry Pi"),
        ([], {}, ("etc/modules-load.d/net.conf", "g_ether\n"), 2, "network gadget"),
        ([], {}, ("boot/firmware/config.txt", "# cabpulse: end\n"), 2, "marker"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(
    pi, options, conditions, file, status, cause
):
    if file:
        pi.write(*file)
    before = pi.files()
    done = pi.install(*options, **conditions)
    assert done.returncode == status
    assert cause in done.stderr
    assert pi.files() == before
