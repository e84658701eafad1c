"""What a made-up courier's day does to the heart's signs, with and without the rule for stops.

The hearts are the awake ones of the `state` set. The rule was chosen on those from Fantasia.
"""

import numpy as np

from edge.monitor import Monitor
from tests.support import data
from tests.support.cab import BUTTON
from tests.support.courier import DOZE_S, Heard, beat_times, courier_day


class LearnsAtStops(Monitor):
    def __init__(self, settings, sink):
        super().__init__(settings, sink)
        self.alerts.journey.stop_in_window = lambda: False


ROWS = {
    "no parcels": (0, LearnsAtStops),
    "parcels, learning at stops": (1, LearnsAtStops),
    "parcels": (1, Monitor),
}


def main():
    folder = data.require() / "state"
    for group in ("fantasia-*.csv", "nsr*-day1.csv"):
        hearts = [
            np.loadtxt(path, delimiter=",", skiprows=1)[:, 1] / 1000
            for path in sorted(folder.glob(group))
        ]
        days = [courier_day(seed) for seed in range(len(hearts))]
        hours = sum(len(motions) - DOZE_S for motions, _ in days) / 3600
        print(f"{group}: {len(hearts)} people, {hours:.0f} h")
        for name, (effort, monitor_class) in ROWS.items():
            heard = [
                Heard(beat_times(rr_s, effort * raised), motions, BUTTON, monitor_class)
                for rr_s, (motions, raised) in zip(hearts, days, strict=True)
            ]
            rate = sum(day.awake("check.drowsy") for day in heard) / hours
            stress = sum(day.awake("alert.stress") for day in heard) / hours
            caught = sum(day.dozing("check.drowsy") for day in heard)
            chance = 1 - np.exp(-rate * DOZE_S / 3600)
            print(
                f"  {name}: {rate:.1f} heart checks and {stress:.1f} stress cues an hour; "
                f"{caught} dozes brought a check (chance {chance:.0%})"
            )


if __name__ == "__main__":
    main()
