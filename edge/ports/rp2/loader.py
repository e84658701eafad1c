"""Imports the firmware from the bottom up, one module at a time.

Left to themselves the imports would nest ten deep, which a Pico's 8 kB of stack may not hold, and
their litter would break the heap into pieces.
"""

import gc

ORDER_FILE = "order.txt"  # written by `cabpulse deploy`: each module after those it imports


def load(folder: str) -> None:
    """`folder` must be on `sys.path`."""
    with open(folder + "/" + ORDER_FILE) as order:
        for line in order:
            __import__(line.strip())
            gc.collect()
