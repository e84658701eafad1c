"""What a strap is doing: the names in `status`, and the same in words."""

SEARCHING = "searching"
SILENT = "silent"
NO_CONTACT = "no_contact"
REPEATING = "repeating"
PULSE_ONLY = "pulse_only"
DISTRUSTED = "distrusted"
BEATING = "beating"

WORDS = {
    SEARCHING: "Not found. Wear it, and close any app that is connected to it.",
    SILENT: "Connected, but no heartbeat comes. Wet its electrodes.",
    NO_CONTACT: "It is not touching the skin. Wet its electrodes and tighten it.",
    REPEATING: "It repeats one interval, so it does not seem to be worn.",
    PULSE_ONLY: "It sends a pulse but no intervals, so it will not serve.",
    DISTRUSTED: "Its intervals cannot be true, so they are not used.",
    BEATING: "Heartbeats are arriving.",
}
