"""A BIOPAC AcqKnowledge `.acq` file."""

import logging
from pathlib import Path

from bioread import reader

from host_tools.errors import InputError
from host_tools.recordings.arrays import stored_lead
from host_tools.recordings.channels import printable
from host_tools.recordings.decoding import as_damage
from host_tools.recordings.lead_choice import choose_lead
from host_tools.recordings.limits import check_values, round_rate
from host_tools.recordings.model import EcgRecording, Flags
from host_tools.recordings.units import in_millivolts

_KIND = "a BIOPAC .acq file"


def read(path: Path, flags: Flags) -> EcgRecording:
    logging.getLogger("bioread").setLevel(logging.CRITICAL)  # it logs faults in unneeded parts
    with as_damage(path, "BIOPAC file"):
        headers = reader.Reader.read_headers(str(path))
        stored = headers.datafile.channels
        if headers.data_start_offset + headers.data_length > path.stat().st_size:
            raise InputError(f"{path} is a truncated BIOPAC file. Copy it again.")
    names = [printable(channel.name) for channel in stored]

    def open_channel(index: int) -> EcgRecording:
        check_values(str(path), stored[index].point_count)
        with as_damage(path, "BIOPAC file"):
            channel = reader.Reader.read(str(path), [index]).datafile.channels[index]
            fs = flags.fs or round_rate(1 / channel.samples_per_second)
            gain = 1 / channel.raw_scale_factor
        base = -channel.raw_offset * gain
        raw = stored_lead(path, _KIND, names[index], fs, channel.raw_data, gain, base)
        return in_millivolts(raw, channel.units, flags.unit)

    return choose_lead(path, names, flags, open_channel)
