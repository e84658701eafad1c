"""An ECG in a WAV file, as a sound card records it or a Hexoskin shirt exports it."""

from dataclasses import replace
from pathlib import Path

from scipy.io import wavfile

from host_tools.recordings.arrays import stored_lead
from host_tools.recordings.decoding import as_damage, read_head
from host_tools.recordings.lead_choice import choose_lead
from host_tools.recordings.limits import check_size
from host_tools.recordings.model import EcgRecording, Flags
from host_tools.recordings.units import in_millivolts

_MAX_MB = 500


def read(path: Path, flags: Flags) -> EcgRecording:
    check_size(str(path), size := path.stat().st_size, _MAX_MB, "a WAV file")
    with as_damage(path, "or compressed WAV file"):
        fs, samples = wavfile.read(path)
        tracks = samples.reshape(len(samples), -1).T
    head = read_head(path)
    is_cut = head.startswith(b"RIFF") and size < int.from_bytes(head[4:8], "little")
    notes = ("The file is shorter than its header says; its end may be lost.",) * is_cut

    def open_channel(index: int) -> EcgRecording:
        raw = stored_lead(path, "a WAV file", "", flags.fs or fs, tracks[index])
        return in_millivolts(replace(raw, notes=notes), None, flags.unit)

    return choose_lead(path, [""] * len(tracks), flags, open_channel, range(len(tracks)))
