"""What can keep a strap from being used, each with what to do about it.

A strap that is out of range or not worn is no fault: its seconds are STRAP_QUIET.
"""

import sys

NO_BLEAK = "no_bleak"
NO_BLUETOOTH = "no_bluetooth"
NO_ADAPTER = "no_adapter"
BLUETOOTH_OFF = "bluetooth_off"
NO_PERMISSION = "no_permission"
PERMISSION_PROMPT = "permission_prompt"
TERMINAL_REFUSED = "terminal_refused"
RADIO_DIED = "radio_died"
SAME_NAME = "same_name"
NOT_A_STRAP = "not_a_strap"
NO_INTERVALS = "no_intervals"

# With one of these, no strap at all can be found.
OF_THE_COMPUTER = (
    NO_BLEAK,
    NO_BLUETOOTH,
    NO_ADAPTER,
    BLUETOOTH_OFF,
    NO_PERMISSION,
    PERMISSION_PROMPT,
    TERMINAL_REFUSED,
    RADIO_DIED,
)

_MACOS_PRIVACY = "System Settings > Privacy & Security > Bluetooth"

if sys.platform == "linux":
    _START = "Install BlueZ and run: sudo systemctl start bluetooth"
    _SWITCH_ON = "Run: sudo rfkill unblock bluetooth && bluetoothctl power on"
    _ALLOW = "Add the user to the group bluetooth, and log in again."
else:
    _START = _SWITCH_ON = "Switch it on in the system's settings."
    _WHERE = _MACOS_PRIVACY if sys.platform == "darwin" else "the system's privacy settings"
    _ALLOW = f"Allow this terminal to use it in {_WHERE}."

REMEDIES = {
    NO_BLEAK: "The Bluetooth library bleak cannot be loaded. Install cabpulse again.",
    NO_BLUETOOTH: f"The Bluetooth service does not answer, or there is no adapter. {_START}",
    NO_ADAPTER: "There is no Bluetooth Low Energy adapter. Enable it, or plug one in.",
    BLUETOOTH_OFF: f"Bluetooth is switched off. {_SWITCH_ON}",
    NO_PERMISSION: f"There is no permission to use Bluetooth. {_ALLOW}",
    PERMISSION_PROMPT: "Waiting for macOS, which asks whether this terminal may use Bluetooth. "
    "Allow it in the dialog, which may lie behind another window.",
    TERMINAL_REFUSED: "macOS does not let this terminal use Bluetooth. "
    f"Add it in {_MACOS_PRIVACY} and open it again, or use the app Terminal.",
    RADIO_DIED: "The Bluetooth process stopped. If it recurs, restart the computer.",
    SAME_NAME: "Several straps in range have that name. Name yours by its address.",
    NOT_A_STRAP: "That device has no Heart Rate Service. Choose one that `cabpulse straps` lists.",
    NO_INTERVALS: "This sensor sends a pulse but no beat-to-beat intervals, so it will not serve. "
    "Use a chest strap. If it is one, wet its electrodes and put it on.",
}
