"""A user's program. It prints what each use of the API gave, as JSON, with every release.

Its argument is the folder of inputs. When the API grows, add a line to `USES`.
"""

import json
import sys
from pathlib import Path

import numpy as np

import cabpulse
from cabpulse import analysis

# Each line is an expression, and any attributes to read from its value. `_` is the value before.
USES = """
cabpulse.replay(rr, settings={'cleaning.method': 'off'}) -> name duration_s settings notes
_.summary()
cabpulse.replay(record, channel=0, direct=True) -> beats windows intervals
cabpulse.replay_ecg(ecg.read(0, 5000), 250).save('saved', report=False)
cabpulse.replay_rr([800, 830] * 200).events[0] -> time_s event detail
_.code
'{} {} {}'.format(*cabpulse.Event(1.0, 'alert', 'words'))
cabpulse.replay_rr([800, 830] * 200, settings={'alerts.button': True}, answer_until=60).windows
cabpulse.replay_rr([800, 830] * 200, clock='04:00', slept='23:00-03:00', press=[5, (9, 3)]).windows
cabpulse.open_recording(rr, None, None, 'ms') -> name duration_s
cabpulse.open_ecg(record) -> name duration_s fs length
_.read(0, 10)
cabpulse.read_settings(inputs / 'settings.toml')
analysis.compare_cleaning(cabpulse.open_recording(rr), 0) -> levels
_.save(Path('cleaning'))
analysis.compare_cleaning(cabpulse.open_recording(rr), 0).summary()
analysis.analyse_sinus(ecg, None, 10) -> stretches cycles correlations
analysis.fit_k(analysis.labelled_windows(inputs / 'study')) -> classes settings
analysis.fit_k(analysis.pulse_windows(sorted((inputs / 'study').glob('*.txt')))) -> classes
analysis.transform(ecg.read(0, 1000), 250, 2, 128) -> scales_ms times_s coefficients_uv coarse_mv
analysis.inverse(_)
analysis.skeleton(analysis.transform(ecg.read(0, 1000), 250), 50)[0] -> maximum scales_ms times_s
analysis.band_filter(ecg, [analysis.Band(8, 64, 10)], 2).read(0, 10)
analysis.restore_baseline(ecg, analysis.Band(8, 128), 2).read(0, 10)
analysis.r_peaks(ecg, analysis.Band(8, 19), 2) -> times_s heights_mv rr_ms
analysis.adaptive_filter(ecg, _.times_s, [analysis.Band(8, 64, 10, (-50, 50))], 2).read(0, 10)
analysis.compress(ecg, Path('a.cpw'), 25) -> size_bytes bits_per_sample rms_error_uv prd_percent
analysis.expand(Path('a.cpw')) -> fs length
"""


def plain(value):
    """As JSON can hold it. An array is its first item, and any other object is an empty one."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value[:1].tolist() if value.ndim else value.item())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if isinstance(value, str | int | float | None) else {}


def use(inputs):
    record = str(inputs / "ecg")
    names = {"cabpulse": cabpulse, "analysis": analysis, "Path": Path, "inputs": inputs}
    names |= {"record": record, "rr": str(inputs / "rr.txt"), "ecg": cabpulse.open_ecg(record)}
    results, errors = {}, {}
    for line in USES.strip().splitlines():
        expression, _, attributes = line.partition(" -> ")
        try:
            value = names["_"] = eval(expression, names)
            read = {name: getattr(value, name) for name in attributes.split()}
            results[expression] = plain(read or value)
        except Exception as error:
            errors[expression] = repr(error)
    return {"results": results, "errors": errors}


if __name__ == "__main__":
    print(json.dumps(use(Path(sys.argv[1]))))
